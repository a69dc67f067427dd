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

/// The planes through two cameras' baseline. Both views of one body touch the same two of them.
class EpipolarPlanes {
 public:
  /// Angles count from `middle`, a ray in the frame of `first`.
  EpipolarPlanes(const Camera& first, const Camera& second, Vec3d middle) {
    const Vec3d baseline = normalized(second.cam_from_world.inverse().translation -
                                      first.cam_from_world.inverse().translation);
    middle = first.cam_from_world.rotate_back(middle);
    across_ = normalized(cross(baseline, middle));
    ahead_ = cross(across_, baseline);
    const Vec3d sideways = first.cam_from_world.rotate(across_);
    pixels_a_radian_ =
        dot(middle, ahead_) * std::hypot(first.fx * sideways.x, first.fy * sideways.y);
  }

  /// Nothing if there is no liquid, or it lies around the epipole.
  std::optional<SyncCheck::Angles> touching(const Camera& camera, const Outline& outline) const {
    double low = M_PI, high = -M_PI;
    for (const Point2 ray : outline.rays) {
      const Vec3d d = camera.cam_from_world.rotate_back({ray.x, ray.y, 1});
      const double angle = std::atan2(dot(d, across_), dot(d, ahead_));
      low = std::min(low, angle);
      high = std::max(high, angle);
    }
    if (outline.area == 0 || across_ == Vec3d{} || high - low > M_PI / 2 + 0.5) return std::nullopt;
    return SyncCheck::Angles{low * pixels_a_radian_, high * pixels_a_radian_};
  }

 private:
  Vec3d across_, ahead_;
  double pixels_a_radian_;
};

/// The container may hide one end from one camera, so the end that agrees better is the measure.
std::optional<double> epipolar_error_px(const Camera& first, const Outline& in_first,
                                        const Camera& second, const Outline& in_second) {
  const EpipolarPlanes planes(first, second, {in_first.centre.x, in_first.centre.y, 1});
  const auto ours = planes.touching(first, in_first), theirs = planes.touching(second, in_second);
  if (!ours || !theirs) return std::nullopt;
  return std::min(std::abs((*ours)[0] - (*theirs)[0]), std::abs((*ours)[1] - (*theirs)[1]));
}

}  // namespace

MaskChecks::MaskChecks(const std::vector<Camera>& cameras) {
  for (const Camera& camera : cameras) views_.push_back({camera.name});
}

void MaskChecks::add(const std::vector<Mask>& masks, const std::vector<Camera>& cameras,
                     bool whole) {
  const Camera& first = cameras[0];
  const Outline in_first = outline_of(masks[0], first);
  if (!first_liquid_ && in_first.area > 0)
    first_liquid_ = {in_first.centre.x, in_first.centre.y, 1};
  for (std::size_t i = 0; i < views_.size(); ++i) {
    View& view = views_[i];
    const Outline outline = i == 0 ? in_first : outline_of(masks[i], cameras[i]);
    if (i > 0) {
      const EpipolarPlanes planes(first, cameras[i], first_liquid_.value_or(Vec3d{0, 0, 1}));
      view.sync.add(whole ? planes.touching(first, in_first) : std::nullopt,
                    planes.touching(cameras[i], outline));
    }
    if (outline.area == 0) continue;
    ++view.frames_with_liquid;
    if (outline.area > 0.6 * static_cast<double>(masks[i].pixels.size())) ++view.frames_flooded;
    if (i == 0 || !whole || in_first.area == 0) continue;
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
    if (const std::optional<int> lag = view.sync.lag()) {
      warn(fmt::format(
          "the masks of {0} agree only if '{1}' started {2} frame(s) late, so volumes will be "
          "wrong. Add {2} to the \"offset\" of the footage of '{3}'",
          pair, *lag > 0 ? name : views_[0].name, std::abs(*lag),
          *lag > 0 ? views_[0].name : name));
    }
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
