// The steps that read a heap of thick liquid, and make its particles follow the outlines.

#include <algorithm>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"
#include "meniscus/reconstruct/meniscus/thick/main_holder.hpp"
#include "meniscus/reconstruct/meniscus/thick/wall_kernels.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kFirstDoubt = 4;  // of the logarithm of the viscosity's first guess
// A layer's speed goes with the square of its height, times its slope.
constexpr float kSpeedByVolume = 3;

// Errors of a heap's volume, as shares of it. One that is cut from the visual hull has the hull's
// shape, and forgets it as it spreads by about this share of its radius.
constexpr float kHullError = 0.3F, kForgettingSpread = 0.15F;
constexpr float kHeightError = 0.4F;   // in h: a low heap has few layers of particles
constexpr float kShapeErrors = 2;      // times the fit's own, which takes the shape to be right
constexpr float kMostSwelling = 0.3F;  // in a frame

// Thick liquid leaves a coat on a steep wall, which the masks cannot tell from its body. With more
// than this share of its outlines there, they can show only that a heap is too large.
constexpr float kSteepWall = 0.5F;  // the cosine of 60°
constexpr float kCoatedShare = 0.2F;

std::vector<Vec3f> wall_normals(const Particles& liquid, const Stage& stage) {
  const Buffer<Vec3f> positions(stage.device(), positions_of(liquid));
  Buffer<Vec3f> normals(stage.device());
  parallel_for(stage.device(), positions.size(),
               FindWallNormal{stage.solids(), positions, normals.resize(positions.size())});
  return normals.download();
}

}  // namespace

std::optional<HeapFit> MeniscusMethod::read_heap(const Masks& masks,
                                                 const std::vector<PoolReading>& pools,
                                                 ThickEvidence& evidence) {
  if (!is_thick()) return {};
  ThickMemory& own = memory_.thick;
  evidence.thickness = {std::exchange(own.phase, Thickness::kGoesOn), std::log(memory_.viscosity),
                        options_.viscosity > 0 ? 0 : kFirstDoubt};
  const int holder = main_holder(liquid_);
  if (masks.empty() || holder == kNoContainer || accounts_.is_any_covered() ||
      std::ranges::count(pools, holder, &PoolReading::container) > 0) {
    return {};
  }
  std::vector<OutlineMatch> matches =
      outline_fit_.measure(liquid_, taps_.streams(), masks, stage_.solids()).matches;
  const std::vector<Vec3f> normals = wall_normals(liquid_, stage_);
  const auto is_on_wall = [&](const OutlineMatch& match) {
    const Vec3f normal = normals[match.particle];
    return !(normal == Vec3f{}) && dot(normal, up()) < kSteepWall;
  };
  const bool may_coat = static_cast<float>(std::ranges::count_if(matches, is_on_wall)) >
                        kCoatedShare * static_cast<float>(matches.size());
  std::erase_if(matches,
                [&](const OutlineMatch& match) { return match.residual > 0 && is_on_wall(match); });
  HeapFit fit(liquid_, holder, matches, normals, stage_.gravity());

  const bool is_fed = taps_.flow() > 0;
  const Lead lead = lead_of(matches, liquid_, stage_.gravity());
  // Unless the heap is fed, the slope stays, or the estimator would take its changes for evidence.
  if (own.slope == 0 || is_fed) own.slope = kSpeedByVolume / fit.volume();
  Spreading& spreading = evidence.thickness.spreading;
  spreading = own.gauge.add(lead, stage_.time_step(), evidence.thickness.log_viscosity);
  spreading.holder = holder;
  spreading.volume = fit.volume();
  spreading.slope = own.slope;
  own.spread += lead.speed * stage_.time_step() / fit.radius();
  own.greatest_height = std::max(own.greatest_height, fit.height());

  evidence.holder = holder;
  evidence.swelling =
      clamped(fit.swelling(), -kMostSwelling, may_coat && !is_fed ? 0 : kMostSwelling);
  evidence.swelling_error =
      std::hypot(kShapeErrors * fit.swelling_error(), kHeightError / fit.height(),
                 kHullError * std::exp(-own.spread / kForgettingSpread));
  return fit;
}

// The mound under a thread is simulated only roughly. Mending it would push liquid to the rim,
// which would then seem to spread too fast, so a heap that is fed moves only as a whole.
void MeniscusMethod::follow_heap(const HeapFit& fit, const Amounts& amounts, const Masks& masks) {
  if (!options_.outlines) return;
  std::vector<Vec3f> shift = taps_.flow() > 0
                                 ? std::vector<Vec3f>(liquid_.size())
                                 : outline_fit_.spread(fit.details(), liquid_, stage_.gravity());
  for (std::size_t i = 0; i < liquid_.size(); ++i) {
    if (liquid_[i].holder == fit.holder())
      shift[i] += fit.shift_at(liquid_[i].position, amounts.holders[fit.holder()].volume);
  }
  liquid_ = solver_.displace(std::move(liquid_), shift, stage_.solids());
  const OutlineMisfit left = outline_fit_.measure(liquid_, taps_.streams(), masks, stage_.solids());
  memory_.thick.gauge.close(lead_of(left.matches, liquid_, stage_.gravity()));
}

}  // namespace meniscus::inline tracking
