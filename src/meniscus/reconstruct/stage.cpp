#include "meniscus/reconstruct/stage.hpp"

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {
namespace {

Rigid<float> in_units_of(double length, Pose pose) {
  pose.translation = pose.translation / length;
  return pose.as<float>();
}

}  // namespace

Stage::Stage(Device& device, const Scene& scene)
    : device_(device),
      interaction_radius_(scene.interaction_radius),
      time_step_(static_cast<float>(1 / scene.fps)),
      gravity_((scene.gravity / interaction_radius_).as<float>()) {
  if (scene.depth_hint) depth_hint_ = static_cast<float>(*scene.depth_hint / interaction_radius_);
  for (std::size_t i = 0; i < scene.cameras.size(); ++i) {
    views_.push_back({make_pinhole(scene.cameras[i], interaction_radius_),
                      Buffer<std::uint8_t>(device), Buffer<float>(device), Buffer<float>(device),
                      Buffer<float>(device)});
    if (!scene.occlusion.empty()) views_.back().scene_depth.upload(scene.occlusion[i].pixels);
  }
  if (!scene.container) return;

  const SdfGrid& sdf = scene.container->sdf;
  std::vector<float> samples = sdf.distance;
  const auto per_metre = static_cast<float>(1 / interaction_radius_);
  for (float& sample : samples) sample = clamped(sample * per_metre, -kFar, kFar);
  sdf_.upload(samples);
  solid_ = {sdf_, sdf.size, static_cast<float>(sdf.spacing / interaction_radius_), {}};
  opaque_ = scene.container->opaque;
  sdf_origin_ = sdf.origin;
  scene_pose_ = pose_ = last_pose_ = scene.container->world_from_container;
}

void Stage::load(const Frame& frame) {
  last_pose_ = pose_;
  pose_ = frame.world_from_container.value_or(pose_);
  const bool changed =
      !(pose_ == last_pose_) || !frame.occlusion.empty() || !views_[0].frame_depth.empty();
  if (changed) ++layout_version_;
  for (std::size_t i = 0; i < views_.size(); ++i) {
    View& view = views_[i];
    view.mask.upload(frame.masks[i].pixels);
    if (changed) view.occlusion.resize(0);
    if (frame.occlusion.empty()) {
      view.frame_depth.resize(0);
    } else {
      view.frame_depth.upload(frame.occlusion[i].pixels);
    }
  }
}

void Stage::exchange(StateArchive& archive) {
  archive.exchange(pose_);
  if (!archive.restoring()) return;
  ++layout_version_;
  for (View& view : views_) view.occlusion.resize(0);
}

OccluderView Stage::occluder(int index) const {
  const View& view = views_[index];
  Span<const float> map = view.frame_depth;
  // The scene's maps show the container where the scene put it.
  if (map.size == 0 && (!opaque_ || pose_ == scene_pose_)) map = view.scene_depth;
  return {view.camera, map, static_cast<float>(1 / interaction_radius_),
          opaque_ ? solid() : SolidView{}};
}

Span<const float> Stage::occlusion(int index) {
  View& view = views_[index];
  if (view.occlusion.empty()) {
    const int pixels = view.camera.width * view.camera.height;
    parallel_for(device_, pixels, FillOcclusion{occluder(index), view.occlusion.resize(pixels)},
                 kLightGrain);
  }
  return view.occlusion;
}

SolidView Stage::solid() const {
  SolidView solid = solid_;
  const Pose world_from_grid = pose_ * Pose{.translation = sdf_origin_};
  solid.grid_from_world = in_units_of(interaction_radius_, world_from_grid.inverse());
  return solid;
}

Rigid<float> Stage::container_motion() const {
  if (pose_ == last_pose_) return {};
  return in_units_of(interaction_radius_, pose_ * last_pose_.inverse());
}

}  // namespace meniscus
