#include "meniscus/reconstruct/meniscus/airborne.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/bodies.hpp"

namespace meniscus {
namespace {

constexpr float kPathStep = 0.25F;
constexpr int kPathPoints = 400;
constexpr float kFastestDrop = 0.25F;  // as fast as after falling for this many seconds

}  // namespace

void Airborne::find(Sight& sight, const Backdrop& backdrop, Pools& pools) {
  if (!options_.streams) return;
  // With no mask to go by, a stream runs on as it was.
  if (sight.witnesses().views.size == 0) {
    std::erase_if(balls_, [](const Ball& ball) { return !ball.is(Ball::kInStream); });
  } else {
    std::vector<std::vector<Ball>> bodies = group_into_bodies(triangulate(sight, backdrop, pools));
    std::vector<Drop> drops;
    balls_.clear();
    inflows_.clear();
    for (std::vector<Ball>& body : bodies) {
      const auto fall = options_.free_fall ? fit_free_fall(body, stage_.gravity()) : std::nullopt;
      if (fall) {
        follow_stream(*fall, body, sight.witnesses(), pools);
      } else {
        drops.push_back(follow_drop(body));
      }
      balls_.insert(balls_.end(), body.begin(), body.end());
    }
    drops_ = std::move(drops);
  }
  for (const Inflow& inflow : inflows_) {
    pools.add_inflow(inflow.basin, inflow.flow * stage_.time_step());
  }
}

std::vector<Ball> Airborne::triangulate(Sight& sight, const Backdrop& backdrop,
                                        const Pools& pools) {
  last_.upload(thin_out(balls_, 1));
  const std::optional<Vec3f> landing = pools.likely_landing();
  const DepthGuess guess{last_, landing.value_or(Vec3f{}), landing.has_value(),
                         stage_.depth_hint().value_or(0)};
  found_.resize(0);
  int witness = 0;
  for (const Sight::Eye& eye : sight.eyes()) {
    if (!eye.usable) continue;
    ridges_.resize(0);
    ridge_compactor_.append(ridges_, eye.open_pixel.size(), FindRidge{eye.view(), eye.open_pixel},
                            1024);
    ball_compactor_.append(found_, ridges_.size(),
                           PlaceBall{sight.witnesses(), witness++, ridges_, backdrop, guess}, 4);
  }
  std::vector<Ball> balls = found_.download();
  const auto guessed = [](const Ball& ball) { return !ball.is(Ball::kTriangulated); };
  if (witness > 1 &&
      4 * std::count_if(balls.begin(), balls.end(), guessed) < 3 * std::ssize(balls)) {
    std::erase_if(balls, guessed);
  }
  return balls;
}

void Airborne::follow_stream(const FreeFall& fall, std::vector<Ball>& body, Witnesses witnesses,
                             const Pools& pools) {
  float time = 0;
  Ball lowest;
  for (Ball& ball : body) {
    const float flown = fall.time_at(ball.centre);
    ball.velocity = fall.velocity_at(flown);
    ball.flags |= Ball::kInStream;
    if (!ball.is(Ball::kCalipered) || flown < time) continue;
    time = flown;
    lowest = ball;
  }

  std::vector<Ball> path(kPathPoints, lowest);
  for (Ball& ball : path) {
    time += kPathStep / norm(fall.velocity_at(time));
    ball.centre = fall.position_at(time);
    ball.radius = fall.radius_at(time);
    ball.velocity = fall.velocity_at(time);
  }
  path_.upload(path);
  parallel_for(device_, kPathPoints,
               InspectPath{path_, witnesses, stage_.solid(), pools.view(),
                           path_points_.resize(kPathPoints)});
  const std::vector<PathPoint> points = path_points_.download();

  // A stream that leaves the picture is followed only if it lands on something.
  const auto first = [&](auto&& stops) {
    return std::find_if(points.begin(), points.end(), stops) - points.begin();
  };
  auto end = first([](const PathPoint& point) { return point.kind >= PathPoint::kSeenEmpty; });
  if (end == kPathPoints) {
    end = first([](const PathPoint& point) { return point.kind == PathPoint::kOutOfView; });
  } else if (points[end].kind == PathPoint::kLanded) {
    inflows_.push_back({points[end].basin, fall.flow});
  }
  body.insert(body.end(), path.begin(), path.begin() + end);
}

// A body that is no stream takes its velocity from the one of like size that it could have been.
Airborne::Drop Airborne::follow_drop(std::vector<Ball>& body) const {
  Drop drop{};
  for (const Ball& ball : body) {
    drop.centre += ball.centre / static_cast<float>(body.size());
    drop.radius = std::max(drop.radius, ball.radius);
  }
  const float dt = stage_.time_step();
  const Vec3f gravity = stage_.gravity();
  float least = std::max(norm(gravity) * kFastestDrop * dt, 2.0F);
  for (const Drop& last : drops_) {
    const Vec3f expected = last.centre + last.velocity * dt + gravity * (dt * dt / 2);
    const float miss = std::min(norm(drop.centre - expected), norm(drop.centre - last.centre));
    if (miss >= least || std::abs(std::log(drop.radius / last.radius)) > 0.4F) continue;
    least = miss;
    const Vec3f mean_velocity = (drop.centre - last.centre) / dt;
    const bool hangs = norm(drop.centre - last.centre) < norm(gravity) * dt * dt / 8;
    drop.velocity = hangs ? mean_velocity : mean_velocity + gravity * (dt / 2);
  }
  for (Ball& ball : body) ball.velocity = drop.velocity;
  return drop;
}

void Airborne::exchange(StateArchive& archive) {
  archive.exchange(balls_);
  archive.exchange(drops_);
  archive.exchange(inflows_);
}

}  // namespace meniscus
