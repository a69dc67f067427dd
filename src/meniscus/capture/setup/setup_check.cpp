#include "meniscus/capture/setup/setup_check.hpp"

#include <fmt/core.h>

#include "meniscus/capture/setup/diagnosis.hpp"

namespace meniscus {
namespace {

constexpr EvidenceSize kEvidenceToCheck{.frames = 6, .points_a_view = 48};
constexpr double kFlat = 0.9;        // the cosine between a marker's normal and the vertical
constexpr double kSlightTilt = 0.1;  // a sine

/// People film from above or from the side, and hold the camera upright.
bool is_inverted(const Camera& camera, Vec3d down) {
  const Vec3d seen = camera.cam_from_world.rotate(down);
  return seen.y < -kSlightTilt && seen.z < kSlightTilt;
}

/// For when no container's liquid can tell.
void check_gravity_alone(const Manifest& manifest, const std::vector<Camera>& cameras,
                         const Warn& warn) {
  const Vec3d down = normalized(manifest.gravity);
  const bool under_marker = manifest.marker && down.z > kFlat;
  const auto inverted = [&](const Camera& camera) { return is_inverted(camera, down); };
  if (!under_marker && !std::ranges::all_of(cameras, inverted)) return;
  warn(fmt::format(
      "gravity seems to point up: with it, {}. If that is not so, set \"gravity\" to {} (an "
      "accelerometer reads its opposite)",
      under_marker ? "the marker faces the floor" : "every camera is upside down",
      vector_text(-manifest.gravity, 2)));
}

}  // namespace

void check_setup(const Manifest& manifest, const ContainerSet& containers,
                 const FrameSamples& samples, Json& checks, const Warn& warn) {
  if (manifest.gravity == Vec3d{}) return;  // nothing is level
  const Surroundings surroundings{
      .gravity = manifest.gravity,
      .on_table = manifest.marker && normalized(manifest.gravity).z < -kFlat,
      .alone = manifest.containers.size() == 1};
  std::vector<Evidence> evidence = gather_evidence(samples, containers, kEvidenceToCheck);
  std::optional<double> best;
  bool gravity_named = false;
  for (std::size_t i = 0; i < evidence.size(); ++i) {
    if (evidence[i].frames.empty()) continue;  // spares finding its hollow
    const auto [cause, message, explained] =
        diagnose({containers, i, std::move(evidence[i]), manifest.gravity}, surroundings);
    best = std::max(best, explained);
    if (cause == Diagnosis::Cause::none) continue;
    if (cause != Diagnosis::Cause::gravity || !std::exchange(gravity_named, true)) warn(message);
  }
  if (best) checks.set("pool_explained", *best);
  if (!gravity_named && best < kPoolFound) check_gravity_alone(manifest, samples.cameras(), warn);
}

}  // namespace meniscus
