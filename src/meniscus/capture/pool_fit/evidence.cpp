#include "meniscus/capture/pool_fit/evidence.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

#include "meniscus/geometry/bounds.hpp"

namespace meniscus::capture {
namespace {

constexpr double kLeastShareOfPoints = 0.2;  // of those asked of a frame

std::size_t nearest_to_ray(const std::vector<Vec3d>& points, Vec3d eye, Vec3d direction) {
  const auto miss = [&](Vec3d point) { return norm(cross(point - eye, direction)); };
  return std::ranges::min_element(points, {}, miss) - points.begin();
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
      for (const OutlinePoint& point : sample.views[view].outline(size.points_a_view)) {
        const std::size_t owner =
            nearest_to_ray(placed, eye_of(camera), ray_through(camera, point.at));
        frames[owner].views.back().outline.push_back(point);
        ++counts[owner];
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
