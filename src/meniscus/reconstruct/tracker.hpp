#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "meniscus/core/error.hpp"
#include "meniscus/core/scene.hpp"

namespace meniscus {

struct TrackerOptions {
  std::string method = "meniscus";
  std::string device = "auto";  ///< "auto", "cpu" or "cuda".
  int threads = 0;              ///< 0 uses all cores. The particles do not depend on it.
  std::uint64_t seed = 0;
  std::map<std::string, std::string> settings;  ///< The method's options, by name.
};

std::vector<std::string> method_names();

/// Every option of `options.method` with the value that it takes. Throws InputError for an
/// unknown method or option, or a value out of range.
std::map<std::string, std::string> resolve_settings(const TrackerOptions& options);

/// A sentence for each given option that is still accepted but no longer has any effect.
std::vector<std::string> settings_notes(const TrackerOptions& options);

/// Follows a liquid through a sequence of frames. It reads no file and prints nothing.
class Tracker {
 public:
  /// Throws InputError if the scene or the options are not valid, or the device is missing.
  explicit Tracker(const Scene& scene, const TrackerOptions& options = {});
  Tracker(Tracker&&) noexcept;
  Tracker& operator=(Tracker&&) noexcept;
  ~Tracker();

  /// Takes the next frame. Throws InputError if the frame does not fit the scene, which leaves the
  /// tracker as it was, and SolverError if the method cannot go on.
  Liquid track(const Frame& frame);

  /// For hindsight: give this every frame of a recording, and then `track` the same frames. Their
  /// volumes and flows then use the later frames too. Throws as `track` does, and InputError after
  /// the first `track`, or if the method has no hindsight.
  void preview(const Frame& frame);

  /// A tracker that goes on bit for bit as this one would, and shares no state with it.
  Tracker copy() const;

  /// The liquid at each of some `seconds` after the last frame, if the containers move evenly from
  /// pose to pose and taps run on. `container_poses` has all containers' poses for each time, or is
  /// empty if they stay. The tracker is left as it was. Throws InputError if the times do not rise
  /// from above 0, if the poses do not fit the scene, before the first frame, or for a baseline.
  std::vector<Liquid> forecast(const std::vector<double>& seconds,
                               const std::vector<std::vector<Pose>>& container_poses = {}) const;

  /// ρ₀ in m⁻³, for the normalised poly6 kernel.
  double rest_density() const;
  /// "cpu" or "cuda".
  std::string device() const;

  /// All that the next frame depends on. A tracker of the same version, scene and options that
  /// restores it goes on bit for bit as this one would.
  std::vector<std::byte> save_state() const;
  void restore_state(const std::vector<std::byte>& state);

 private:
  struct Parts;
  explicit Tracker(std::unique_ptr<Parts> parts);
  std::unique_ptr<Parts> parts_;
};

}  // namespace meniscus
