#include "meniscus/capture/placement/landmarks.hpp"

#include <fmt/core.h>

#include <opencv2/calib3d.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

constexpr std::size_t kFewest = 4;     // three points fit up to four poses
constexpr double kThinnest = 0.02;     // of their length: narrower points are a line
constexpr double kLargeMisfit = 0.01;  // of their span in the picture: 3% of a volume
constexpr double kPickingNoise = 1;    // pixels
constexpr double kSameView = 0.1;      // radians between two poses' lines of sight
constexpr double kLooseTilt = 0.05;    // radians, one standard deviation

struct Landmark {
  Vec3d point;
  Point2 pixel;
};

struct Fit {
  Pose cam_from_world;
  double error_px = 0;

  Vec3d eye() const { return cam_from_world.inverse().translation; }
};

/// The points' standard deviations along their principal axes, the largest first.
cv::Vec3d spread(const std::vector<cv::Point3d>& points) {
  const cv::PCA axes(cv::Mat(points).reshape(1), cv::noArray(), cv::PCA::DATA_AS_ROW);
  cv::Vec3d deviations;
  for (int k = 0; k < 3; ++k) {
    deviations[k] = std::sqrt(std::max(axes.eigenvalues.at<double>(k), 0.0));
  }
  return deviations;
}

bool is_a_line(const std::vector<cv::Point3d>& points) {
  const cv::Vec3d deviations = spread(points);
  return !(deviations[1] > kThinnest * deviations[0]);
}

/// Every pose that has all points in front of the camera, the best first.
std::vector<Fit> fit_poses(const std::vector<Landmark>& landmarks, const LensCamera& camera,
                           const std::vector<cv::Point2d>& rays) {
  std::vector<cv::Point3d> points;
  points.reserve(landmarks.size());
  for (const auto& [point, pixel] : landmarks) points.emplace_back(point.x, point.y, point.z);
  std::vector<Fit> fits;
  // IPPE gives both tilts of points in a plane, and nothing for others.
  for (const auto method : {cv::SOLVEPNP_SQPNP, cv::SOLVEPNP_IPPE, cv::SOLVEPNP_EPNP}) {
    std::vector<cv::Mat> turns, shifts;
    try {
      cv::solvePnPGeneric(points, rays, cv::Matx33d::eye(), cv::noArray(), turns, shifts, false,
                          method);
    } catch (const cv::Exception&) {
      continue;  // SQPnP asserts on points that span little of the picture
    }
    for (std::size_t i = 0; i < turns.size(); ++i) {
      cv::solvePnPRefineLM(points, rays, cv::Matx33d::eye(), cv::noArray(), turns[i], shifts[i],
                           {cv::TermCriteria::COUNT + cv::TermCriteria::EPS, 200, 1e-12});
      const cv::Vec3d turn = turns[i], shift = shifts[i];
      Pose pose = rotation_by({turn[0], turn[1], turn[2]});
      pose.translation = {shift[0], shift[1], shift[2]};
      double squares = 0;
      for (std::size_t k = 0; k < rays.size(); ++k) {
        const Vec3d seen = pose * landmarks[k].point;
        const double miss = std::hypot((seen.x / seen.z - rays[k].x) * camera.fx,
                                       (seen.y / seen.z - rays[k].y) * camera.fy);
        squares += seen.z > 0 ? miss * miss : INFINITY;
      }
      if (std::isfinite(squares)) fits.push_back({pose, std::sqrt(squares / rays.size())});
    }
  }
  std::ranges::sort(fits, {}, &Fit::error_px);
  return fits;
}

/// The standard deviation of the pose's turn, in radians, for pixels that are 1 px off.
double turn_per_pixel(const std::vector<Landmark>& landmarks, const Pose& cam_from_world,
                      double focal) {
  std::vector<cv::Point3d> points;
  for (const Landmark& landmark : landmarks) {
    const Vec3d seen = cam_from_world * landmark.point;
    points.emplace_back(seen.x, seen.y, seen.z);
  }
  std::vector<cv::Point2d> rays;
  cv::Mat jacobian;
  cv::projectPoints(points, cv::Vec3d(), cv::Vec3d(), cv::Matx33d::eye(), cv::noArray(), rays,
                    jacobian);
  const cv::Mat by_pose = jacobian.colRange(0, 6) * focal;
  const cv::Mat covariance = cv::Mat(by_pose.t() * by_pose).inv(cv::DECOMP_SVD);
  return std::sqrt(cv::trace(covariance(cv::Rect(0, 0, 3, 3)))[0]);
}

double span_px(const std::vector<Landmark>& landmarks) {
  double span = 0;
  for (const Landmark& a : landmarks) {
    for (const Landmark& b : landmarks) {
      span = std::max(span, std::hypot(a.pixel.x - b.pixel.x, a.pixel.y - b.pixel.y));
    }
  }
  return span;
}

/// The landmarks of one picture.
struct Picture {
  const Json* list;
  std::vector<const Json*> items;
  std::string where;  ///< Such as "in frame 3 "; empty if the camera stays.

  [[noreturn]] void refuse(const std::string& complaint) const { list->refuse(where + complaint); }
};

/// One for each frame from the first, or a single one if the landmarks name no frames.
std::vector<Picture> pictures_of(const Json& list) {
  const bool series =
      std::ranges::any_of(list.items(), [](const Json& item) { return item.find("frame"); });
  std::vector<Picture> pictures{{&list}};
  for (const Json& item : list.items()) {
    item.allow_keys({"point", "pixel", "frame"});
    const std::size_t frame = series ? item.at("frame").integer(0, limits::kFrames) : 0;
    if (frame >= pictures.size()) pictures.resize(frame + 1, {&list});
    pictures[frame].items.push_back(&item);
  }
  for (std::size_t k = 0; series && k < pictures.size(); ++k) {
    pictures[k].where = fmt::format("in frame {} ", k);
  }
  return pictures;
}

std::vector<Landmark> read_landmarks(const Picture& picture) {
  std::vector<Landmark> landmarks;
  std::vector<cv::Point3d> points, pixels;
  for (const Json* item : picture.items) {
    const std::vector<double> point = item->at("point").numbers(3);
    const std::vector<double> pixel = item->at("pixel").numbers(2);
    landmarks.push_back({{point[0], point[1], point[2]}, {pixel[0], pixel[1]}});
    if (std::ranges::count(points, cv::Point3d(point[0], point[1], point[2])) > 0) {
      item->at("point").refuse("is an earlier landmark's too; give each its own");
    }
    points.emplace_back(point[0], point[1], point[2]);
    pixels.emplace_back(pixel[0], pixel[1], 0);
  }
  if (landmarks.size() < kFewest) picture.refuse(fmt::format("needs {} points or more", kFewest));
  if (is_a_line(points) || is_a_line(pixels)) {
    picture.refuse("lie on one line, in the world or in the picture; add a point beside it");
  }
  return landmarks;
}

/// The camera's `cam_from_world`. `which` tells the picture from others in messages.
Pose locate(const Picture& picture, const LensCamera& camera, const std::string& which,
            Json& checks, const Warn& warn) {
  const std::vector<Landmark> landmarks = read_landmarks(picture);
  std::vector<cv::Point2d> rays;
  Vec3d centre;
  for (const auto& [point, pixel] : landmarks) {
    const bool inside =
        pixel.x >= -1 && pixel.y >= -1 && pixel.x <= camera.width && pixel.y <= camera.height;
    const auto ray = inside ? camera.ray_of(pixel, camera.widest_ray()) : std::nullopt;
    if (!ray) {
      picture.items[rays.size()]->at("pixel").refuse(fmt::format(
          "lies outside the {} view of camera '{}'", camera.size().text(), camera.name));
    }
    rays.emplace_back(ray->x, ray->y);
    centre = centre + point * (1.0 / landmarks.size());
  }
  const std::vector<Fit> fits = fit_poses(landmarks, camera, rays);
  if (fits.empty())
    picture.refuse("fit no place of the camera; check which pixel is which point's");

  const Fit& best = fits.front();
  const Json* worst = checks.find("landmark_error_px");
  checks.set("landmark_error_px", std::max(best.error_px, worst ? worst->number() : 0));
  if (!checks.find("camera_distance_m")) checks.set("camera_distance_m", norm(best.eye()));
  const auto is_rival = [&](const Fit& other) {
    return other.error_px < best.error_px + kPickingNoise &&
           norm(normalized(other.eye() - centre) - normalized(best.eye() - centre)) > kSameView;
  };
  if (best.error_px > std::max(kLargeMisfit * span_px(landmarks), kPickingNoise)) {
    warn(fmt::format(
        "the landmarks {}miss their pixels by {:.1f} px; check each point and its pixel, and the "
        "camera's calibration or field of view",
        which, best.error_px));
  }
  const double tilt = std::max(best.error_px, kPickingNoise) *
                      turn_per_pixel(landmarks, best.cam_from_world, camera.fx);
  if (tilt > kLooseTilt || std::ranges::any_of(fits, is_rival)) {
    warn("the landmarks " + which +
         "do not settle the camera's tilt; add a point that is nearer or farther than "
         "the others, such as the front of the rim, and check the outline in --preview");
  }
  return best.cam_from_world;
}

const Json* own_landmarks(const Json& capture, std::size_t camera) {
  const Json* entries = capture.find("cameras");
  if (!entries || !entries->is_list() || camera >= entries->items().size()) return nullptr;
  return entries->items()[camera].find("landmarks");
}

}  // namespace

bool has_landmarks(const Json& capture) {
  for (std::size_t i = 0; i < limits::kCameras; ++i) {
    if (own_landmarks(capture, i)) return true;
  }
  return capture.find("landmarks") != nullptr;
}

void place_by_landmarks(const Json& capture, std::vector<LensCamera>& cameras,
                        std::vector<PoseSeries>& paths, Json& checks, const Warn& warn) {
  // Moves `group` as one, by what its first camera sees.
  const auto place = [&](const Json& list, const std::vector<std::size_t>& group,
                         const std::string& whose) {
    const std::vector<LensCamera> rig = cameras;
    const LensCamera& seeing = rig[group[0]];
    const std::vector<Picture> pictures = pictures_of(list);
    for (const Picture& picture : pictures) {
      const Pose rig_from_world = seeing.cam_from_world.inverse() *
                                  locate(picture, seeing, whose + picture.where, checks, warn);
      for (const std::size_t i : group) {
        const Pose cam_from_world = rig[i].cam_from_world * rig_from_world;
        if (&picture == &pictures.front()) cameras[i].cam_from_world = cam_from_world;
        if (picture.where.empty()) continue;
        paths.resize(cameras.size());
        paths[i].poses.push_back(cam_from_world.inverse());
      }
    }
  };
  std::vector<std::size_t> others;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    if (const Json* own = own_landmarks(capture, i)) {
      place(*own, {i}, "of camera '" + cameras[i].name + "' ");
    } else {
      others.push_back(i);
    }
  }
  const Json* shared = capture.find("landmarks");
  if (!shared) return;
  if (own_landmarks(capture, 0)) shared->refuse("are also given in the first camera; keep one");
  place(*shared, others, "");
}

}  // namespace meniscus::capture
