// A Luxonis OAK's calibration, as DepthAI's eepromToJsonFile writes it. Each camera has a socket,
// and the motion, in centimetres, that takes its points to another socket's.

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

using Sockets = std::map<int, const Json*>;

int socket_number(const Json& value) { return value.integer(-1, limits::kCameras - 1); }

struct Chain {
  int last;  // the socket that is linked to no other
  Pose last_from_camera;
};

Chain follow_links(const Sockets& sockets, int socket) {
  Chain chain{socket, {}};
  for (std::size_t steps = 0; sockets.contains(chain.last); ++steps) {
    const Json& link = sockets.at(chain.last)->at("extrinsics");
    const int next = socket_number(link.at("toCameraSocket"));
    if (next < 0) break;
    if (steps == sockets.size()) link.refuse("links the cameras in a circle");
    Pose step = read_rotation(link.at("rotationMatrix"));
    const Json& shift = link.at("translation");
    step.translation = {shift.at("x").number(), shift.at("y").number(), shift.at("z").number()};
    chain = {next, step * chain.last_from_camera};
  }
  return chain;
}

LensCamera read_oak_lens(const Json& entry) {
  LensCamera camera;
  read_size(camera, entry.at("width"), entry.at("height"));
  read_camera_matrix(camera, entry.at("intrinsicMatrix"));
  if (const Json* type = entry.find("cameraType")) {
    if (type->number() != 0 && type->number() != 1)
      type->refuse("must be 0 (perspective) or 1 (fisheye)");
    camera.fisheye = type->number() == 1;
  }
  read_distortion(camera, entry.at("distortionCoeff"));
  return camera;
}

/// The left and right cameras' sockets: B and C, unless the file says otherwise.
std::pair<int, int> stereo_sockets(const Json& tree) {
  const Json* stereo = tree.find("stereoRectificationData");
  if (!stereo || socket_number(stereo->at("leftCameraSocket")) < 0) return {1, 2};
  return {socket_number(stereo->at("leftCameraSocket")),
          socket_number(stereo->at("rightCameraSocket"))};
}

}  // namespace

bool is_oak(const Json& tree) { return tree.find("cameraData") && tree.at("cameraData").is_list(); }

Rig read_oak(const Json& tree, const Warn& warn) {
  Sockets sockets;
  std::vector<int> order;
  for (const Json& pair : tree.at("cameraData").items()) {
    if (pair.items().size() != 2) pair.refuse("must be a socket and its camera");
    const int socket = pair.items()[0].integer(0, limits::kCameras - 1);
    if (!sockets.emplace(socket, &pair.items()[1]).second) pair.refuse("repeats a socket");
    order.push_back(socket);
  }
  if (order.empty()) tree.at("cameraData").refuse("is empty; the device was never calibrated");
  const std::pair<int, int> stereo = stereo_sockets(tree);
  std::ranges::sort(order, {}, [&](int socket) {
    return std::tuple(socket != stereo.first, socket != stereo.second, socket);
  });

  Rig rig{.unit = Rig::Unit::centimetres,
          .left_then_right = sockets.contains(stereo.first) && sockets.contains(stereo.second)};
  const int origin = follow_links(sockets, order.front()).last;
  for (const int socket : order) {
    const std::string name = socket == stereo.first    ? "left"
                             : socket == stereo.second ? "right"
                             : socket == 0             ? "rgb"
                                                       : fmt::format("socket{}", socket);
    const Chain chain = follow_links(sockets, socket);
    if (chain.last != origin) {
      warn(fmt::format("camera '{}' is left out, since no extrinsics link it to the others", name));
      continue;
    }
    LensCamera& camera = rig.cameras.emplace_back(read_oak_lens(*sockets.at(socket)));
    camera.name = name;
    camera.cam_from_world = chain.last_from_camera.inverse();
  }
  return rig;
}

}  // namespace meniscus::capture
