#pragma once

#include <vector>

#include "meniscus/compute/buffer.hpp"
#include "meniscus/core/scene.hpp"
#include "meniscus/reconstruct/container_path.hpp"
#include "meniscus/reconstruct/contents.hpp"
#include "meniscus/reconstruct/stage_kernels.hpp"
#include "meniscus/reconstruct/state_archive.hpp"

namespace meniscus {

/// How much of a mask is liquid, and where.
struct MaskExtent {
  PixelBox box;
  int wet_pixels = 0;
};

/// The scene and the current frame on the device, with lengths in h. It is all that a method sees.
class Stage {
 public:
  Stage(Device& device, const Scene& scene);
  /// Takes a frame that `check_frame` has passed. Throws InputError, and changes nothing, if its
  /// time is not after the last frame's.
  void load(const Frame& frame);
  void exchange(StateArchive& archive);

  Device& device() const { return device_; }
  /// The seconds since the last frame; 1/fps in the first.
  float time_step() const { return static_cast<float>(time_step_); }
  /// This frame's, in seconds.
  double time() const { return time_; }
  Vec3f gravity() const { return gravity_; }
  std::optional<float> depth_hint() const { return depth_hint_; }
  /// In metres.
  double interaction_radius() const { return interaction_radius_; }
  const Tolerances& tolerances() const { return tolerances_; }

  int camera_count() const { return static_cast<int>(views_.size()); }
  const Pinhole& camera(int index) const { return views_[index].camera; }
  /// Non-zero for liquid. Empty if the camera dropped this frame.
  Span<const std::uint8_t> mask(int index) const { return views_[index].mask; }
  const MaskExtent& mask_extent(int index) const { return views_[index].extent; }
  OccluderView occluder(int index) const;
  /// The occluder's depth at every pixel. It is worked out on first use.
  Span<const float> occlusion(int index);
  /// Whether any pixel's occlusion may differ from that of the scene's cameras and containers.
  bool has_frame_occlusion() const;
  /// Changes whenever the occlusion does.
  int occlusion_version() const { return occlusion_version_; }

  int container_count() const { return static_cast<int>(containers_.size()); }
  bool is_opaque(int container) const { return containers_[container].opaque; }
  bool has_moved(int container) const { return containers_[container].path.moved(); }
  bool any_has_moved() const;
  /// `world_from_container`, in metres.
  const Pose& pose(int container) const { return containers_[container].path.now; }
  Solids solids() const { return solids_at(1); }
  /// The containers at a `share` of the time from the last frame to this one.
  Solids solids_at(double share) const;
  /// The container that holds each particle now, or kNoContainer.
  std::vector<int> holders(const std::vector<Vec3f>& position, const std::vector<Vec3f>& velocity) {
    return holder_finder_.find(solids(), gravity_, position, velocity);
  }

 private:
  struct View {
    Pinhole camera;
    Buffer<std::uint8_t> mask;
    Buffer<float> scene_depth, frame_depth, occlusion;
    MaskExtent extent;
    Buffer<std::uint8_t> ignore;
    Camera lens;  // where the scene put it
    Pose cam_from_world;
  };
  struct PlacedContainer {
    Buffer<float> samples;
    SolidView solid;
    Vec3d sdf_origin;
    bool opaque;
    Pose scene_pose;
    ContainerPath path;
  };

  SolidView solid_at(const PlacedContainer& container, const Pose& pose) const;
  void forget_occlusion();
  void place_camera(View& view, const Pose& cam_from_world) const;

  Device& device_;
  double interaction_radius_, frame_period_;
  Vec3f gravity_;
  Tolerances tolerances_;
  HolderFinder holder_finder_;
  std::optional<float> depth_hint_;
  std::vector<View> views_;
  std::vector<PlacedContainer> containers_;
  int occlusion_version_ = 0;

  bool started_ = false;
  double time_ = 0, time_step_;
};

/// The pixels in which a camera may see a container.
PixelBox pixels_around(const SolidView& solid, const Pinhole& camera);

}  // namespace meniscus
