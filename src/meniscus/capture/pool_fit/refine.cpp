#include "meniscus/capture/pool_fit/refine.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/pool_fit/size_fit.hpp"
#include "meniscus/geometry/axis.hpp"

namespace meniscus::capture {
namespace {

constexpr EvidenceSize kEvidenceToRefine{.frames = 16, .points_a_view = 160};
constexpr double kReachMm = 15, kReachDegrees = 5;
constexpr double kPastReach = 1.1;  // for the fit's own error
constexpr int kStepsAScale = 4;
constexpr int kRounds = 2;           // the second finds the levels anew, with the vessel in place
constexpr double kAlongAxis = 0.98;  // the cosine within which a direction is called by an axis

std::string words_for(const LooseDirection& loose, Vec3d up) {
  const Axis& axis = nearest_axis(loose.direction);
  std::string name(1, std::string_view(axis.name).back());
  if (dot(axis.direction, loose.direction) < kAlongAxis) {
    name = vector_text(loose.direction * dot(axis.direction, {1, 1, 1}), 2);
  }
  if (std::abs(dot(loose.direction, up)) > kAlongAxis) name = "the vertical";
  return (loose.is_turn ? "its turn about " : "its shift along ") + name;
}

std::optional<PoseFit> find_pose(const Subject& subject) {
  if (subject.evidence.frames.empty() || !subject.is_vessel(subject.upright)) return std::nullopt;
  const double stated = subject.fit(subject.model(), {.up = subject.up}).explained;
  FitOptions options{.freedom = Freedom::shift, .up = subject.up, .steps_a_scale = kStepsAScale};
  PoseFit fit;
  for (int round = 0; round < kRounds; ++round) {
    fit = subject.fit(subject.model(), options);
    options.start = fit.correction;
    options.freedom = Freedom::shift_and_turn;
  }
  if (!subject.bears_out(fit, stated)) return std::nullopt;
  return fit;
}

Json report(const Subject& subject, const PoseFit& fit, const Warn& warn) {
  const Pose& stated = subject.evidence.first_pose;
  const Displacement moved(stated, fit.correction(stated));
  if (!is_within_reach(moved)) {
    warn(fmt::format(
        "\"refine\" has moved {} by {:.1f} mm and {:.1f}°, past its reach of {:g} mm and {:g}°, so "
        "the pose may be wrong. Check it with --preview, and check the container's size",
        subject.spec.title(), norm(moved.shift_mm), moved.degrees, kReachMm, kReachDegrees));
  }
  Json unsettled = Json::list();
  std::vector<std::string> harmful;
  for (const LooseDirection& loose : fit.loose) {
    const std::string words = words_for(loose, subject.up);
    unsettled.push(words);
    // A vessel that looks the same when it is spun also holds the same.
    if (!loose.is_turn || std::abs(dot(loose.direction, subject.up)) < kAlongAxis) {
      harmful.push_back(words);
    }
  }
  if (!harmful.empty()) {
    warn(fmt::format(
        "the masks do not settle all of the pose of {}: {}. Measure that with care, or add a "
        "camera or footage of other levels",
        subject.spec.title(), fmt::join(harmful, " and ")));
  }
  return Json::object()
      .set("container", subject.spec.title())
      .set("shift_mm", Json::list({moved.shift_mm.x, moved.shift_mm.y, moved.shift_mm.z}))
      .set("moved_mm", norm(moved.shift_mm))
      .set("turned_degrees", moved.degrees)
      .set("unsettled", unsettled)
      .set("world_from_container", to_json(fit.correction(stated)));
}

}  // namespace

bool is_within_reach(const Displacement& error) {
  return norm(error.shift_mm) <= kPastReach * kReachMm &&
         error.degrees <= kPastReach * kReachDegrees;
}

void refine_poses(ContainerSet& containers, Vec3d gravity, const FrameSamples& samples,
                  Json& checks, const Warn& warn) {
  std::vector<Evidence> evidence = gather_evidence(samples, containers, kEvidenceToRefine);
  Json refined = Json::list();
  for (std::size_t i = 0; i < evidence.size(); ++i) {
    const ContainerSpec& spec = containers.specs()[i];
    if (!spec.refine) continue;
    if (gravity != Vec3d{}) {
      const Subject subject(containers, i, std::move(evidence[i]), gravity);
      if (const std::optional<PoseFit> fit = find_pose(subject)) {
        if (find_smaller_inside(subject, *fit)) {
          warn(spec.title() +
               " was not refined, and keeps its stated pose: a smaller size fits the masks better "
               "than another pose");
          continue;
        }
        refined.push(report(subject, *fit, warn));
        containers.correct(i, fit->correction);
        continue;
      }
    }
    warn(fmt::format(
        "{} was not refined, and keeps its stated pose: the masks show no level pool in it near "
        "there. Check the pose with --preview, and film some frames of liquid at rest",
        spec.title()));
  }
  checks.set("refined", refined);
}

}  // namespace meniscus::capture
