#include "meniscus/reconstruct/paper/seed.hpp"

#include <algorithm>
#include <vector>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/paper/image_kernels.hpp"

namespace meniscus::paper {
namespace {

// How far in front of the container a seed stays, in h.
constexpr float kClearance = 0.5F;

struct Detection {
  int camera = 0;
  double area = 0;
  float u = 0, v = 0;
};

MaskView mask_of(Stage& stage, int camera) {
  return {stage.camera(camera).width, stage.mask(camera), stage.occlusion(camera)};
}

// The centroids of the masks that show liquid, the largest mask first.
std::vector<Detection> detect(Stage& stage) {
  Device& device = stage.device();
  Buffer<float> area(device), sum_x(device), sum_y(device);
  std::vector<Detection> detections;
  for (int camera = 0; camera < stage.camera_count(); ++camera) {
    if (stage.mask(camera).size == 0) continue;
    const int rows = stage.camera(camera).height;
    parallel_for(device, rows,
                 SumMaskRow{mask_of(stage, camera), area.resize(rows), sum_x.resize(rows),
                            sum_y.resize(rows)});
    const double pixels = device.sum(area);
    if (pixels == 0) continue;
    detections.push_back({camera, pixels, static_cast<float>(device.sum(sum_x) / pixels),
                          static_cast<float>(device.sum(sum_y) / pixels)});
  }
  std::stable_sort(detections.begin(), detections.end(),
                   [](const Detection& a, const Detection& b) { return a.area > b.area; });
  return detections;
}

// The depth at which the first detection's ray passes nearest to the others, by least squares.
std::optional<float> triangulate(const Stage& stage, const std::vector<Detection>& detections) {
  const auto origin = [&](const Detection& d) {
    return stage.camera(d.camera).centre().as<double>();
  };
  const auto ray = [&](const Detection& d) {
    return stage.camera(d.camera).ray(d.u, d.v).as<double>();
  };
  const Detection& first = detections.front();
  double numerator = 0, denominator = 0;
  for (std::size_t k = 1; k < detections.size(); ++k) {
    const Vec3d other = normalized(ray(detections[k])), parallax = cross(ray(first), other);
    numerator += dot(cross(origin(detections[k]) - origin(first), other), parallax);
    denominator += squared_norm(parallax);
  }
  if (denominator < 1e-8 || numerator <= denominator) return std::nullopt;
  return static_cast<float>(numerator / denominator);
}

}  // namespace

std::optional<Vec3f> locate_liquid(Stage& stage) {
  const std::vector<Detection> detections = detect(stage);
  if (detections.empty()) return std::nullopt;
  const Detection& first = detections.front();
  const Pinhole& camera = stage.camera(first.camera);

  // A centroid may lie outside its mask, where the silhouette has no gradient.
  Device& device = stage.device();
  Buffer<float> distance(device), depths(device);
  Buffer<int> column(device);
  parallel_for(device, camera.height,
               FindNearestInRow{mask_of(stage, first.camera), first.u, first.v,
                                distance.resize(camera.height), column.resize(camera.height)});
  const int y = device.argmin(distance), x = column.read(y);
  parallel_for(
      device, 1,
      ProbePixel{camera, stage.occlusion(first.camera), stage.solids(), x, y, depths.resize(2)});
  const float hidden = depths.read(0), solid = depths.read(1);

  std::optional<float> depth = triangulate(stage, detections);
  if (!depth && first.camera == 0) depth = stage.depth_hint();
  if (!depth && hidden < kFar) depth = hidden;
  if (!depth && solid < kFar) depth = solid + 2 * kClearance;  // inside a see-through wall
  if (!depth) return std::nullopt;
  return camera.centre() + camera.ray(static_cast<float>(x), static_cast<float>(y)) *
                               lesser(*depth, hidden - kClearance);
}

}  // namespace meniscus::paper
