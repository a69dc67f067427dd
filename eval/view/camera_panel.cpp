#include "eval/view/camera_panel.hpp"

#include "eval/view/packing.hpp"

namespace meniscus::view {
namespace {

constexpr int kLongestSide = 1400;  // pixels; a screen shows no more
// A pixel's bits, as cameras.js knows them.
constexpr int kMask = 1, kDrawn = 2, kContainer = 4, kIgnored = 8;

Camera thinned(Camera camera, int step) {
  camera.width = (camera.width + step - 1) / step;
  camera.height = (camera.height + step - 1) / step;
  for (double* length : {&camera.fx, &camera.fy, &camera.cx, &camera.cy}) *length /= step;
  return camera;
}

int step_for(const Camera& camera) {
  return (std::max(camera.width, camera.height) + kLongestSide - 1) / kLongestSide;
}

}  // namespace

CameraPanel::CameraPanel(const DatasetHeader& dataset, int camera)
    : dataset_(dataset),
      index_(camera),
      step_(step_for(dataset.scene.cameras[camera])),
      panel_(thinned(dataset.scene.cameras[camera], step_)),
      silhouette_(dataset, camera) {}

void CameraPanel::draw_containers(const Frame& frame) {
  const std::vector<Pose> poses = poses_in(dataset_.scene, frame);
  const Pose place = camera_in(dataset_.scene, frame, index_).cam_from_world;
  if (containers_ && poses == container_poses_ && place == panel_.cam_from_world) return;
  panel_.cam_from_world = place;
  container_poses_ = poses;
  containers_.emplace(panel_);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    containers_->draw_mesh(dataset_.container_meshes[i], poses[i]);
  }
}

Json CameraPanel::draw(const std::vector<Vec3f>& particles, const Frame& frame) {
  const Mask& mask = frame.masks[index_];
  silhouette_.draw(particles, frame);
  draw_containers(frame);
  Image<std::uint8_t> bits(panel_.width, panel_.height, kIgnored);
  for (int y = 0; y < bits.height; ++y) {
    for (int x = 0; x < bits.width; ++x) {
      const int u = x * step_, v = y * step_;
      if (!silhouette_.counts(u, v)) continue;
      const int liquid =
          (!mask.empty() && mask.at(u, v) ? kMask : 0) | (silhouette_.covers(u, v) ? kDrawn : 0);
      bits.at(x, y) = liquid | (containers_->covers(x, y) ? kContainer : 0);
      if (liquid != 0) liquid_.add({1.0 * x, 1.0 * y, 0});
    }
  }
  const std::optional<double> iou = silhouette_.iou(mask);
  const Vec3d forward = panel_.cam_from_world.row_z;
  return Json::object()
      .set("forward", Json::list({forward.x, forward.y, forward.z}))
      .set("runs", pack_runs(bits))
      .set("iou", iou ? Json(*iou) : Json())
      .set("dropped", mask.empty());
}

Json CameraPanel::describe() const {
  const Bounds whole{{}, {panel_.width - 1.0, panel_.height - 1.0, 0}};
  const Bounds& box = liquid_.low.x <= liquid_.high.x ? liquid_ : whole;
  return Json::object()
      .set("name", panel_.name)
      .set("width", panel_.width)
      .set("height", panel_.height)
      .set("box", Json::list({box.low.x, box.low.y, box.high.x + 1, box.high.y + 1}));
}

}  // namespace meniscus::view
