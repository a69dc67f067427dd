#include "meniscus/capture/placement/marker_corners.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <set>

#include "meniscus/capture/calibration/marker_dictionary.hpp"
#include "meniscus/capture/placement/aruco.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/median.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

double brightness(const cv::Mat& grey, cv::Point2d at) {
  const double x = std::clamp(at.x, 0.0, grey.cols - 1.001);
  const double y = std::clamp(at.y, 0.0, grey.rows - 1.001);
  const int column = static_cast<int>(x), row = static_cast<int>(y);
  const auto along = [&](int r) {
    return std::lerp(1.0 * grey.at<uchar>(r, column), grey.at<uchar>(r, column + 1), x - column);
  };
  return std::lerp(along(row), along(row + 1), y - row);
}

/// Where a sharp step from dark to light would give the same light as the profile across `at`.
std::optional<cv::Point2d> edge_near(const cv::Mat& grey, cv::Point2d at, cv::Point2d outwards) {
  constexpr int kSteps = 24;
  constexpr double kLeastContrast = 20;
  const double dark = brightness(grey, at - outwards), light = brightness(grey, at + outwards);
  if (light - dark < kLeastContrast) return std::nullopt;
  double lit = 0;
  for (int i = 0; i < kSteps; ++i) {
    lit += (brightness(grey, at + outwards * ((2 * i + 1.0) / kSteps - 1)) - dark) / (light - dark);
  }
  return at + outwards * (1 - 2 * lit / kSteps);
}

/// The line (a, b, c) through a side of the marker, which is straight among rays but not in pixels.
std::optional<Vec3d> fit_side(const cv::Mat& grey, const LensCamera& camera, double widest,
                              Point2 from, Point2 to, double reach) {
  constexpr int kSamples = 48;
  const auto pixel = [&](double t) {
    const Point2 p = camera.pixel_of({std::lerp(from.x, to.x, t), std::lerp(from.y, to.y, t)});
    return cv::Point2d(p.x, p.y);
  };
  std::vector<cv::Point2f> points;
  for (int i = 0; i < kSamples; ++i) {
    const double t = 0.1 + 0.8 * i / (kSamples - 1);
    const cv::Point2d along = pixel(t + 0.01) - pixel(t);
    if (!(cv::norm(along) > 0)) continue;
    const auto edge =
        edge_near(grey, pixel(t), cv::Point2d(along.y, -along.x) * (reach / cv::norm(along)));
    const auto ray = edge ? camera.ray_of({edge->x, edge->y}, widest) : std::nullopt;
    if (ray) points.emplace_back(ray->x * camera.fx, ray->y * camera.fx);
  }
  if (points.size() < kSamples / 2) return std::nullopt;
  cv::Vec4f line;
  cv::fitLine(points, line, cv::DIST_HUBER, 0.5, 1e-4, 1e-5);
  return cross(Vec3d{line[2] / camera.fx, line[3] / camera.fx, 1}, Vec3d{line[0], line[1], 0});
}

/// Corners from whole sides are several times as exact as those that the detector finds.
MarkerCorners refine(const cv::Mat& grey, const LensCamera& camera, double widest,
                     MarkerCorners corners, double cell_pixels) {
  const double reach = std::clamp(0.45 * cell_pixels, 1.0, 5.0);
  for (int round = 0; round < 3; ++round) {
    std::array<Vec3d, 4> sides;
    for (int k = 0; k < 4; ++k) {
      const auto side = fit_side(grey, camera, widest, corners[k], corners[(k + 1) % 4], reach);
      if (!side) return corners;
      sides[k] = *side;
    }
    for (int k = 0; k < 4; ++k) {
      const Vec3d meet = cross(sides[(k + 3) % 4], sides[k]);
      const Point2 corner{meet.x / meet.z, meet.y / meet.z};
      const double moved = std::hypot(corner.x - corners[k].x, corner.y - corners[k].y) * camera.fx;
      if (moved < 4 * reach) corners[k] = corner;
    }
  }
  return corners;
}

}  // namespace

double shift_px(const MarkerCorners& from, const MarkerCorners& to, const Camera& camera) {
  std::array<double, 4> shifts{};
  for (int k = 0; k < 4; ++k) {
    shifts[k] = std::hypot((to[k].x - from[k].x) * camera.fx, (to[k].y - from[k].y) * camera.fy);
  }
  std::ranges::sort(shifts);
  return shifts[1];
}

cv::Rect box_around(const MarkerCorners& corners, const LensCamera& camera, double margin) {
  std::vector<cv::Point2f> pixels;
  for (const Point2 ray : corners) {
    const Point2 pixel = camera.pixel_of(ray);
    pixels.emplace_back(pixel.x, pixel.y);
  }
  const cv::Rect box = cv::boundingRect(pixels);
  const cv::Point more(cvRound(margin * box.width), cvRound(margin * box.height));
  return cv::Rect(box.tl() - more, box.br() + more) & cv::Rect(0, 0, camera.width, camera.height);
}

MarkerCorners median_corners(const std::vector<MarkerCorners>& sightings) {
  MarkerCorners corners;
  for (int k = 0; k < 4; ++k) {
    std::vector<double> xs, ys;
    for (const MarkerCorners& seen : sightings) {
      xs.push_back(seen[k].x);
      ys.push_back(seen[k].y);
    }
    corners[k] = {median(xs), median(ys)};
  }
  return corners;
}

struct MarkerFinder::Detector {
  MarkerSpec marker;
  ArucoDictionary dictionary;
  int top_left = dictionary.is_upside_down() ? 2 : 0;  // among the detector's corners
  std::set<int> other_ids;
  bool seen_twice = false;
};

MarkerFinder::MarkerFinder(const MarkerSpec& marker)
    : detector_(
          new Detector{marker, ArucoDictionary(marker_dictionary_number(marker.dictionary))}) {
  if (marker.id >= detector_->dictionary.marker_count()) {
    throw InputError(fmt::format("the marker's id is {}, but the dictionary {} ends at {}",
                                 marker.id, marker.dictionary,
                                 detector_->dictionary.marker_count() - 1));
  }
}

MarkerFinder::~MarkerFinder() = default;

std::optional<MarkerCorners> MarkerFinder::find(const cv::Mat& bgr, const LensCamera& camera) {
  cv::Mat grey;
  cv::cvtColor(bgr, grey, cv::COLOR_BGR2GRAY);
  const auto [outlines, ids] = detector_->dictionary.find(grey);

  const std::vector<cv::Point2f>* outline = nullptr;
  for (std::size_t i = 0; i < ids.size(); ++i) {
    if (ids[i] != detector_->marker.id) {
      detector_->other_ids.insert(ids[i]);
    } else if (outline && cv::norm(outlines[i][0] - (*outline)[0]) >
                              cv::norm(outlines[i][0] - outlines[i][2]) / 4) {
      detector_->seen_twice = true;
      return std::nullopt;
    } else if (!outline || cv::contourArea(outlines[i]) > cv::contourArea(*outline)) {
      outline = &outlines[i];
    }
  }
  if (!outline) return std::nullopt;
  const double widest = camera.widest_ray();
  MarkerCorners corners;
  double longest_side = 0;
  for (int k = 0; k < 4; ++k) {
    const cv::Point2f pixel = (*outline)[(detector_->top_left + k) % 4];
    const auto ray = camera.ray_of({pixel.x, pixel.y}, widest);
    if (!ray) return std::nullopt;
    corners[k] = *ray;
    longest_side = std::max(longest_side, cv::norm((*outline)[k] - (*outline)[(k + 1) % 4]));
  }
  const double narrowest = cv::contourArea(*outline) / longest_side;
  return refine(grey, camera, widest, corners, narrowest / detector_->dictionary.cells());
}

std::optional<MarkerCorners> MarkerFinder::find_again(const cv::Mat& bgr, const LensCamera& camera,
                                                      const std::optional<MarkerCorners>& last) {
  constexpr double kUsualMotion = 0.3;  // of the marker's size, from one frame to the next
  const cv::Rect box = last ? box_around(*last, camera, kUsualMotion) : cv::Rect();
  if (!box.empty()) {
    LensCamera cropped = camera;
    cropped.width = box.width;
    cropped.height = box.height;
    cropped.cx -= box.x;
    cropped.cy -= box.y;
    if (const auto corners = find(bgr(box), cropped)) return corners;
  }
  return find(bgr, camera);
}

std::string MarkerFinder::explain_absence() const {
  const std::string marker =
      fmt::format("marker {} of {}", detector_->marker.id, detector_->marker.dictionary);
  if (detector_->seen_twice) return marker + " appears twice in the picture; cover one";
  if (!detector_->other_ids.empty()) {
    return fmt::format("{} was not found in any frame, but these ids were: {}; check the id",
                       marker, fmt::join(detector_->other_ids, ", "));
  }
  return marker + " was not found in any frame; check the dictionary, and that all of it and a " +
         "white margin are in view and not mirrored";
}

}  // namespace meniscus::capture
