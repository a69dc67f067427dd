#include "meniscus/capture/checks/setup_check.hpp"

#include <fmt/core.h>

#include <climits>

#include "meniscus/capture/checks/conventions.hpp"

namespace meniscus::capture {
namespace {

constexpr EvidenceSize kEvidenceToCheck{.frames = 6, .points_a_view = 48};
constexpr EvidenceSize kAllEvidence{.frames = INT_MAX, .points_a_view = 48};
constexpr std::size_t kFramesInStretch = 3;  // the fewest of which one may be disturbed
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

SetupCheck::SetupCheck(const Manifest& manifest, const ContainerSet& containers)
    : manifest_(manifest),
      containers_(containers),
      surroundings_{.gravity = manifest.gravity,
                    .on_table = manifest.marker && normalized(manifest.gravity).z < -kFlat,
                    .alone = manifest.containers.size() == 1},
      records_(manifest.containers.size()) {}

std::vector<std::string> SetupCheck::examine(const FrameSamples& part) {
  if (manifest_.gravity == Vec3d{}) return {};  // nothing is level
  std::vector<Evidence> few = gather_evidence(part, containers_, kEvidenceToCheck);
  const std::vector<Evidence> all = gather_evidence(part, containers_, kAllEvidence);
  std::vector<std::string> findings;
  for (std::size_t i = 0; i < records_.size(); ++i) {
    Record& record = records_[i];
    if (record.blamed || few[i].frames.empty()) continue;  // spares finding its hollow
    Subject subject(containers_, i, std::move(few[i]), manifest_.gravity);
    // Once a container has fitted, its description is right, and it can only have moved.
    std::optional<std::string> finding;
    if (record.best_stretch < kCleanFit) finding = find_mistake(subject, record);
    if (!record.blamed) finding = find_move(subject, all[i].frames, record);
    if (finding) findings.push_back(*finding);
  }
  return findings;
}

std::optional<std::string> SetupCheck::find_mistake(const Subject& subject, Record& record) {
  const auto [cause, message, explained] = diagnose(subject, surroundings_);
  explained_ = std::max(explained_, explained);
  const auto convention =
      explained < kCleanFit ? find_wrong_convention(subject, manifest_) : std::nullopt;
  if (convention) {
    record.blamed = true;
    gravity_named_ = gravity_named_ || convention->of_cameras;  // which made it seem wrong
    return convention->message;
  }
  if (cause == Diagnosis::Cause::none) return std::nullopt;
  record.blamed = true;
  if (cause == Diagnosis::Cause::gravity && std::exchange(gravity_named_, true))
    return std::nullopt;
  return message;
}

/// Looks for stretches of `frames` that fit another pose, while others fit the stated one.
std::optional<std::string> SetupCheck::find_move(Subject& subject,
                                                 const std::vector<PoolFrame>& frames,
                                                 Record& record) const {
  if (!subject.is_vessel(subject.upright)) return std::nullopt;
  std::vector<double> shares(frames.size() / kFramesInStretch);
  const auto start = [&](std::size_t stretch) { return stretch * frames.size() / shares.size(); };
  const auto turn_to = [&](std::size_t stretch) {
    subject.evidence.frames.assign(frames.data() + start(stretch),
                                   frames.data() + start(stretch + 1));
  };
  for (std::size_t k = 0; k < shares.size(); ++k) {
    turn_to(k);
    shares[k] = subject.fit(subject.model(), {.up = subject.up}).explained;
    record.best_stretch = std::max(record.best_stretch, shares[k]);
  }
  if (record.best_stretch < kCleanFit) return std::nullopt;

  int first = INT_MAX, last = 0;
  double farthest_mm = 0;
  for (std::size_t k = 0; k < shares.size(); ++k) {
    if (shares[k] > record.best_stretch - kClearGain) continue;
    turn_to(k);
    const std::optional<Displacement> moved = find_misplacement(subject, surroundings_, shares[k]);
    if (!moved) continue;
    record.blamed = true;
    // A stretch fits despite one disturbed frame, so its neighbours' nearest may be off too.
    first = std::min(first, k > 0 ? frames[start(k) - 2].index + 1 : frames.front().index);
    last = k + 1 < shares.size() ? frames[start(k + 1) + 1].index - 1 : frames.back().index;
    farthest_mm = std::max(farthest_mm, norm(moved->shift_mm));
  }
  if (!record.blamed) return std::nullopt;
  return fmt::format(
      "{} seems to stray {:.1f} mm or more from its stated pose in about frames {} to {}, though "
      "it fits others, so volumes there will be wrong. {}",
      subject.spec.title(), farthest_mm, first, last,
      subject.spec.moves()
          ? "Check that its poses keep time with the frames, and that no camera has moved"
          : "It or a camera has moved: keep both still, or give it a marker");
}

void SetupCheck::report(const std::vector<Camera>& cameras, Json& checks, const Warn& warn) const {
  if (explained_) checks.set("pool_explained", *explained_);
  if (!gravity_named_ && explained_ < kPoolFound) check_gravity_alone(manifest_, cameras, warn);
}

}  // namespace meniscus::capture
