#include "eval/pictures/views.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "eval/metrics/field.hpp"
#include "eval/metrics/silhouette.hpp"
#include "eval/metrics/solids.hpp"
#include "meniscus/core/constants.hpp"
#include "meniscus/core/median.hpp"
#include "meniscus/geometry/bounds.hpp"

namespace meniscus::pictures {
namespace {

constexpr double kVeil = 0.4;  // the share of a container's colour in the liquid behind it
constexpr double kMargin = 1.2;
constexpr double kDwarfing =
    2.5;  // a container this many times the liquid's size leaves it too small to see
constexpr double kDotRadius = 0.07;  // in h
constexpr Colour kContainerColour{226, 222, 214}, kLiquidColour{60, 150, 235};
constexpr Colour kIgnoredColour{120, 120, 120};

bool is_empty(const Bounds& bounds) { return bounds.low.x > bounds.high.x; }

/// `camera` zoomed to a panel that shows the rectangle `pixels` of its image.
Camera zoomed(Camera camera, Bounds pixels, int magnification) {
  // Panels are halved at the end.
  const int width = 2 * magnification * kPanelWidth, height = 2 * magnification * kPanelHeight;
  if (is_empty(pixels)) pixels = {{0, 0, 0}, {1.0 * camera.width, 1.0 * camera.height, 0}};
  const double zoom =
      std::min(width / (pixels.size().x + 1), height / (pixels.size().y + 1)) / kMargin;
  camera.width = width;
  camera.height = height;
  camera.fx *= zoom;
  camera.fy *= zoom;
  camera.cx = (camera.cx - pixels.centre().x) * zoom + width / 2.0;
  camera.cy = (camera.cy - pixels.centre().y) * zoom + height / 2.0;
  return camera;
}

Bounds projected(const Camera& camera, const std::vector<Vec3d>& points) {
  Bounds pixels;
  for (const Vec3d point : points) {
    const Vec3d p = camera.cam_from_world * point;
    if (p.z <= 0) continue;
    pixels.add({std::clamp(camera.fx * p.x / p.z + camera.cx, 0.0, 1.0 * camera.width),
                std::clamp(camera.fy * p.y / p.z + camera.cy, 0.0, 1.0 * camera.height), 0});
  }
  return pixels;
}

/// A camera so far away that its view is all but orthographic.
Camera distant_view(const std::vector<Vec3d>& points, Vec3d forward, Vec3d right,
                    int magnification) {
  Bounds box;
  for (const Vec3d point : points) box.add(point);
  Pose cam_from_world{right, cross(forward, right), forward};
  cam_from_world.translation =
      Vec3d{0, 0, 40 * box.longest_side()} - cam_from_world.rotate(box.centre());
  constexpr int kSide = 10'000;
  const Camera camera{"",         kSide,       kSide,       10 * kSide,
                      10 * kSide, kSide / 2.0, kSide / 2.0, cam_from_world};
  return zoomed(camera, projected(camera, points), magnification);
}

void add_mask(const Mask& mask, Bounds& pixels) {
  for (int y = 0; y < mask.height; ++y) {
    for (int x = 0; x < mask.width; ++x) {
      if (mask.at(x, y)) pixels.add({1.0 * x, 1.0 * y, 0});
    }
  }
}

/// All but the twentieth of the points that lie farthest from their median.
std::vector<Vec3d> without_strays(std::vector<Vec3d> points) {
  if (points.size() < 20) return points;
  const auto median_along = [&](int axis) {
    std::vector<double> coordinates;
    coordinates.reserve(points.size());
    for (const Vec3d& point : points) coordinates.push_back(point[axis]);
    return median(std::move(coordinates));
  };
  const Vec3d centre{median_along(0), median_along(1), median_along(2)};
  std::ranges::sort(points, {}, [&](Vec3d p) { return squared_norm(p - centre); });
  points.resize(points.size() - points.size() / 20);
  return points;
}

/// The points that the views in 3D must show: the liquid, and the containers that do not dwarf it.
std::vector<Vec3d> subject(const DatasetReader& dataset, const RunReader& run,
                           const std::vector<int>& frames) {
  const DatasetHeader& header = dataset.header();
  const double h = header.scene.interaction_radius;
  std::vector<Vec3d> points;
  for (const int frame : dataset.has_truth() ? frames : std::vector<int>{}) {
    for (const auto key : dataset.truth(frame).voxels)
      points.push_back(metrics::voxel_centre(key, h));
  }
  if (points.empty()) {
    for (int k = 0; k < run.frame_count(); ++k) {
      if (std::ranges::count(frames, run.frame_indices()[k]) == 0) continue;
      for (const Vec3f p : run.frame(k).liquid.position) points.push_back(p.as<double>());
    }
    points = without_strays(std::move(points));
  }
  Bounds liquid;
  for (const Vec3d point : points) liquid.add(point);
  for (const int frame : frames) {
    const std::vector<Pose> poses = poses_in(header.scene, dataset.frame(frame));
    for (std::size_t i = 0; i < poses.size(); ++i) {
      const TriangleMesh& mesh = header.container_meshes[i];
      const double size = bounds_of(mesh).longest_side();
      if (!is_empty(liquid) && size >= kDwarfing * liquid.longest_side()) continue;
      for (const Vec3d vertex : mesh.vertices) points.push_back(poses[i] * vertex);
    }
  }
  const Vec3d centre = points.empty() ? Vec3d{} : points[0];
  for (const double side : {-h, h}) points.push_back(centre + Vec3d{side, side, side});
  return points;
}

Colour backdrop(const metrics::Layer& container, int x, int y) {
  if (!container.covers(x, y)) return kWhite;
  return mix(kBlack, kContainerColour, 0.55 + 0.45 * container.light(x, y));
}

Colour verdict(bool wanted, bool drawn, Colour neither) {
  if (wanted) return drawn ? kAgreeColour : kMissingColour;
  return drawn ? kSurplusColour : neither;
}

}  // namespace

Moment load_moment(const DatasetReader& dataset, const RunReader& run, int position) {
  Moment moment{run.frame(position)};
  moment.seen = dataset.frame(moment.run.index);
  if (!dataset.has_truth()) return moment;
  const DatasetHeader& header = dataset.header();
  metrics::Solids solids(header);
  solids.move_to(moment.seen);
  moment.truth = solids.centres_outside(dataset.truth(moment.run.index).voxels);
  return moment;
}

Views::Views(const DatasetReader& dataset, const RunReader& run, const std::vector<int>& frames,
             int magnification)
    : dataset_(dataset) {
  const Scene& scene = dataset.header().scene;
  std::vector<Bounds> seen(scene.cameras.size());
  for (const int index : frames) {
    const Frame frame = dataset.frame(index);
    for (std::size_t i = 0; i < seen.size(); ++i) add_mask(frame.masks[i], seen[i]);
  }
  for (std::size_t i = 0; i < seen.size(); ++i)
    cropped_.push_back(zoomed(scene.cameras[i], seen[i], magnification));

  const std::vector<Vec3d> points = subject(dataset, run, frames);
  const Pose& first = scene.cameras[0].cam_from_world;
  const Vec3d down = norm(scene.gravity) > 0 ? normalized(scene.gravity) : first.row_y;
  const Vec3d across = std::abs(dot(first.row_x, down)) < 0.9 ? first.row_x : first.row_y;
  const Vec3d right = normalized(across - down * dot(across, down));
  front_ = zoomed(scene.cameras[0], projected(scene.cameras[0], points), magnification);
  side_ = distant_view(points, cross(right, down), right, magnification);
  above_ = distant_view(points, down, right, magnification);
}

metrics::Layer Views::container_layer(const Moment& moment, const Camera& view) const {
  metrics::Layer layer(view);
  const DatasetHeader& header = dataset_.header();
  const std::vector<Pose> poses = poses_in(header.scene, moment.seen);
  for (std::size_t i = 0; i < poses.size(); ++i)
    layer.draw_mesh(header.container_meshes[i], poses[i]);
  layer.dim_with_depth();
  return layer;
}

Picture Views::overlay(const Moment& moment, int camera) const {
  const Scene& scene = dataset_.header().scene;
  const Camera whole = camera_in(scene, moment.seen, camera);
  Camera view = cropped_[camera];
  view.cam_from_world = whole.cam_from_world;
  const Mask& mask = moment.seen.masks[camera];
  metrics::Silhouette silhouette(dataset_.header(), camera);
  silhouette.draw(moment.run.liquid.position, moment.seen);
  const metrics::Layer container = container_layer(moment, view);
  metrics::Layer dots(view);
  dots.draw_spheres(moment.run.liquid.position, kDotRadius * scene.interaction_radius);

  Picture picture(view.width, view.height, kIgnoredColour);
  for (int y = 0; y < view.height; ++y) {
    const auto v = static_cast<int>(std::lround((y - view.cy) * whole.fy / view.fy + whole.cy));
    for (int x = 0; x < view.width; ++x) {
      const auto u = static_cast<int>(std::lround((x - view.cx) * whole.fx / view.fx + whole.cx));
      if (u < 0 || v < 0 || u >= whole.width || v >= whole.height) continue;
      if (!silhouette.counts(u, v)) continue;
      const bool drawn = silhouette.covers(u, v);
      const bool wanted = mask.empty() ? drawn : mask.at(u, v) != 0;
      Colour& pixel = picture.at(x, y) = verdict(wanted, drawn, backdrop(container, x, y));
      if (drawn && dots.nearness(x, y) > container.nearness(x, y)) pixel = kParticleColour;
    }
  }
  Picture panel = halved(picture);
  const std::optional<double> iou = silhouette.iou(mask);
  const std::string label = iou ? fmt::format("IoU {:.3f}", *iou) : mask.empty() ? "no mask" : "";
  const int size = panel.height / 18;
  if (!label.empty()) fill(panel, 0, 0, size * 11 / 2, size * 3 / 2, kWhite);
  write_text(panel, size / 3, size / 6, label, size);
  return panel;
}

Picture Views::comparison(const Moment& moment, const Camera& view) const {
  const double h = dataset_.header().scene.interaction_radius;
  const metrics::Layer container = container_layer(moment, view);
  metrics::Layer truth(view), spheres(view), dots(view);
  truth.draw_spheres(moment.truth, 0.36 * h);  // just enough to close the gaps between voxels
  spheres.draw_spheres(moment.run.liquid.position, kSphereRadius * h);
  dots.draw_spheres(moment.run.liquid.position, kDotRadius * h);
  Picture picture(view.width, view.height);
  for (int y = 0; y < view.height; ++y) {
    for (int x = 0; x < view.width; ++x) {
      const bool drawn = spheres.covers(x, y);
      const bool wanted = dataset_.has_truth() ? truth.covers(x, y) : drawn;
      const Colour colour = verdict(wanted, drawn, backdrop(container, x, y));
      picture.at(x, y) = dots.covers(x, y) ? mix(colour, kParticleColour, 0.6) : colour;
    }
  }
  return halved(picture);
}

Picture in_container(const Camera& view, const metrics::Layer& container,
                     const metrics::Layer& liquid) {
  Picture picture(view.width, view.height);
  for (int y = 0; y < view.height; ++y) {
    for (int x = 0; x < view.width; ++x) {
      Colour& pixel = picture.at(x, y) = backdrop(container, x, y);
      if (!liquid.covers(x, y)) continue;
      const bool hidden = container.nearness(x, y) > liquid.nearness(x, y);
      pixel = mix(mix(kBlack, kLiquidColour, liquid.light(x, y)), pixel, hidden ? kVeil : 0);
    }
  }
  return halved(picture);
}

}  // namespace meniscus::pictures
