#pragma once

#include <opencv2/core/mat.hpp>

#include "meniscus/core/scene.hpp"

namespace meniscus::capture {

struct OutlinePoint {
  cv::Point2d at;
  cv::Point2d outwards;  ///< A unit vector.
};

/// One mask, kept as the box around its liquid.
class Silhouette {
 public:
  /// `seen` is 0 where the camera's pixels say nothing. Its data are shared.
  Silhouette(const Mask& mask, cv::Mat seen);

  /// From now on, the pixels in this polygon say nothing.
  void disregard(std::vector<cv::Point2f> polygon) { disregarded_.push_back(std::move(polygon)); }
  bool is_disregarded(cv::Point2f pixel) const;

  bool empty() const { return crop_.empty(); }
  bool is_seen(cv::Point pixel) const;
  bool is_liquid(cv::Point pixel) const;
  /// The liquid's centroid. It must not be empty.
  cv::Point2d centre() const;
  /// About `count` points, evenly spaced, on the outlines of the liquid's thick parts. Streams,
  /// drops, holes and the edges of the view say nothing of a vessel, and are left out.
  std::vector<OutlinePoint> outline(int count) const;

 private:
  cv::Mat seen_, crop_;
  cv::Rect box_;
  std::vector<std::vector<cv::Point2f>> disregarded_;
};

/// The direction in the world of a pixel's ray, scaled so that the camera's z grows by 1.
inline Vec3d ray_through(const Camera& camera, cv::Point2d pixel) {
  return camera.cam_from_world.rotate_back(
      {(pixel.x - camera.cx) / camera.fx, (pixel.y - camera.cy) / camera.fy, 1});
}

inline Vec3d eye_of(const Camera& camera) { return camera.cam_from_world.inverse().translation; }

}  // namespace meniscus::capture
