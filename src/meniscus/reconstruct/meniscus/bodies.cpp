#include "meniscus/reconstruct/meniscus/bodies.hpp"

#include <algorithm>
#include <map>

#include "meniscus/reconstruct/meniscus/disjoint_sets.hpp"

namespace meniscus {
namespace {

constexpr float kGap = 0.5F;             // balls this far apart still touch
constexpr float kSmoothingReach = 1.5F;  // in h
constexpr float kLongestReach = 3;

// Sorts the balls along their widest axis, and returns it.
int sort_for_sweep(std::vector<Ball>& balls) {
  int widest = 0;
  float widest_extent = 0;
  for (int axis = 0; axis < 3 && !balls.empty(); ++axis) {
    const auto [low, high] = std::minmax_element(
        balls.begin(), balls.end(),
        [&](const Ball& a, const Ball& b) { return a.centre[axis] < b.centre[axis]; });
    if (high->centre[axis] - low->centre[axis] <= widest_extent) continue;
    widest_extent = high->centre[axis] - low->centre[axis];
    widest = axis;
  }
  std::stable_sort(balls.begin(), balls.end(), [&](const Ball& a, const Ball& b) {
    return a.centre[widest] < b.centre[widest];
  });
  return widest;
}

// Calls `visit(i, j, distance²)` once for each pair within `reach`.
template <class Visit>
void for_each_pair(const std::vector<Ball>& sorted, int axis, float reach, const Visit& visit) {
  const int count = static_cast<int>(sorted.size());
  for (int i = 0; i < count; ++i) {
    const float end = sorted[i].centre[axis] + reach;
    for (int j = i + 1; j < count && sorted[j].centre[axis] < end; ++j) {
      const float squared = squared_norm(sorted[i].centre - sorted[j].centre);
      if (squared < reach * reach) visit(i, j, squared);
    }
  }
}

bool hides_in(const std::vector<Ball>& scrap, const std::vector<Ball>& body) {
  const auto hidden = std::count_if(scrap.begin(), scrap.end(), [&](const Ball& ball) {
    return std::any_of(body.begin(), body.end(), [&](const Ball& other) {
      const float reach = other.radius + kGap / 2;
      return squared_norm(cross(other.centre - ball.centre, ball.sightline)) < reach * reach;
    });
  });
  return 2 * static_cast<std::size_t>(hidden) > scrap.size();
}

}  // namespace

void attach_to_bodies(std::vector<Ball>& placed, std::vector<Ball> doubtful) {
  for (std::size_t next = 0; next < placed.size() && !doubtful.empty(); ++next) {
    const Ball anchor = placed[next];
    if (!anchor.is(Ball::kCalipered)) continue;
    std::erase_if(doubtful, [&](Ball ball) {
      const Vec3f offset = anchor.centre - ball.centre;
      if (squared_norm(cross(offset, ball.sightline)) > kGap * kGap) return false;
      const float further = dot(offset, ball.sightline);
      ball.radius *= (ball.range + further) / ball.range;
      if (std::abs(ball.radius - anchor.radius) > 0.25F * anchor.radius) return false;
      ball.range += further;
      ball.centre += ball.sightline * further;
      ball.flags &= Ball::kCalipered;
      placed.push_back(ball);
      return true;
    });
  }
}

std::vector<std::vector<Ball>> group_into_bodies(std::vector<Ball> balls) {
  const int axis = sort_for_sweep(balls), count = static_cast<int>(balls.size());
  DisjointSets sets(count);
  std::vector<Vec3f> pull(count);
  std::vector<float> neighbours(count, 1);
  for_each_pair(balls, axis, kLongestReach, [&](int i, int j, float squared) {
    const float touch = balls[i].radius + balls[j].radius + kGap;
    if (squared > touch * touch) return;
    sets.join(i, j);
    if (squared > kSmoothingReach * kSmoothingReach) return;
    pull[i] += balls[j].centre - balls[i].centre;
    pull[j] += balls[i].centre - balls[j].centre;
    ++neighbours[i];
    ++neighbours[j];
  });

  std::map<int, std::vector<Ball>> by_set;
  for (int i = 0; i < count; ++i) {
    Ball ball = balls[i];
    const Vec3f mean = pull[i] / neighbours[i];
    ball.centre += ball.sightline * std::clamp(dot(mean, ball.sightline), -kGap, kGap);
    by_set[sets.find(i)].push_back(ball);
  }
  std::vector<std::vector<Ball>> sorted, bodies;
  sorted.reserve(by_set.size());
  for (auto& [set, body] : by_set) sorted.push_back(std::move(body));
  std::stable_sort(sorted.begin(), sorted.end(),
                   [](const auto& a, const auto& b) { return a.size() > b.size(); });
  for (std::vector<Ball>& body : sorted) {
    const bool false_match = std::any_of(bodies.begin(), bodies.end(), [&](const auto& larger) {
      return larger.size() >= 3 * body.size() && hides_in(body, larger);
    });
    if (!false_match) bodies.push_back(std::move(body));
  }
  return bodies;
}

std::vector<Ball> thin_out(std::vector<Ball> balls, float share) {
  std::stable_sort(balls.begin(), balls.end(),
                   [](const Ball& a, const Ball& b) { return a.radius > b.radius; });
  std::vector<Ball> kept;
  for (const Ball& ball : balls) {
    const float reach = share * ball.radius;
    const bool redundant = std::any_of(kept.begin(), kept.end(), [&](const Ball& other) {
      return squared_norm(other.centre - ball.centre) < reach * reach;
    });
    if (!redundant) kept.push_back(ball);
  }
  return kept;
}

}  // namespace meniscus
