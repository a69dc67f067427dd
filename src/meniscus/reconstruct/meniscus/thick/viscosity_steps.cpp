// The steps that find a liquid thick, and follow its viscosity.

#include <algorithm>

#include "meniscus/reconstruct/meniscus/correction/viscosity.hpp"
#include "meniscus/reconstruct/meniscus/meniscus_method.hpp"
#include "meniscus/reconstruct/meniscus/solver/substeps.hpp"
#include "meniscus/reconstruct/meniscus/start/standing_body.hpp"
#include "meniscus/reconstruct/meniscus/start/start.hpp"
#include "meniscus/reconstruct/meniscus/thick/main_holder.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kClearlyNearer = 0.7F;  // of the distance between the outlines
constexpr float kClearlyBetter = 0.3F;  // of the misfit
constexpr float kManyStrays = 0.11F;    // of the particles
constexpr float kLostMisfit = 0.4F;
// Water that is poured on a dry floor clings to it for a moment too. So the strays beyond
// `kManyStrays` are summed over time, in s. Water and ragged masks reach half of this.
constexpr float kLastingStrays = 0.02F;

// Times `unit_viscosity`. The runny solver follows a thinner liquid as well, once it lies level.
constexpr float kSurelyThick = 3;
constexpr float kThickest = 1e5F;  // such a liquid stands still

constexpr float kSolverDoubt = 0.25F;  // of the logarithm: how far the solver's viscosity is off
constexpr float kNineInTen = 1.645F;   // standard deviations to each side
constexpr float kWidestRange = 3;      // the factor to each side, beyond which nothing is stated
// In m. Surface tension holds a puddle of any liquid about this high, which looks like viscosity.
constexpr double kCapillaryHeight = 0.004;

}  // namespace

bool MeniscusMethod::is_thick() const {
  return tracking::is_thick(memory_.viscosity, stage_.gravity());
}

// Runny liquid would have run onto floor that the cameras see dry, and this has stayed as it was.
bool MeniscusMethod::stands_too_still(const Particles& predicted, const Masks& masks) {
  const bool is_known = options_.viscosity > 0 || accounts_.foreseen() != nullptr;
  if (is_known || is_thick() || masks.empty() || memory_.has_lain_level || stage_.any_has_moved() ||
      main_holder(liquid_) == kNoContainer) {
    return false;
  }
  const float before = std::exchange(memory_.thick.lasting_strays, 0);
  const Solids solids = stage_.solids();
  // A heap's first steps are too short to leave strays, so its outlines are compared.
  if (!first_heap_.empty()) {
    const auto distance = [&](const Particles& liquid) {
      return outline_fit_.measure(liquid, {}, masks, solids).mean_distance();
    };
    const float standing = distance(liquid_), moving = distance(predicted);
    if (moving < kClearlyNearer * standing) {
      first_heap_.clear();
      memory_.thick.began_as_heap = 0;  // it runs, so one frame's strays no longer make it thick
    }
    return standing < kClearlyNearer * moving;
  }
  const float strays = discrepancies_.stray_share(predicted, masks, solids) - kManyStrays;
  if (strays < 0) return false;
  const auto misfit = [&](const Particles& liquid) {
    return discrepancies_.find(liquid, taps_.streams(), {}, masks, solids, stage_.gravity()).misfit;
  };
  const float standing = misfit(liquid_);
  if (standing >= misfit(predicted) * kClearlyBetter) return false;
  if (memory_.thick.began_as_heap != 0 && taps_.all().empty()) return true;
  // What standing liquid does not explain either is a flaw of the masks, which makes strays too.
  memory_.thick.lasting_strays =
      before + std::max(strays - 2 * standing, 0.0F) * stage_.time_step();
  return before > 0 && memory_.thick.lasting_strays > kLastingStrays;
}

// This frame's liquid, if it is thick. The runny solver has flattened it, so it is cut from the
// visual hull again: a poured one from this frame's, and a heap from its first frame's.
Particles MeniscusMethod::thickened(const std::vector<Arrival>& arrivals, const Masks& masks) {
  const Solids solids = stage_.solids();
  const Vec3f gravity = stage_.gravity();
  bool is_up_to_date = false;
  if (!taps_.all().empty()) {
    const StandingBody body =
        find_standing_body(device_, masks, painter_.draw(taps_.streams(), masks), solids, gravity,
                           options_.max_particles);
    Particles poured = solver_.settle(add_at_sites({}, body.if_thick, memory_.source), {}, solids);
    accounts_.count(poured);
    is_up_to_date = main_holder(poured) != kNoContainer;
    if (is_up_to_date) liquid_ = std::move(poured);
  }
  // The first guess moves it by a fraction of h in a frame, which the outlines can follow.
  const float height =
      HeapFit(liquid_, main_holder(liquid_), {}, std::vector<Vec3f>(liquid_.size()), gravity)
          .height();
  memory_.viscosity = std::max(norm(gravity) * height * height * stage_.time_step() / 3,
                               2 * kThickFrom * unit_viscosity(gravity));
  memory_.thick = {};
  if (is_up_to_date) return liquid_;
  Particles liquid = stopped(liquid_);
  if (!first_heap_.empty()) {
    liquid = solver_.settle(std::exchange(first_heap_, {}), {}, solids);
    for (int frame = 0; frame < memory_.heap_frames; ++frame)
      liquid = advanced(std::move(liquid), {}, memory_.viscosity);
  }
  return advanced(std::move(liquid), arrivals, memory_.viscosity);
}

std::optional<Viscosity> MeniscusMethod::told_viscosity() const {
  const Amounts& amounts = accounts_.amounts();
  const float factor =
      std::exp(kNineInTen * std::hypot(amounts.log_viscosity_deviation, kSolverDoubt));
  if (amounts.is_thick == 0 || options_.viscosity > 0 || factor > kWidestRange ||
      memory_.thick.greatest_height * stage_.interaction_radius() < kCapillaryHeight) {
    return {};
  }
  const float value = std::exp(amounts.log_viscosity);
  return Viscosity{value, value / factor, value * factor};
}

// Takes the viscosity for the next step from the estimate. A liquid is taken for runny again if its
// particles have lost the masks, or if it lies level and is not surely thick.
void MeniscusMethod::follow_viscosity(float misfit) {
  if (options_.viscosity > 0) return;
  const float unit = unit_viscosity(stage_.gravity());
  const Amounts* foreseen = accounts_.foreseen();
  const Amounts& amounts = foreseen != nullptr ? *foreseen : accounts_.amounts();
  const bool is_sure = told_viscosity().value_or(Viscosity{}).low > kSurelyThick * unit;
  const bool is_doubtful = misfit > kLostMisfit || (memory_.has_level && !is_sure);
  if (amounts.is_thick == 0 || (is_doubtful && foreseen == nullptr)) {
    if (is_thick()) memory_.viscosity = usual_viscosity(stage_.gravity());
    memory_.thick.phase = Thickness::kBegins;
    return;
  }
  const float before =
      std::exchange(memory_.viscosity, std::min(std::exp(amounts.log_viscosity), kThickest * unit));
  // Creeping flow is as slow as the liquid is thick.
  const float slowing = std::min(before / memory_.viscosity, 1.0F);
  for (Particle& particle : liquid_) particle.velocity = particle.velocity * slowing;
}

}  // namespace meniscus::inline tracking
