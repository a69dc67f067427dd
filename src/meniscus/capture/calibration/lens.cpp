#include "meniscus/capture/calibration/lens.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

constexpr double kWidestRay = 11.4;  // 85° off the axis

Point2 distort(const LensCamera& camera, Point2 ray) {
  const auto& k = camera.distortion;
  const auto [x, y] = ray;
  const double r2 = x * x + y * y;
  if (camera.fisheye) {
    if (r2 == 0) return ray;
    const double r = std::sqrt(r2), angle = std::atan(r), a2 = angle * angle;
    const double scale = angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3])))) / r;
    return {x * scale, y * scale};
  }
  const double scale =
      (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4]))) / (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7])));
  return {x * scale + 2 * k[2] * x * y + k[3] * (r2 + 2 * x * x) + r2 * (k[8] + r2 * k[9]),
          y * scale + k[2] * (r2 + 2 * y * y) + 2 * k[3] * x * y + r2 * (k[10] + r2 * k[11])};
}

/// Where a point of the ideal image plane falls on a sensor that is turned about x and y, by
/// radians. Not a number if its ray misses the sensor's plane.
Point2 tilt(Point2 point, double about_x, double about_y) {
  if (about_x == 0 && about_y == 0) return point;
  const double sin_x = std::sin(about_x), cos_x = std::cos(about_x);
  const double sin_y = std::sin(about_y), cos_y = std::cos(about_y);
  const double depth = sin_y * point.x + cos_y * (cos_x - sin_x * point.y);
  if (!(depth > 0)) return {NAN, NAN};
  return {cos_x * point.x / depth, (cos_y * point.y - sin_x * sin_y * point.x) / depth};
}

}  // namespace

void ImageSize::check(const std::string& what) const {
  if (width <= 0 || height <= 0) throw InputError(fmt::format("{} is {}: empty", what, text()));
  if (std::max(width, height) > limits::kImageSide ||
      std::int64_t{width} * height > limits::kImagePixels) {
    throw InputError(fmt::format(
        "{} is {}, past the limit of {} pixels a side and {} in all; scale the images down", what,
        text(), limits::kImageSide, limits::kImagePixels));
  }
}

Point2 LensCamera::pixel_of(Point2 ray) const {
  const Point2 bent = tilt(distort(*this, ray), distortion[12], distortion[13]);
  return {fx * bent.x + skew * bent.y + cx, fy * bent.y + cy};
}

double LensCamera::widest_ray() const {
  constexpr double kStep = 0.002;
  double angle = 0;
  for (double reach = 0; std::tan(angle) < kWidestRay; angle += kStep) {
    const double r = std::tan(angle + kStep);
    const double next = distort(*this, {r, 0}).x - distort(*this, {-r, 0}).x;
    if (!(next > reach)) break;
    reach = next;
  }
  return std::tan(angle);
}

std::optional<Point2> LensCamera::ray_of(Point2 pixel, double widest) const {
  constexpr double kDelta = 1e-6;
  Point2 ray;  // Newton's method, in steps short enough to stay on the near side of a fold
  for (int iteration = 0; iteration < 60; ++iteration) {
    const Point2 at = pixel_of(ray), miss{pixel.x - at.x, pixel.y - at.y};
    if (std::hypot(miss.x, miss.y) < 1e-7) return ray;
    const Point2 right = pixel_of({ray.x + kDelta, ray.y}),
                 down = pixel_of({ray.x, ray.y + kDelta});
    const double a = right.x - at.x, b = down.x - at.x, c = right.y - at.y, d = down.y - at.y;
    const Point2 step{(d * miss.x - b * miss.y) * kDelta / (a * d - b * c),
                      (a * miss.y - c * miss.x) * kDelta / (a * d - b * c)};
    const double room = (widest - std::hypot(ray.x, ray.y)) / 2;
    const double share = std::min(1.0, std::min(room, 0.5) / std::hypot(step.x, step.y));
    ray = {ray.x + share * step.x, ray.y + share * step.y};
  }
  return std::nullopt;
}

void LensCamera::scale_to(ImageSize size) {
  const double along_x = static_cast<double>(size.width) / width;
  const double along_y = static_cast<double>(size.height) / height;
  fx *= along_x;
  skew *= along_x;
  fy *= along_y;
  cx = (cx + 0.5) * along_x - 0.5;  // the image's edge stays put, not its first pixel's centre
  cy = (cy + 0.5) * along_y - 0.5;
  width = size.width;
  height = size.height;
}

void set_camera_matrix(LensCamera& camera, const std::vector<double>& matrix) {
  const auto& m = matrix;
  if (m.size() != 9) throw InputError(fmt::format("must be 3x3, but holds {} numbers", m.size()));
  if (m[3] != 0 || m[6] != 0 || m[7] != 0 || m[8] != 1) {
    throw InputError("must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]; is it transposed?");
  }
  if (!(m[0] > 0 && m[4] > 0)) throw InputError("must have focal lengths above 0, in pixels");
  camera.fx = m[0];
  camera.skew = m[1];
  camera.cx = m[2];
  camera.fy = m[4];
  camera.cy = m[5];
}

void set_distortion(LensCamera& camera, const std::vector<double>& coefficients) {
  const std::size_t count = coefficients.size(), used = camera.fisheye ? 4 : 14;
  const bool known = count == 0 || count == 4 || count == 5 || count == 8 || count == 12;
  if (!known && count != 14) {
    throw InputError(fmt::format(
        "holds {} numbers, but must hold 4, 5, 8, 12 or 14 in OpenCV's order: k1 k2 p1 p2 k3 ...",
        count));
  }
  camera.distortion = {};
  for (std::size_t i = 0; i < count; ++i) {
    if (i < used) {
      camera.distortion[i] = coefficients[i];
    } else if (coefficients[i] != 0) {
      throw InputError("must hold 4 numbers for a fisheye lens");
    }
  }
}

}  // namespace meniscus::capture
