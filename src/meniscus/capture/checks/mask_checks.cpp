#include "meniscus/capture/checks/mask_checks.hpp"

#include <fmt/core.h>

#include <cstring>

#include "meniscus/capture/placement/triangulate.hpp"
#include "meniscus/core/median.hpp"

namespace meniscus::capture {
namespace {

constexpr double kLargeEpipolarPx = 3;

struct Outline {
  std::vector<Point2> rays;  // to both ends of each row's liquid
  Point2 centre;
  double area = 0;
};

Outline outline_of(const Mask& mask, const Camera& camera) {
  const auto ray = [&](double x, double y) {
    return Point2{(x - camera.cx) / camera.fx, (y - camera.cy) / camera.fy};
  };
  Outline outline;
  Point2 sum;
  for (int y = 0; y < mask.height; ++y) {
    const std::uint8_t* row = &mask.at(0, y);
    const auto* first = static_cast<const std::uint8_t*>(std::memchr(row, 1, mask.width));
    if (!first) continue;
    const auto last =
        static_cast<int>(static_cast<const std::uint8_t*>(memrchr(row, 1, mask.width)) - row);
    int count = 0, sum_x = 0;
    for (auto x = static_cast<int>(first - row); x <= last; ++x) {
      count += row[x];
      sum_x += row[x] * x;
    }
    sum = {sum.x + sum_x, sum.y + 1.0 * count * y};
    outline.area += count;
    outline.rays.push_back(ray(static_cast<double>(first - row), y));
    outline.rays.push_back(ray(last, y));
  }
  if (outline.area > 0) outline.centre = ray(sum.x / outline.area, sum.y / outline.area);
  return outline;
}

/// Both views of one body touch the same two planes through the baseline. The container may hide
/// one end from one camera, so the end that agrees better is the measure.
std::optional<double> epipolar_error_px(const Camera& first, const Outline& in_first,
                                        const Camera& second, const Outline& in_second) {
  const auto direction = [](const Camera& camera, Point2 ray) {
    return camera.cam_from_world.rotate_back({ray.x, ray.y, 1});
  };
  const Vec3d baseline = normalized(second.cam_from_world.inverse().translation -
                                    first.cam_from_world.inverse().translation);
  const Vec3d middle = direction(first, in_first.centre);
  const Vec3d across = normalized(cross(baseline, middle)), ahead = cross(across, baseline);
  const auto angles = [&](const Camera& camera, const Outline& outline) {
    std::pair<double, double> range{M_PI, -M_PI};
    for (const Point2 ray : outline.rays) {
      const Vec3d d = direction(camera, ray);
      const double angle = std::atan2(dot(d, across), dot(d, ahead));
      range = {std::min(range.first, angle), std::max(range.second, angle)};
    }
    return range;
  };
  const auto [low, high] = angles(first, in_first);
  if (across == Vec3d{} || high - low > M_PI / 2 + 0.5) return std::nullopt;  // around the epipole
  const auto [other_low, other_high] = angles(second, in_second);
  const Vec3d sideways = first.cam_from_world.rotate(across);
  const double pixels_a_radian =
      dot(middle, ahead) * std::hypot(first.fx * sideways.x, first.fy * sideways.y);
  return std::min(std::abs(low - other_low), std::abs(high - other_high)) * pixels_a_radian;
}

}  // namespace

MaskChecks::MaskChecks(const std::vector<Camera>& cameras) {
  for (const Camera& camera : cameras) views_.push_back({camera.name});
}

void MaskChecks::add(const std::vector<Mask>& masks, const std::vector<Camera>& cameras) {
  const Camera& first = cameras[0];
  const Outline in_first = outline_of(masks[0], first);
  for (std::size_t i = 0; i < views_.size(); ++i) {
    View& view = views_[i];
    const Outline outline = i == 0 ? in_first : outline_of(masks[i], cameras[i]);
    if (outline.area == 0) continue;
    ++view.frames_with_liquid;
    if (outline.area > 0.6 * static_cast<double>(masks[i].pixels.size())) ++view.frames_flooded;
    if (i == 0 || in_first.area == 0) continue;
    if (const auto error = epipolar_error_px(first, in_first, cameras[i], outline)) {
      view.epipolar_px.push_back(*error);
      if (depth_of_meeting(first, in_first.centre, cameras[i], outline.centre) < 0) {
        ++view.frames_behind;
      }
    }
  }
}

void MaskChecks::report(Json& checks, const Warn& warn) const {
  std::optional<double> worst;
  for (const View& view : views_) {
    const std::string& name = view.name;
    if (view.frames_with_liquid == 0) {
      warn(
          fmt::format("camera '{}' sees no liquid in any frame; check its masks or the "
                      "segmentation with --preview",
                      name));
    }
    if (2 * view.frames_flooded > view.frames_with_liquid) {
      warn(
          fmt::format("liquid fills most of the picture of camera '{}'; are its masks inverted, or "
                      "is the segmentation too wide?",
                      name));
    }
    if (view.epipolar_px.empty()) continue;
    const std::string pair = fmt::format("cameras '{}' and '{}'", views_[0].name, name);
    const double error = median(view.epipolar_px);
    worst = std::max(worst.value_or(0), error);
    if (error > kLargeEpipolarPx) {
      warn(
          fmt::format("the epipolar disagreement between the masks of {} is large: {:.1f} px. "
                      "Check the calibration, the order of the views and the frame offset",
                      pair, error));
    }
    if (2 * view.frames_behind > std::ssize(view.epipolar_px)) {
      warn(
          fmt::format("the rays of {} to the liquid meet behind them: the views are swapped or "
                      "the baseline's sign is flipped",
                      pair));
    }
  }
  if (worst) checks.set("epipolar_error_px", *worst);
}

}  // namespace meniscus::capture
