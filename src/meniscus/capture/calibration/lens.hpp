#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "meniscus/core/scene.hpp"

namespace meniscus::capture {

struct Point2 {
  double x = 0, y = 0;
};

struct ImageSize {
  int width = 0, height = 0;

  bool operator==(const ImageSize&) const = default;
  std::string text() const { return std::to_string(width) + "x" + std::to_string(height); }
  /// Throws InputError, which starts with `what`, if it is empty or past the limits.
  void check(const std::string& what) const;
};

/// A real camera, in OpenCV's models. A width of 0 means that its size is not known.
struct LensCamera : Camera {
  double skew = 0;
  bool fisheye = false;
  /// k1 k2 p1 p2 [k3 [k4 k5 k6 [s1 s2 s3 s4 [τx τy]]]], or k1 k2 k3 k4 for a fisheye.
  std::array<double, 14> distortion{};

  ImageSize size() const { return {width, height}; }
  /// The pixel that sees the ray (x, y, 1).
  Point2 pixel_of(Point2 ray) const;
  /// The inverse, if there is one within `widest_ray`.
  std::optional<Point2> ray_of(Point2 pixel, double widest) const;
  /// How far from the axis rays are mapped one to one: past it, the polynomial folds back.
  double widest_ray() const;
  /// The same lens for images that were scaled to `size`.
  void scale_to(ImageSize size);
};

/// Both throw InputError with a message that reads on from the name of the value.
void set_camera_matrix(LensCamera& camera, const std::vector<double>& matrix);
void set_distortion(LensCamera& camera, const std::vector<double>& coefficients);

}  // namespace meniscus::capture
