#include "meniscus/reconstruct/meniscus/streams/taps.hpp"

#include <algorithm>
#include <span>

#include "meniscus/reconstruct/meniscus/places.hpp"
#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"
#include "meniscus/reconstruct/meniscus/streams/thread.hpp"

namespace meniscus::inline tracking {
namespace {

// A path is inspected at points this far apart, in h, above and below the stream's start.
constexpr float kPathStep = 0.25F;
constexpr int kPointsAbove = 60, kPointsBelow = 600, kFewestPoints = 4;
constexpr float kSameTap = 2;         // in h: how far a stream's path may wander in a frame
constexpr float kFeedingReach = 4;    // in h: liquid this near over a stream's start feeds it
constexpr int kFewParticles = 5;      // fewer are spray, not a body of liquid
constexpr float kRingWidth = 1.5F;    // in h: the ring around a stream that tells a pool's level
constexpr float kHandOver = 0.9F;     // in h over the centres of a pool's top layer
constexpr float kFlowSeconds = 0.2F;  // over which the measured flow is averaged
constexpr float kStubDrift = 1;  // in h: liquid that stays this near for a frame is not falling
constexpr std::size_t kFewestStubBalls = 4;
constexpr int kIdBits = 36;  // each tap has its own range of ids

float thin_radius(const Stage& stage) {
  return std::max(kThinStream, kThinStreamMetres / static_cast<float>(stage.interaction_radius()));
}

// Whether known liquid spills into the stream. Around a tap that already runs, some falls anyway.
bool is_fed_by(const Particles& liquid, const FreeFall& fall, bool is_new) {
  const Vec3f down = normalized(fall.gravity);
  return std::count_if(liquid.begin(), liquid.end(), [&](const Particle& particle) {
           const Vec3f offset = particle.position - fall.start;
           const bool feeds = dot(offset, down) < kSurfaceOffset ||
                              (is_new && is_falling(particle.velocity, fall.gravity));
           return particle.is_provisional == 0 && feeds && norm(offset) < kFeedingReach;
         }) >= kFewParticles;
}

// A glass's wall shows slivers of the liquid beside the glass, which look like streams.
bool is_beside_the_containers(const std::vector<Ball>& balls, Stage& stage) {
  std::vector<Vec3f> centres(balls.size());
  std::ranges::transform(balls, centres.begin(), &Ball::centre);
  const std::vector<bool> may_hold = may_hold_liquid(centres, stage);
  return std::ranges::none_of(may_hold, [](bool verdict) { return verdict; });
}

// The liquid right under a stream is churned, so the ring around it tells where it lands.
float age_at_surface(const Particles& liquid, const FreeFall& fall) {
  std::vector<float> ages;
  // A stream keeps to an upright plane, and is widest at its top.
  const Vec3f across = normalized(cross(fall.velocity, fall.gravity));
  const float reach = fall.radius_at(0) + kParticleSpacing + kRingWidth;
  for (const Particle& particle : liquid) {
    if (particle.is_provisional != 0 ||
        std::abs(dot(particle.position - fall.start, across)) > reach)
      continue;
    const float age = fall.time_at(particle.position - normalized(fall.gravity) * kHandOver);
    const float aside = norm(particle.position - fall.position_at(age)) - fall.radius_at(age);
    if (aside > kParticleSpacing && aside < kParticleSpacing + kRingWidth) ages.push_back(age);
  }
  if (std::ssize(ages) <= kFewParticles) return kFar;
  std::nth_element(ages.begin(), ages.begin() + kFewParticles, ages.end());
  return ages[kFewParticles];
}

// The ages of a path's points. Those above the start are negative, and stop short of the apex.
std::vector<float> ages_along(const FreeFall& fall) {
  std::vector<float> ages(kPointsAbove + kPointsBelow);
  const float g = norm(fall.gravity), from_rest = std::sqrt(2 * kPathStep / g);
  const auto stride = [&](float age) {
    return std::min(kPathStep / norm(fall.velocity_at(age)), from_rest);
  };
  const float earliest = std::min(from_rest - dot(fall.velocity, fall.gravity) / (g * g), 0.0F);
  for (int k = kPointsAbove - 1; k >= 0; --k) {
    ages[k] = std::max(ages[k + 1] - stride(ages[k + 1]), earliest);
  }
  for (std::size_t k = kPointsAbove + 1; k < ages.size(); ++k) {
    ages[k] = ages[k - 1] + stride(ages[k - 1]);
  }
  return ages;
}

// Sets where a tap's stream starts, reaches and lands.
void fit_extent(Tap& tap, std::span<const float> ages, std::span<const PathPoint> path,
                float surface_age) {
  const auto age_of_first = [&](PathPoint verdict) {
    const auto found = std::find(path.begin() + kPointsAbove, path.end(), verdict);
    return found == path.end() ? kFar : ages[found - path.begin()];
  };
  // Spray around the top of a stream must not be taken for a pool that has drowned it.
  surface_age = std::max(surface_age, ages[kPointsAbove + kFewestPoints]);
  float landing = std::min(age_of_first(PathPoint::kAtSolid), surface_age);
  if (landing == kFar) landing = std::min(age_of_first(PathPoint::kOutOfView), ages.back());
  tap.is_evident = age_of_first(PathPoint::kUnexplained) < landing / 2 ? 1 : 0;
  int top = kPointsAbove;
  while (tap.seconds_unseen == 0 && top > 0 && path[top - 1] == PathPoint::kUnexplained) --top;
  const float start = ages[std::min(top + 2, kPointsAbove)];

  tap.head_age = std::min(age_of_first(PathPoint::kSeenEmpty), landing) - start;
  tap.landing_age = landing - start;
  tap.fall.start = tap.fall.position_at(start);
  tap.fall.velocity = tap.fall.velocity_at(start);
}

}  // namespace

std::vector<Arrival> Taps::run() {
  released_.clear();
  jug_ = kNoContainer;
  std::vector<Arrival> arrivals;
  for (Tap& tap : taps_) {
    const std::vector<Arrival> own = tap.run(stage_.time_step());
    arrivals.insert(arrivals.end(), own.begin(), own.end());
  }
  std::stable_sort(arrivals.begin(), arrivals.end(),
                   [](const Arrival& a, const Arrival& b) { return a.time < b.time; });
  return arrivals;
}

std::vector<Body> Taps::update(std::vector<Body> bodies, const Particles& liquid,
                               const Masks& masks, const Drawing& drawing, float viscosity) {
  const float seconds = stage_.time_step();
  const std::vector<Body> all_bodies = bodies;
  std::vector<Tap> next;
  std::erase_if(bodies, [&](const Body& body) {
    const std::optional<FreeFall> fall =
        fit_free_fall(body.balls, stage_.gravity(), thin_radius(stage_));
    if (!fall || is_fed_by(liquid, *fall, !holds(fall->start))) return false;
    if (!holds(fall->start) && is_beside_the_containers(body.balls, stage_)) return false;
    follow(*fall, next, body.balls, viscosity);
    return true;
  });
  const std::size_t older_stubs = stubs_.size() > 1 ? stubs_.size() - 1 : 0;
  if (next.empty() && taps_.empty()) open_at_stub(bodies, liquid, next);
  stubs_.erase(stubs_.begin(), stubs_.begin() + static_cast<std::ptrdiff_t>(older_stubs));
  for (Tap& tap : taps_) {
    tap.seconds_unseen += seconds;
    if (keeps_hidden_) next.push_back(tap);
  }
  const std::vector<Tap> untraced = next;
  trace(next, liquid, masks, drawing);
  for (std::size_t t = 0; t < next.size(); ++t) {
    if (next[t].head_age <= 0 && next[t].seconds_unseen > 0) {
      released_ = joined(std::move(released_), untraced[t].stream());
    }
  }
  for (Particle& particle : released_) particle.is_provisional = 1;
  std::erase_if(next, [](const Tap& tap) {
    return tap.head_age <= 0 || (tap.is_tentative != 0 && tap.head_age < tap.landing_age);
  });
  jug_ = kNoContainer;
  std::erase_if(next, [&](const Tap& tap) {
    const int vessel = vessel_at_start(tap, liquid);
    if (vessel != kNoContainer) jug_ = vessel;
    return vessel != kNoContainer;
  });
  if (jug_ != kNoContainer) bodies = all_bodies;
  for (Tap& tap : next) tap.is_tentative = 0;
  taps_ = std::move(next);
  // What shows of a stream may be too short to fit.
  for (Body& body : bodies)
    std::erase_if(body.balls, [&](const Ball& ball) { return holds(ball.centre); });
  std::erase_if(bodies, [](const Body& body) { return body.balls.empty(); });
  return bodies;
}

// A jug's particles may be far from its lip, but a stream that begins at one vessel and ends
// outside it comes from there, if that vessel holds liquid.
int Taps::vessel_at_start(const Tap& tap, const Particles& liquid) const {
  const Vec3f end = tap.fall.position_at(tap.landing_age);
  const Solids solids = stage_.solids();
  for (int c = 0; c < solids.count; ++c) {
    const SolidView& vessel = solids.each[c];
    if (vessel.is_near(tap.fall.start, kFeedingReach) && !vessel.is_near(end, 0) &&
        solids.count > 1 && std::ranges::count(liquid, c, &Particle::home) >= kFewParticles) {
      return c;
    }
  }
  return kNoContainer;
}

void Taps::follow(const FreeFall& fall, std::vector<Tap>& next, const std::vector<Ball>& balls,
                  float viscosity) {
  // The lower part of a stream that something in front has cut in two.
  for (Tap& tap : next) {
    const FreeFall upper = tap.fall.time_at(fall.start) > 0 ? tap.fall : fall;
    const Vec3f lower = tap.fall.time_at(fall.start) > 0 ? fall.start : tap.fall.start;
    if (norm(upper.position_at(upper.time_at(lower)) - lower) > kSameTap) continue;
    tap.fall = upper;
    return;
  }
  const float seconds = stage_.time_step();
  Tap& tap = next.emplace_back(take_nearest(fall));
  const bool was_thread =
      std::exchange(tap.is_thread, !balls.empty() && is_thick(viscosity, fall.gravity)) != 0;
  const Vec3f foot = tap.flow > 0 ? tap.fall.position_at(tap.landing_age) : fall.start;
  tap.fall = fall;
  tap.flow_by_viscosity = 0;
  if (tap.is_thread != 0) {
    tap.fall = fall.with_flow(thread_flow(balls, foot, fall.gravity, viscosity, fall.flow));
    const auto flow_at = [&](float factor) {
      return thread_flow(balls, foot, fall.gravity, viscosity * factor, fall.flow);
    };
    tap.flow_by_viscosity = tap.fall.flow * std::log(flow_at(2) / flow_at(0.5F)) / std::log(4.0F);
  }
  const bool is_fresh = tap.seconds_unseen > 0 || was_thread != (tap.is_thread != 0);
  tap.seconds_seen = is_fresh ? seconds : tap.seconds_seen + seconds;
  tap.flow = std::lerp(tap.flow, tap.fall.flow,
                       lesser(seconds / lesser(tap.seconds_seen, kFlowSeconds), 1.0F));
  tap.seconds_unseen = 0;
}

// Seen from above, only the top of a stream stands out from its pool: too little to fit. But liquid
// that stays at one place in the air must be fed.
void Taps::open_at_stub(const std::vector<Body>& bodies, const Particles& liquid,
                        std::vector<Tap>& next) {
  const Vec3f gravity = stage_.gravity();
  if (bodies.empty() || bodies.front().balls.size() < kFewestStubBalls || gravity == Vec3f{})
    return;
  std::vector<Ball> balls = bodies.front().balls;
  std::ranges::stable_sort(balls, {}, [&](const Ball& ball) { return dot(ball.centre, gravity); });
  const Ball& top = balls[balls.size() / 4];
  if (!bodies.front().is_triangulated || !top.is_whole || top.radius > thin_radius(stage_)) return;
  const FreeFall fall = plumb_fall(top, gravity);
  const bool has_stayed = std::ranges::any_of(
      stubs_, [&](Vec3f before) { return norm(before - top.centre) < kStubDrift; });
  stubs_.push_back(top.centre);
  if (!has_stayed || is_fed_by(liquid, fall, true) || is_beside_the_containers(balls, stage_))
    return;
  follow(fall, next);
  next.back().is_tentative = 1;
}

// The tap that a fall continues, or a new one.
Tap Taps::take_nearest(const FreeFall& fall) {
  const auto is_on = [](const FreeFall& path, Vec3f point) {
    return norm(path.position_at(path.time_at(point)) - point) < kSameTap;
  };
  const auto same = std::find_if(taps_.begin(), taps_.end(), [&](const Tap& tap) {
    return is_on(tap.fall, fall.start) || is_on(fall, tap.fall.start);
  });
  if (same == taps_.end()) return {.next_id = ++taps_opened_ << kIdBits};
  const Tap tap = *same;
  taps_.erase(same);
  return tap;
}

void Taps::trace(std::vector<Tap>& taps, const Particles& liquid, const Masks& masks,
                 const Drawing& drawing) {
  std::vector<float> ages;
  std::vector<Ball> path;
  for (const Tap& tap : taps) {
    for (const float age : ages_along(tap.fall)) {
      ages.push_back(age);
      path.push_back({tap.fall.position_at(age), tap.fall.radius_at(age)});
    }
  }
  path_.upload(path);
  parallel_for(
      device_, path_.size(),
      InspectPath{path_, masks.views, drawing, stage_.solids(), verdict_.resize(path_.size())});
  const std::vector<PathPoint> verdicts = verdict_.download();
  constexpr std::size_t kPoints = kPointsAbove + kPointsBelow;
  for (std::size_t t = 0; t < taps.size(); ++t) {
    fit_extent(taps[t], std::span(ages).subspan(t * kPoints, kPoints),
               std::span(verdicts).subspan(t * kPoints, kPoints),
               age_at_surface(liquid, taps[t].fall));
  }
}

void Taps::set_hidden_flow(int tap, float flow) {
  taps_[tap].change_flow(flow, stage_.time_step());
}

Particles Taps::streams() const {
  Particles particles;
  for (const Tap& tap : taps_) {
    const Particles own = tap.stream();
    particles.insert(particles.end(), own.begin(), own.end());
  }
  return particles;
}

float Taps::flow() const {
  float sum = 0;
  for (const Tap& tap : taps_) sum += tap.flow;
  return sum;
}

bool Taps::holds(Vec3f point) const {
  return std::any_of(taps_.begin(), taps_.end(), [&](const Tap& tap) {
    const float age = std::min(tap.fall.time_at(point), tap.head_age);
    return tap.flow > 0 &&
           norm(point - tap.fall.position_at(age)) < tap.fall.radius_at(age) + kSameTap;
  });
}

void Taps::exchange(StateArchive& archive) {
  archive.exchange(taps_);
  archive.exchange(stubs_);
  archive.exchange(taps_opened_);
}

}  // namespace meniscus::inline tracking
