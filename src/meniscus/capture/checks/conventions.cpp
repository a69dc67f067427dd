#include "meniscus/capture/checks/conventions.hpp"

#include <fmt/core.h>

#include <functional>
#include <opencv2/core/quaternion.hpp>

#include "meniscus/capture/placement/landmarks.hpp"
#include "meniscus/geometry/axis.hpp"

namespace meniscus::capture {
namespace {

/// Another reading of `world_from_camera` or `world_from_container`.
struct Reading {
  bool of_cameras;
  std::function<Pose(const Pose&)> mend;
  std::string fault;
};

constexpr Pose kOpenGlAxes{{1, 0, 0}, {0, -1, 0}, {0, 0, -1}};

Pose inverted(const Pose& pose) { return pose.inverse(); }

/// With each of the quaternion's w, x, y and z taken from `steps` places further on.
Pose with_parts_moved(const Pose& pose, int steps) {
  const auto& [x, y, z, translation] = pose;
  const cv::Quatd read =
      cv::Quatd::createFromRotMat(cv::Matx33d(x.x, x.y, x.z, y.x, y.y, y.z, z.x, z.y, z.z));
  const auto part = [&](int k) { return read[(k + steps) % 4]; };
  const cv::Matx33d m = cv::Quatd(part(0), part(1), part(2), part(3)).toRotMat3x3();
  return {{m(0, 0), m(0, 1), m(0, 2)},
          {m(1, 0), m(1, 1), m(1, 2)},
          {m(2, 0), m(2, 1), m(2, 2)},
          translation};
}

void add_quaternion_orders(bool of_cameras, const std::string& whose,
                           std::vector<Reading>& readings) {
  for (const int steps : {3, 1}) {
    readings.push_back({of_cameras,
                        [steps](const Pose& pose) { return with_parts_moved(pose, steps); },
                        fmt::format("the quaternions of {} seem to be in the order {}, against "
                                    "their heading. Rename the columns",
                                    whose, steps == 3 ? "x y z w" : "w x y z")});
  }
}

std::vector<Reading> readings_of(const ContainerSpec& container, const Manifest& manifest) {
  std::vector<Reading> readings;
  if (container.has_quaternions) add_quaternion_orders(false, container.title(), readings);
  if (!container.marker) {
    readings.push_back(
        {false, inverted,
         "the pose of " + container.title() + " seems to be inverted. Give world_from_container"});
  }
  if (manifest.marker || has_landmarks(manifest.document))
    return readings;  // they place the cameras
  if (std::ranges::any_of(manifest.camera_paths, &PoseSeries::has_quaternions)) {
    add_quaternion_orders(true, "the cameras", readings);
  }
  const std::string inverse = manifest.camera_paths.empty()
                                  ? "be inverted, with world_from_camera given as cam_from_world"
                                  : "be inverted, with cam_from_world given as \"poses\"";
  const std::string axes =
      "have the axes of OpenGL and Blender, where OpenCV's have y down and z forward";
  const auto add = [&](std::function<Pose(const Pose&)> mend, const std::string& fault) {
    readings.push_back(
        {true, std::move(mend), "the cameras' poses seem to " + fault + ". Convert them"});
  };
  add(inverted, inverse);
  add([](const Pose& pose) { return pose * kOpenGlAxes; }, axes);
  add([](const Pose& pose) { return pose.inverse() * kOpenGlAxes; }, inverse + ", and to " + axes);
  return readings;
}

double explained_by(const Reading& reading, const Subject& subject) {
  Evidence evidence = subject.evidence;
  if (!reading.of_cameras) evidence.first_pose = reading.mend(evidence.first_pose);
  for (PoolFrame& frame : evidence.frames) {
    if (!reading.of_cameras) frame.world_from_container = reading.mend(frame.world_from_container);
    for (PoolView& view : frame.views) {
      Pose& pose = view.camera.cam_from_world;
      if (reading.of_cameras) pose = reading.mend(pose.inverse()).inverse();
    }
  }
  const Vec3d top = nearest_axis(evidence.first_pose.rotate_back(subject.up)).direction;
  std::optional<Hollow> turned;
  if (top != nearest_axis(subject.upright.up()).direction) turned = subject.hollow_towards(top);
  const Hollow& hollow = turned ? *turned : subject.upright;
  if (!subject.is_vessel(hollow)) return 0;
  return fit_pose({&subject.solid, &hollow, subject.spec.opaque}, evidence, {.up = subject.up})
      .explained;
}

}  // namespace

std::optional<WrongConvention> find_wrong_convention(const Subject& subject,
                                                     const Manifest& manifest) {
  const double stated = subject.is_vessel(subject.upright)
                            ? subject.fit(subject.model(), {.up = subject.up}).explained
                            : 0;
  double to_beat = std::max(stated + kClearGain, kPoolFound);
  std::optional<WrongConvention> found;
  for (const Reading& reading : readings_of(subject.spec, manifest)) {
    const double explained = to_beat < 1 ? explained_by(reading, subject) : 0;
    if (!(explained > to_beat)) continue;
    to_beat = explained;
    found = {reading.of_cameras, fmt::format("{}, or volumes will be wrong: {}", reading.fault,
                                             gain_text(explained, stated))};
  }
  return found;
}

}  // namespace meniscus::capture
