#pragma once

#include "meniscus/capture/pool_fit/pose_fit.hpp"

namespace meniscus::capture {

/// A fit that explains less than this has found no level pool, and says nothing of the pose.
constexpr double kPoolFound = 0.65;
/// One that explains this much follows all but the outline's corners and where a stream enters.
constexpr double kCleanFit = 0.8;
/// A gain in the share explained that fitting noise and waves does not reach.
constexpr double kClearGain = 0.2;

/// One container under test, with what the masks show of it.
struct Subject {
  /// `containers` must outlive it. `gravity` is not zero.
  Subject(const ContainerSet& containers, std::size_t index, Evidence seen, Vec3d gravity);

  /// Whether `hollow` is large enough to be what the container is for.
  bool is_vessel(const Hollow& hollow) const;
  double column_spacing() const;
  Hollow hollow_towards(Vec3d up_in_container) const;
  bool has_one_view() const { return evidence.frames[0].views.size() == 1; }
  PoolModel model() const { return {&solid, &upright, spec.opaque}; }
  /// The best of the fits from `options` with the error in the container and in the world.
  PoseFit fit(const PoolModel& pool, FitOptions options) const;
  /// Whether to believe the pose of `fit`, when the stated one explains the share `stated`.
  bool bears_out(const PoseFit& fit, double stated) const;

  const ContainerSpec& spec;
  const TriangleMesh& mesh;
  const RayCaster& solid;
  Evidence evidence;
  Vec3d up;  ///< In the world.
  Bounds bounds;
  Hollow upright;  ///< The largest that it has while it stands roughly as the capture says.

 private:
  Hollow find_upright_hollow() const;
};

/// How a correction moves a container in the first frame, along and about the world's axes.
struct Displacement {
  Displacement(const Pose& from, const Pose& to);

  Vec3d shift_mm;  ///< Of the container's origin.
  double degrees;
};

/// What a mend gains, from the shares explained with it and as stated.
std::string gain_text(double explained, double stated);

/// Such as "(0.0, -5.1, 0.2)".
std::string vector_text(Vec3d vector, int decimals);

}  // namespace meniscus::capture
