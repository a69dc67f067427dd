#pragma once

#include "meniscus/capture/calibration/lens.hpp"

namespace meniscus::capture {

/// The depth in the first camera at which two cameras' rays come nearest; negative behind it.
inline double depth_of_meeting(const Camera& first, Point2 first_ray, const Camera& second,
                               Point2 second_ray) {
  const Pose first_from_second = first.cam_from_world * second.cam_from_world.inverse();
  const Vec3d other = first_from_second.rotate({second_ray.x, second_ray.y, 1});
  const Vec3d normal = cross(Vec3d{first_ray.x, first_ray.y, 1}, other);
  return dot(cross(first_from_second.translation, other), normal) / squared_norm(normal);
}

}  // namespace meniscus::capture
