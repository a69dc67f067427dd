#include "meniscus/capture/pool_fit/evidence.hpp"

#include <opencv2/imgproc.hpp>

#include "meniscus/geometry/bounds.hpp"

namespace meniscus::capture {
namespace {

constexpr double kLeastShareOfPoints = 0.2;  // of those asked of a frame

/// The convex hull of a mesh in a camera's picture; empty if it is behind the camera.
std::vector<cv::Point2f> hull_of(const TriangleMesh& mesh, const Pose& pose, const Camera& camera) {
  const Pose cam_from_mesh = camera.cam_from_world * pose;
  std::vector<cv::Point2f> pixels, hull;
  for (const Vec3d vertex : mesh.vertices) {
    const Vec3d p = cam_from_mesh * vertex;
    if (p.z > 0)
      pixels.emplace_back(camera.fx * p.x / p.z + camera.cx, camera.fy * p.y / p.z + camera.cy);
  }
  if (!pixels.empty()) cv::convexHull(pixels, hull);
  return hull;
}

/// Where two glasses overlap in the last view, the liquid may be in either. A glass that stands in
/// another keeps its pixels, or it would have none.
void disregard_other_glasses(const ContainerSet& containers, const std::vector<Vec3d>& middles,
                             std::vector<PoolFrame>& frames) {
  for (std::size_t other = 0; other < frames.size(); ++other) {
    if (containers.specs()[other].opaque || frames.size() == 1) continue;
    const TriangleMesh& mesh = containers.meshes()[other];
    const Pose& pose = frames[other].world_from_container;
    const Bounds box = bounds_of(mesh);
    const auto hull = hull_of(mesh, pose, frames[other].views.back().camera);
    for (std::size_t i = 0; i < frames.size() && !hull.empty(); ++i) {
      Bounds with_middle = box;
      with_middle.add(pose.inverse() * middles[i]);
      const bool stands_in_it = with_middle.size() == box.size();
      if (!containers.specs()[i].opaque && !stands_in_it)
        frames[i].views.back().silhouette.disregard(hull);
    }
  }
}

/// The container that a point of the last view's outline belongs to, if any.
std::optional<std::size_t> owner_of(cv::Point2d pixel, const std::vector<Vec3d>& middles,
                                    const std::vector<PoolFrame>& frames) {
  std::optional<std::size_t> owner;
  double least_miss = Bounds::kFar;
  for (std::size_t i = 0; i < frames.size(); ++i) {
    const PoolView& view = frames[i].views.back();
    const double miss =
        norm(cross(middles[i] - eye_of(view.camera), ray_through(view.camera, pixel)));
    if (miss >= least_miss || view.silhouette.is_disregarded(pixel)) continue;
    owner = i;
    least_miss = miss;
  }
  return owner;
}

}  // namespace

std::vector<Evidence> gather_evidence(const FrameSamples& samples, const ContainerSet& containers,
                                      EvidenceSize size) {
  std::vector<Evidence> evidence;
  std::vector<Vec3d> middles;
  for (const Pose& pose : containers.poses_at(0)) evidence.push_back({.first_pose = pose});
  for (const TriangleMesh& mesh : containers.meshes()) middles.push_back(bounds_of(mesh).centre());
  if (evidence.empty()) return {};

  for (const SampledFrame& sample : samples.spread(size.frames)) {
    std::vector<PoolFrame> frames;
    std::vector<Vec3d> placed;
    for (const Pose& pose : sample.poses) {
      placed.push_back(pose * middles[frames.size()]);
      frames.push_back({sample.index, pose});
    }
    std::vector<int> counts(frames.size());
    for (std::size_t view = 0; view < sample.views.size(); ++view) {
      const Camera& camera = sample.cameras[view];
      for (PoolFrame& frame : frames) frame.views.push_back({camera, sample.views[view]});
      disregard_other_glasses(containers, placed, frames);
      for (const OutlinePoint& point : sample.views[view].outline(size.points_a_view)) {
        const std::optional<std::size_t> owner = owner_of(point.at, placed, frames);
        if (!owner) continue;
        frames[*owner].views.back().outline.push_back(point);
        ++counts[*owner];
      }
    }
    for (std::size_t i = 0; i < frames.size(); ++i) {
      if (counts[i] < kLeastShareOfPoints * size.points_a_view) continue;
      evidence[i].frames.push_back(std::move(frames[i]));
    }
  }
  return evidence;
}

Vec3d locate_liquid(const PoolFrame& frame, Vec3d guess) {
  constexpr double kPullOfGuess = 1e-6;  // far less than that of two rays a degree apart
  cv::Matx33d normal = cv::Matx33d::eye() * kPullOfGuess;
  cv::Vec3d pull;
  for (const auto& [camera, silhouette, outline] : frame.views) {
    if (silhouette.empty()) continue;
    const Vec3d ray = normalized(ray_through(camera, silhouette.centre()));
    const Vec3d eye = eye_of(camera) - guess;
    const cv::Vec3d along(ray.x, ray.y, ray.z);
    const cv::Matx33d across = cv::Matx33d::eye() - along * along.t();
    normal += across;
    pull += across * cv::Vec3d(eye.x, eye.y, eye.z);
  }
  const cv::Vec3d offset = normal.solve(pull, cv::DECOMP_LU);
  return guess + Vec3d{offset[0], offset[1], offset[2]};
}

}  // namespace meniscus::capture
