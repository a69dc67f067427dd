#include "meniscus/calibrate/lens_fit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numbers>
#include <opencv2/calib3d.hpp>

#include "meniscus/calibrate/bundle.hpp"
#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/median.hpp"

namespace meniscus::calibrate {
namespace {

using Fate = BoardView::Fate;

// The focal lengths to start from, in diagonals: from a fisheye's to a long lens's.
constexpr std::array kTrialFocals{0.25, 0.35, 0.5, 0.7, 1.0, 1.5, 2.5, 4.0, 8.0};
// A richer lens model must cut the error to this share. Terms that only fit noise gain far less,
// and bend the picture wildly where the board never was.
constexpr double kWorthwhileError = 0.97;
// A fisheye differs so much outside the board's reach that it must win clearly.
constexpr double kFisheyeError = 0.8;
// Boards that are all parallel cannot tell a focal length from a distance.
constexpr double kLeastTiltDegrees = 10;
// A volume goes with the cube of a length, so 1% of the focal length can cost 3% of it.
constexpr double kDoubtfulDeviation = 0.01, kUselessDeviation = 0.03;
constexpr double kDoubtfulError = 1, kUselessError = 3;  // in pixel units
constexpr double kLeastCoverage = 0.4;
constexpr int kAmpleViews = 10;

/// Gives the view the pose that its corners have through `lens`, and returns its error.
double place_board(const LensCamera& lens, double widest, BoardView& view) {
  std::vector<cv::Point3d> places;
  std::vector<cv::Point2d> rays;
  for (const Corner& corner : view.corners) {
    const std::optional<Point2> ray = lens.ray_of(corner.pixel, widest);
    if (!ray) continue;
    places.emplace_back(corner.place.x, corner.place.y, 0);
    rays.emplace_back(ray->x, ray->y);
  }
  cv::Vec3d turn, shift;
  if (rays.size() < view.corners.size() ||
      !cv::solvePnP(places, rays, cv::Matx33d::eye(), cv::noArray(), turn, shift)) {
    return INFINITY;
  }
  view.cam_from_board = capture::rotation_by({turn[0], turn[1], turn[2]});
  view.cam_from_board.translation = {shift[0], shift[1], shift[2]};
  const double error = reprojection_error(lens, view.cam_from_board, view.corners);
  return std::isfinite(error) ? error : INFINITY;
}

/// The camera without distortion, at the trial focal length that suits its views best.
CameraViews first_guess(CameraViews camera, LensModel model) {
  LensCamera& lens = camera.lens;
  camera.model = model;
  lens.fisheye = model == LensModel::fisheye;
  lens.distortion = {};
  lens.cx = (lens.width - 1) / 2.0;
  lens.cy = (lens.height - 1) / 2.0;
  const double widest = lens.widest_ray();
  const auto try_focal = [&](double diagonals) {
    lens.fx = lens.fy = diagonals * std::hypot(lens.width, lens.height);
    std::vector<double> errors;
    for (BoardView& view : camera.views) {
      if (view.used()) errors.push_back(place_board(lens, widest, view));
    }
    return std::isfinite(std::ranges::max(errors)) ? median(errors) : INFINITY;
  };
  std::array<double, kTrialFocals.size()> errors{};
  std::ranges::transform(kTrialFocals, errors.begin(), try_focal);
  try_focal(kTrialFocals[std::ranges::min_element(errors) - errors.begin()]);
  return camera;
}

CameraViews adjusted(CameraViews camera) {
  adjust_bundle({&camera, 1});
  return camera;
}

/// The mean: outliers sway it less than a root mean square, and chance less than a median.
double typical_error(const CameraViews& camera) { return cv::mean(corner_errors(camera))[0]; }

CameraViews fit_best_model(const CameraViews& camera, LensKind kind) {
  const auto fisheye = [&] { return adjusted(first_guess(camera, LensModel::fisheye)); };
  if (kind == LensKind::fisheye) return fisheye();
  CameraViews richer = adjusted(first_guess(camera, LensModel::four_terms)), best = richer;
  const auto consider = [&](const CameraViews& other, double share) {
    if (typical_error(other) < share * typical_error(best)) best = other;
  };
  for (const LensModel model : {LensModel::five_terms, LensModel::rational}) {
    // A fisheye has fewer terms than a rational lens, so it is asked first.
    if (model == LensModel::rational && kind == LensKind::either)
      consider(fisheye(), kFisheyeError);
    richer.model = model;
    consider(richer = adjusted(richer), kWorthwhileError);
  }
  return best;
}

void check_count(const CameraViews& camera) {
  const int used = camera.used_count(), repeats = camera.count(Fate::repeat);
  if (used >= kFewestViews) return;
  const std::string& name = camera.lens.name;
  if (used + repeats >= kFewestViews) {
    throw InputError(fmt::format(
        "the views of camera '{}' are too alike: its {} show only {} pose(s) of the board, and {} "
        "are needed. Move and tilt the board between them",
        name, used + repeats, used, kFewestViews));
  }
  std::string others;
  if (const int count = camera.count(Fate::no_board)) {
    others += fmt::format("; the board was not found in {} more", count);
  }
  if (const int count = camera.count(Fate::outlier)) {
    others += fmt::format("; {} more fit badly", count);
  }
  throw InputError(fmt::format(
      "camera '{}' has too few views of the board: {}, where {} are needed{}. Take about 15, "
      "sharp, with the board tilted in different ways",
      name, used, kFewestViews, others));
}

double widest_tilt_degrees(const CameraViews& camera) {
  double least_cosine = 1;
  for (const BoardView& a : camera.views) {
    for (const BoardView& b : camera.views) {
      if (!a.used() || !b.used()) continue;
      const Vec3d normal{0, 0, 1};
      least_cosine = std::min(
          least_cosine, dot(a.cam_from_board.rotate(normal), b.cam_from_board.rotate(normal)));
    }
  }
  return std::acos(std::max(least_cosine, -1.0)) * 180 / std::numbers::pi;
}

void check_fit(const CameraViews& camera) {
  const LensCamera& lens = camera.lens;
  if (!(camera.error() < kUselessError * camera.pixel_unit())) {
    throw InputError(fmt::format(
        "no lens fits the views of camera '{}': its corners are {:.1f} px off. Check --board, that "
        "the board is flat, and that all pictures are of one camera at one zoom",
        lens.name, camera.error()));
  }
  const bool centred = lens.cx > 0 && lens.cx < lens.width && lens.cy > 0 && lens.cy < lens.height;
  const bool tilted = widest_tilt_degrees(camera) >= kLeastTiltDegrees;
  if (tilted && centred && std::min(lens.fx, lens.fy) > 0 &&
      camera.focal_deviation < kUselessDeviation) {
    return;
  }
  throw InputError(fmt::format(
      "the views of camera '{}' are too alike to settle its focal length{}. Hold the board nearer, "
      "and tilt it by about 30 degrees to each side",
      lens.name, tilted ? "" : ": the board faces the same way in all"));
}

bool reaches_the_corners(const LensCamera& lens) {
  const double widest = lens.widest_ray();
  for (const double x : {0, lens.width - 1}) {
    for (const double y : {0, lens.height - 1}) {
      if (!lens.ray_of({x, y}, widest)) return false;
    }
  }
  return true;
}

}  // namespace

void fit_lens(CameraViews& camera, LensKind kind) {
  check_count(camera);
  for (int round = 1;; ++round) {
    camera = fit_best_model(camera, kind);
    const bool dropped = drop_outliers(camera);
    check_count(camera);
    if (!dropped || round == kOutlierRounds) break;
  }
  camera.focal_deviation = focal_deviation(camera);
  check_fit(camera);
}

void warn_of_weak_fit(const CameraViews& camera, const Warn& warn) {
  const auto say = [&](const std::string& text) {
    warn(fmt::format("camera '{}' {}", camera.lens.name, text));
  };
  if (camera.used_count() < kAmpleViews) {
    say(fmt::format("has only {} views of the board; take {} or more", camera.used_count(),
                    kAmpleViews));
  }
  if (camera.focal_deviation > kDoubtfulDeviation) {
    say(fmt::format("has a focal length that is unsure by {:.1f}%; add nearer, more tilted views",
                    100 * camera.focal_deviation));
  }
  if (camera.error() > kDoubtfulError * camera.pixel_unit()) {
    say(fmt::format("fits to only {:.2f} px; check that the board is flat, still and sharp",
                    camera.error()));
  }
  if (coverage(camera) < kLeastCoverage) {
    say(fmt::format("saw the board in only {:.0f}% of its picture; keep the liquid in that part",
                    100 * coverage(camera)));
  }
  if (!camera.lens.fisheye && !reaches_the_corners(camera.lens)) {
    say("has a fitted lens that does not reach the corners of its picture, so liquid there is not "
        "seen; add views with the board in the corners");
  }
}

}  // namespace meniscus::calibrate
