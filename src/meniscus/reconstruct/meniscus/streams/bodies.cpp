#include "meniscus/reconstruct/meniscus/streams/bodies.hpp"

#include <algorithm>
#include <map>

#include "meniscus/core/median.hpp"
#include "meniscus/reconstruct/meniscus/disjoint_sets.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kTouchingGap = 1;  // in h: a ball's depth is about this uncertain
// Guessed depths are used only if less than this share of the chords could be triangulated.
constexpr float kFewTriangulated = 0.2F;
constexpr float kMatchingError = 0.15F;  // in pixels, between a chord's middles in two views
constexpr float kPlausibleErrors = 2;    // a depth may be off by so many of its errors
constexpr float kLeastSlope = 0.1F;      // bounds the move along a ray that points straight down

}  // namespace

float DepthGuess::along(Vec3f origin, Vec3f ray) const {
  if (depth || !landing) return depth.value_or(0);
  // The plumb line over the landing place, at its nearest to the ray.
  const auto flat = [&](Vec3f v) { return v - up * dot(v, up); };
  const Vec3f to_landing = flat(*landing - origin);
  const float approach = dot(flat(ray), to_landing);
  return approach > 0 ? squared_norm(to_landing) / approach : 0;
}

std::vector<Body> group_into_bodies(const std::vector<Ball>& balls, bool is_triangulated) {
  const int count = static_cast<int>(balls.size());
  DisjointSets sets(count);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < i; ++j) {
      const float touch = balls[i].radius + balls[j].radius + kTouchingGap;
      const Vec3f apart = balls[i].centre - balls[j].centre,
                  sightline = normalized(balls[i].centre - balls[i].eye);
      const float slack = kPlausibleErrors * (balls[i].depth_error + balls[j].depth_error);
      if (squared_norm(apart - sightline * clamped(dot(apart, sightline), -slack, slack)) <
          touch * touch)
        sets.join(i, j);
    }
  }
  std::map<int, std::vector<Ball>> by_set;
  for (int i = 0; i < count; ++i) by_set[sets.find(i)].push_back(balls[i]);
  std::vector<Body> bodies;
  bodies.reserve(by_set.size());
  for (auto& [set, members] : by_set) bodies.push_back({std::move(members), is_triangulated});
  std::stable_sort(bodies.begin(), bodies.end(),
                   [](const Body& a, const Body& b) { return a.balls.size() > b.balls.size(); });
  return bodies;
}

std::vector<Ball> steady_depths(std::vector<Ball> balls, Vec3f up) {
  // Ranges are level distances along the first ball's line of sight.
  const Vec3f first = balls.front().centre - balls.front().eye;
  const Vec3f ahead = normalized(first - up * dot(first, up));
  std::vector<float> ranges;
  ranges.reserve(balls.size());
  for (const Ball& ball : balls) ranges.push_back(dot(ball.centre, ahead));
  const float range = median(ranges);
  std::vector<float> moves, in_errors;
  for (const Ball& ball : balls) {
    const float slope = dot(normalized(ball.centre - ball.eye), ahead);
    moves.push_back((range - dot(ball.centre, ahead)) / std::max(slope, kLeastSlope));
    in_errors.push_back(std::abs(moves.back()) / std::max(ball.depth_error, 1e-6F));
  }
  if (median(in_errors) > kPlausibleErrors) return balls;
  for (std::size_t k = 0; k < balls.size(); ++k) {
    const Vec3f sight = balls[k].centre - balls[k].eye;
    const float scale = 1 + moves[k] / norm(sight);
    balls[k].centre = balls[k].eye + sight * scale;
    balls[k].radius *= scale;
  }
  return balls;
}

std::vector<Body> BodyFinder::find(const Masks& masks, const Drawing& drawing,
                                   const DepthGuess& guess) {
  chords_.resize(0);
  const int count = compactor_.append(chords_, masks.outline.size,
                                      FindChord{masks.views, drawing, masks.outline});
  parallel_for(device_, count, TriangulateChord{masks.views, chords_, placed_.resize(count)}, 16);
  const std::vector<Chord> chords = placed_.download();

  const auto triangulated = std::count_if(chords.begin(), chords.end(),
                                          [](const Chord& chord) { return chord.depth > 0; });
  const bool guessing =
      static_cast<float>(triangulated) < kFewTriangulated * static_cast<float>(count);
  std::vector<Ball> balls;
  for (const Chord& chord : chords) {
    const Pinhole& camera = masks.on_host[chord.middle.view].camera;
    const Vec3f ray = camera.ray(chord.middle.at.x, chord.middle.at.y);
    const float depth = guessing ? guess.along(camera.centre(), ray) : chord.depth;
    if (depth <= 0) continue;
    balls.push_back({camera.centre() + ray * depth, chord.radius * depth,
                     chord.nearest_edge > depth, camera.centre(),
                     guessing ? 0 : kMatchingError * chord.depth_error});
  }
  std::vector<Body> bodies = group_into_bodies(balls, !guessing);
  for (Body& body : bodies) body.balls = steady_depths(std::move(body.balls), guess.up);
  return bodies;
}

}  // namespace meniscus::inline tracking
