#include "meniscus/reconstruct/stage.hpp"

#include <algorithm>
#include <cstring>
#include <string>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {
namespace {

constexpr int kBlock = 64;  // pixels; a loop of a fixed length is vectorised

int wet_among(const std::uint8_t* pixels, int count) {
  std::uint8_t wet = 0;
  if (count < kBlock) return count - static_cast<int>(std::count(pixels, pixels + count, 0));
  for (int k = 0; k < kBlock; ++k) wet += pixels[k] != 0 ? 1 : 0;
  return wet;
}

MaskExtent extent_of(const Mask& mask) {
  MaskExtent extent;
  if (mask.empty()) return extent;
  const std::vector<std::uint8_t> dry_row(mask.width);
  for (int y = 0; y < mask.height; ++y) {
    const std::uint8_t* row = &mask.at(0, y);
    if (std::memcmp(row, dry_row.data(), mask.width) == 0) continue;
    int left = mask.width, right = 0;
    for (int x = 0; x < mask.width; x += kBlock) {
      const int wet = wet_among(row + x, mask.width - x);
      if (wet == 0) continue;
      extent.wet_pixels += wet;
      left = std::min(left, x);
      right = std::min(x + kBlock, mask.width);
    }
    // Only a row that reaches past the box so far can widen it.
    const PixelBox& box = extent.box;
    while (row[left] == 0 && (box.count() == 0 || left < box.left)) ++left;
    while (row[right - 1] == 0 && (box.count() == 0 || right > box.right)) --right;
    extent.box = box.joined({left, y, right, y + 1});
  }
  return extent;
}

}  // namespace

PixelBox pixels_around(const SolidView& solid, const Pinhole& camera) {
  PixelBox box;
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3f at = camera.project(solid.corner(corner));
    if (at.z <= 0) return {0, 0, camera.width, camera.height};
    const int x = clamped(floor_to_int(at.x), 0, camera.width - 1);
    const int y = clamped(floor_to_int(at.y), 0, camera.height - 1);
    box = box.joined({x, y, x + 1, y + 1});
  }
  return box.grown(1, camera.width, camera.height);
}

Stage::Stage(Device& device, const Scene& scene)
    : device_(device),
      interaction_radius_(scene.interaction_radius),
      frame_period_(1 / scene.fps),
      gravity_((scene.gravity / interaction_radius_).as<float>()),
      tolerances_(scene.tolerances),
      holder_finder_(device, scene),
      time_step_(frame_period_) {
  if (scene.depth_hint) depth_hint_ = static_cast<float>(*scene.depth_hint / interaction_radius_);
  for (std::size_t i = 0; i < scene.cameras.size(); ++i) {
    views_.push_back({make_pinhole(scene.cameras[i], interaction_radius_),
                      Buffer<std::uint8_t>(device),
                      Buffer<float>(device),
                      Buffer<float>(device),
                      Buffer<float>(device),
                      {},
                      Buffer<std::uint8_t>(device),
                      scene.cameras[i],
                      scene.cameras[i].cam_from_world});
    if (!scene.occlusion.empty()) views_.back().scene_depth.upload(scene.occlusion[i].pixels);
  }
  const auto per_metre = static_cast<float>(1 / interaction_radius_);
  for (const Container& container : containers_of(scene)) {
    const SdfGrid& sdf = container.sdf;
    std::vector<float> distance = sdf.distance;
    for (float& sample : distance) sample = clamped(sample * per_metre, -kFar, kFar);
    Buffer<float> samples(device, distance);
    const SolidView solid{samples, sdf.size, static_cast<float>(sdf.spacing / interaction_radius_)};
    const Pose& pose = container.world_from_container;
    containers_.push_back(
        {std::move(samples), solid, sdf.origin, container.opaque, pose, {pose, pose, pose}});
  }
}

void Stage::load(const Frame& frame) {
  if (started_ && frame.time && *frame.time <= time_) {
    throw InputError("the frame's time, " + std::to_string(*frame.time) +
                     " s, is not after the last frame's, " + std::to_string(time_) + " s");
  }
  time_step_ = started_ && frame.time ? *frame.time - time_ : frame_period_;
  time_ = frame.time.value_or(started_ ? time_ + frame_period_ : 0);

  bool occlusion_changed = !frame.occlusion.empty() || has_frame_occlusion();
  const std::span<const Pose> poses = container_poses_of(frame);
  for (std::size_t c = 0; c < containers_.size(); ++c) {
    ContainerPath& path = containers_[c].path;
    const Pose pose = poses.empty() ? path.now : poses[c];
    occlusion_changed |= containers_[c].opaque && !(pose == path.now);
    path = started_ ? path.extended(pose, time_step_) : ContainerPath{pose, pose, pose};
  }
  started_ = true;

  for (std::size_t i = 0; i < views_.size(); ++i) {
    View& view = views_[i];
    const Mask& mask = frame.masks[i];
    const PixelBox before = std::exchange(view.extent, extent_of(mask)).box;
    if (view.mask.size() == std::ssize(mask.pixels)) {
      // Rows that were dry and still are need no copy.
      const PixelBox rows = before.joined(view.extent.box);
      view.mask.upload_part(mask.pixels, rows.top * mask.width,
                            (rows.bottom - rows.top) * mask.width);
    } else {
      view.mask.upload(mask.pixels);
    }
    view.ignore.upload(frame.ignore.empty() ? std::vector<std::uint8_t>{} : frame.ignore[i].pixels);
    if (!frame.camera_poses.empty()) place_camera(view, frame.camera_poses[i].inverse());
    if (frame.occlusion.empty()) {
      view.frame_depth.resize(0);
    } else {
      view.frame_depth.upload(frame.occlusion[i].pixels);
    }
  }
  if (occlusion_changed || has_frame_occlusion()) forget_occlusion();
}

// A camera that stays where the scene put it, but for rounding, keeps the scene's map.
void Stage::place_camera(View& view, const Pose& cam_from_world) const {
  constexpr double kRounding = 1e-9;  // in metres
  const Pose motion = cam_from_world * view.lens.cam_from_world.inverse();
  const auto stays = [&](Vec3d point) { return norm(motion * point - point) < kRounding; };
  Camera camera = view.lens;
  if (!stays({}) || !stays({1, 0, 0}) || !stays({0, 1, 0})) camera.cam_from_world = cam_from_world;
  view.cam_from_world = camera.cam_from_world;
  view.camera = make_pinhole(camera, interaction_radius_);
}

bool Stage::has_frame_occlusion() const {
  return std::ranges::any_of(views_, [](const View& view) {
    return !view.frame_depth.empty() || !view.ignore.empty() ||
           !(view.cam_from_world == view.lens.cam_from_world);
  });
}

void Stage::exchange(StateArchive& archive) {
  archive.exchange(started_);
  archive.exchange(time_);
  for (PlacedContainer& container : containers_) archive.exchange(container.path);
  for (View& view : views_) {
    archive.exchange(view.cam_from_world);
    place_camera(view, view.cam_from_world);
  }
  if (archive.restoring()) forget_occlusion();
}

void Stage::forget_occlusion() {
  ++occlusion_version_;
  for (View& view : views_) view.occlusion.resize(0);
}

OccluderView Stage::occluder(int index) const {
  const View& view = views_[index];
  const auto per_metre = static_cast<float>(1 / interaction_radius_);
  OccluderView occluder{.camera = view.camera, .h_per_metre = per_metre, .ignore = view.ignore};
  if (!view.frame_depth.empty()) {
    occluder.map = view.frame_depth;
    return occluder;
  }
  const bool is_mapped =
      !view.scene_depth.empty() && view.cam_from_world == view.lens.cam_from_world;
  if (is_mapped) occluder.map = view.scene_depth;
  for (const PlacedContainer& container : containers_) {
    if (!container.opaque) continue;
    const SolidView solid = solid_at(container, container.path.now);
    occluder.opaque.each[occluder.opaque.count++] = solid;
    // The scene's maps show each container where the scene put it.
    if (is_mapped && container.path.now == container.scene_pose) continue;
    occluder.has_moved[occluder.opaque.count - 1] = true;
    const SolidView mapped = is_mapped ? solid_at(container, container.scene_pose) : solid;
    occluder.unmapped = occluder.unmapped.joined(pixels_around(mapped, view.camera));
    occluder.traced =
        occluder.traced.joined(pixels_around(solid, view.camera)).joined(occluder.unmapped);
  }
  return occluder;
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

bool Stage::any_has_moved() const {
  return std::ranges::any_of(containers_,
                             [](const PlacedContainer& each) { return each.path.moved(); });
}

Solids Stage::solids_at(double share) const {
  Solids solids;
  for (const PlacedContainer& container : containers_) {
    solids.each[solids.count++] = solid_at(container, container.path.at(share));
  }
  return solids;
}

SolidView Stage::solid_at(const PlacedContainer& container, const Pose& pose) const {
  Pose grid_from_world = (pose * Pose{.translation = container.sdf_origin}).inverse();
  grid_from_world.translation = grid_from_world.translation / interaction_radius_;
  SolidView solid = container.solid;
  solid.grid_from_world = grid_from_world.as<float>();
  return solid;
}

}  // namespace meniscus
