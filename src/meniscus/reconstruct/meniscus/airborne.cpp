#include "meniscus/reconstruct/meniscus/airborne.hpp"

#include <algorithm>
#include <numbers>

#include "meniscus/reconstruct/meniscus/bodies.hpp"

namespace meniscus {
namespace {

constexpr float kPathStep = 0.25F;
constexpr int kPathPoints = 400;
constexpr float kThinnestUnseen = 0.25F;  // a pool that grows by less may only seem to
constexpr float kFastestDrop = 0.25F;     // as fast as after falling for this many seconds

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
      const bool largest = &body == &bodies.front();
      const auto fall = options_.free_fall ? fit_free_fall(body, stage_.gravity()) : std::nullopt;
      if (fall) {
        follow_stream(*fall, body, sight.witnesses(), pools);
        if (largest) source_ = {fall->start, normalized(fall->velocity), fall->radius_at(0)};
      } else {
        drops.push_back(follow_drop(body, largest));
      }
      balls_.insert(balls_.end(), body.begin(), body.end());
    }
    drops_ = std::move(drops);
    if (options_.sources && inflows_.empty()) feed_from_source(sight.witnesses(), pools);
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

  // Guessed depths stand on their own only where next to nothing could be triangulated.
  const std::vector<Ball> found = found_.download();
  const auto count = [&](Ball::Flag flag) {
    return std::count_if(found.begin(), found.end(),
                         [&](const Ball& ball) { return ball.is(flag); });
  };
  const bool trust_guesses =
      4 * count(Ball::kTriangulated) < std::ssize(found) - count(Ball::kUnplaced);
  std::vector<Ball> placed, doubtful;
  for (const Ball& ball : found) {
    const bool trusted = trust_guesses ? !ball.is(Ball::kUnplaced) : ball.is(Ball::kTriangulated);
    (trusted ? placed : doubtful).push_back(ball);
  }
  attach_to_bodies(placed, std::move(doubtful));
  return placed;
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

  const Path path = trace(fall, time, lowest, witnesses, pools);
  body.insert(body.end(), path.balls.begin(), path.balls.end());
  if (path.basin != kNoBasin) inflows_.push_back({path.basin, fall.flow});
}

// Follows a stream on from `time`, with balls like `model`.
Airborne::Path Airborne::trace(const FreeFall& fall, float time, Ball model, Witnesses witnesses,
                               const Pools& pools) {
  Path path;
  for (int k = 0; k < kPathPoints; ++k) {
    // As far as a step takes from the speed now, and from rest.
    time += std::min(kPathStep / norm(fall.velocity_at(time)),
                     std::sqrt(2 * kPathStep / norm(fall.gravity)));
    model.centre = fall.position_at(time);
    model.radius = fall.radius_at(time);
    model.velocity = fall.velocity_at(time);
    path.balls.push_back(model);
  }
  path_.upload(path.balls);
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
    path.basin = points[end].basin;
  }
  path.balls.resize(end);
  return path;
}

// In front of a pool a stream does not show, but the pool's growth tells its flow.
void Airborne::feed_from_source(Witnesses witnesses, const Pools& pools) {
  if (source_.radius == 0) return;
  const Vec3f gravity = stage_.gravity();
  const Vec3f sideways = normalized(cross(gravity, Vec3f{0.6F, 0.48F, 0.64F}));
  const Ball model{.sideways = sideways, .flags = Ball::kInStream};
  const float area = std::numbers::pi_v<float> * source_.radius * source_.radius;
  for (const Pool& pool : pools.pools()) {
    const float flow = pool.growth / stage_.time_step();
    if (flow <= 0) continue;
    const FreeFall fall{source_.place, source_.direction * (flow / area), gravity, flow};
    const Path path = trace(fall, 0, model, witnesses, pools);
    if (path.basin == kNoBasin || pools.surface(path.basin).pool != pool.basin) continue;
    if (path.balls.empty() || path.balls.back().radius < kThinnestUnseen) continue;
    balls_.insert(balls_.end(), path.balls.begin(), path.balls.end());
    return;
  }
}

// A body that is no stream takes its velocity from the one of like size that it could have been.
Airborne::Drop Airborne::follow_drop(std::vector<Ball>& body, bool largest) {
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
    if (hangs && largest && gravity != Vec3f{} && drop.radius > kThinnestUnseen)
      source_ = {drop.centre, normalized(gravity), drop.radius};
    drop.velocity = hangs ? mean_velocity : mean_velocity + gravity * (dt / 2);
  }
  for (Ball& ball : body) ball.velocity = drop.velocity;
  return drop;
}

void Airborne::exchange(StateArchive& archive) {
  archive.exchange(balls_);
  archive.exchange(drops_);
  archive.exchange(inflows_);
  archive.exchange(source_);
}

}  // namespace meniscus
