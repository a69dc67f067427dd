#pragma once

#include <vector>

#include "meniscus/compute/buffer.hpp"
#include "meniscus/core/scene.hpp"
#include "meniscus/reconstruct/stage_kernels.hpp"
#include "meniscus/reconstruct/state_archive.hpp"

namespace meniscus {

/// The scene and the current frame on the device, with lengths in h. It is all that a method sees.
class Stage {
 public:
  Stage(Device& device, const Scene& scene);
  /// Takes a frame that `check_frame` has passed.
  void load(const Frame& frame);
  void exchange(StateArchive& archive);

  Device& device() const { return device_; }
  float time_step() const { return time_step_; }
  Vec3f gravity() const { return gravity_; }
  std::optional<float> depth_hint() const { return depth_hint_; }

  int camera_count() const { return static_cast<int>(views_.size()); }
  const Pinhole& camera(int index) const { return views_[index].camera; }
  /// Non-zero for liquid. Empty if the camera dropped this frame.
  Span<const std::uint8_t> mask(int index) const { return views_[index].mask; }
  OccluderView occluder(int index) const;
  /// The occluder's depth at every pixel. It is worked out on first use.
  Span<const float> occlusion(int index);

  SolidView solid() const;
  /// Takes a point that was fixed to the container in the last frame to where it is now.
  Rigid<float> container_motion() const;
  /// Changes whenever the container's pose or the occlusion does.
  int layout_version() const { return layout_version_; }

 private:
  struct View {
    Pinhole camera;
    Buffer<std::uint8_t> mask;
    Buffer<float> scene_depth, frame_depth, occlusion;
  };

  Device& device_;
  double interaction_radius_;
  float time_step_;
  Vec3f gravity_;
  std::optional<float> depth_hint_;
  std::vector<View> views_;

  Buffer<float> sdf_{device_};
  SolidView solid_;
  bool opaque_ = false;
  Vec3d sdf_origin_;
  Pose scene_pose_, pose_, last_pose_;  // world_from_container, in metres
  int layout_version_ = 0;
};

}  // namespace meniscus
