#include "meniscus/render/pinhole.hpp"

namespace meniscus {

Pinhole make_pinhole(const Camera& camera, double interaction_radius) {
  Pose cam_from_world = camera.cam_from_world;
  cam_from_world.translation = cam_from_world.translation / interaction_radius;
  return {camera.width,
          camera.height,
          static_cast<float>(camera.fx),
          static_cast<float>(camera.fy),
          static_cast<float>(camera.cx),
          static_cast<float>(camera.cy),
          cam_from_world.as<float>()};
}

}  // namespace meniscus
