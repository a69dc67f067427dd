// Kalibr's camchain.yaml and camchain-imucam.yaml, also as OpenVINS writes them.

#include <fmt/core.h>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

LensCamera read_lens(const Json& entry) {
  if (const Json* model = entry.find("camera_model");
      model && lower_case(model->string()) != "pinhole") {
    model->refuse(
        fmt::format("is '{}', which is not supported; calibrate as pinhole-radtan or "
                    "pinhole-equi",
                    excerpt(model->string())));
  }
  const ImageSize size = size_from_json(entry.at("resolution"));
  LensCamera camera{{.name = entry.key(), .width = size.width, .height = size.height}};
  const std::vector<double> k = entry.at("intrinsics").numbers(4);
  blaming(entry.at("intrinsics"),
          [&] { set_camera_matrix(camera, {k[0], 0, k[2], 0, k[1], k[3], 0, 0, 1}); });
  camera.fisheye = is_fisheye_model(entry.at("distortion_model"));
  if (entry.at("distortion_model").string() == "none") return camera;
  const std::vector<double> coefficients = entry.at("distortion_coeffs").numbers();
  blaming(entry.at("distortion_coeffs"), [&] { set_distortion(camera, coefficients); });
  return camera;
}

std::optional<Pose> cam_from_imu(const Json& entry) {
  if (const Json* pose = entry.find("T_cam_imu")) return pose_from_json(*pose);
  if (const Json* pose = entry.find("T_imu_cam")) return pose_from_json(*pose).inverse();
  return std::nullopt;
}

}  // namespace

bool is_kalibr(const Json& tree) {
  const Json* first = tree.find("cam0");
  return first && first->is_object() && (first->find("intrinsics") || first->find("camera_model"));
}

Rig read_kalibr(const Json& tree) {
  Rig rig;
  const Json* previous = nullptr;
  while (const Json* entry = tree.find(fmt::format("cam{}", rig.cameras.size()))) {
    LensCamera camera = read_lens(*entry);
    if (previous) {
      const std::optional<Pose> own = cam_from_imu(*entry), other = cam_from_imu(*previous);
      const Pose from_previous = own && other && !entry->find("T_cn_cnm1")
                                     ? *own * other->inverse()
                                     : pose_from_json(entry->at("T_cn_cnm1"));
      camera.cam_from_world = from_previous * rig.cameras.back().cam_from_world;
    }
    rig.cameras.push_back(camera);
    previous = entry;
  }
  return rig;
}

}  // namespace meniscus::capture
