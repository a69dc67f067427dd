#include "meniscus/capture/calibration/camera_json.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

LensCamera camera_from_json(const Json& entry, std::size_t index) {
  entry.allow_keys({"name", "size", "K", "distortion", "distortion_model", "cam_from_world",
                    "masks", "video", "ignore", "poses", "landmarks"});
  LensCamera camera;
  camera.name = entry.find("name") ? entry.at("name").string() : fmt::format("cam{}", index);
  if (const Json* size = entry.find("size")) {
    const ImageSize pixels = size_from_json(*size);
    camera.width = pixels.width;
    camera.height = pixels.height;
  }
  const std::vector<double> matrix = entry.at("K").numbers();
  blaming(entry.at("K"), [&] { set_camera_matrix(camera, matrix); });
  if (const Json* model = entry.find("distortion_model")) camera.fisheye = is_fisheye_model(*model);
  if (const Json* distortion = entry.find("distortion")) {
    const std::vector<double> coefficients = distortion->numbers();
    blaming(*distortion, [&] { set_distortion(camera, coefficients); });
  }
  return camera;
}

}  // namespace

Pose pose_from_numbers(const std::vector<double>& numbers) {
  if (numbers.size() != 12 && numbers.size() != 16) {
    throw InputError(fmt::format("must be a 4x4 matrix, but holds {} numbers", numbers.size()));
  }
  std::array<double, 16> matrix = matrix_from_pose({});
  std::copy(numbers.begin(), numbers.end(), matrix.begin());
  try {
    return pose_from_matrix(matrix);
  } catch (const InputError& error) {
    throw InputError(std::string("is ") + error.what());
  }
}

Pose pose_from_json(const Json& matrix) {
  const std::vector<double> numbers = matrix.numbers();
  return blaming(matrix, [&] { return pose_from_numbers(numbers); });
}

ImageSize size_from_json(const Json& size) {
  if (size.items().size() != 2) size.refuse("must be [width, height]");
  const ImageSize pixels{size.items()[0].integer(1, 1 << 30), size.items()[1].integer(1, 1 << 30)};
  blaming(size, [&] { pixels.check("says that the image"); });
  return pixels;
}

bool is_fisheye_model(const Json& name) {
  const std::string model =
      name.choice({"radtan", "radial-tangential", "plumb_bob", "rational", "rational_polynomial",
                   "opencv", "pinhole", "none", "fisheye", "equidistant", "equi"});
  return model == "fisheye" || model.starts_with("equi");
}

std::vector<LensCamera> cameras_from_json(const Json& list) {
  const std::vector<Json>& entries = list.items();
  if (entries.empty()) list.refuse("must hold at least one camera");
  if (entries.size() > limits::kCameras) {
    list.refuse(fmt::format("is past the limit of {} cameras", limits::kCameras));
  }
  std::vector<LensCamera> cameras;
  for (const Json& entry : entries) {
    LensCamera camera = camera_from_json(entry, cameras.size());
    for (const LensCamera& other : cameras) {
      if (other.name == camera.name) entry.refuse("has the name of another camera; rename it");
    }
    const Json* place = entry.find_any({"cam_from_world", "poses", "landmarks"});
    if (place ? place->key() == "cam_from_world" : entries.size() > 1) {
      camera.cam_from_world = pose_from_json(entry.at("cam_from_world"));
    }
    cameras.push_back(camera);
  }
  return cameras;
}

Json to_json(const Pose& pose) {
  const std::array<double, 16> m = matrix_from_pose(pose);
  Json rows = Json::list();
  for (int i = 0; i < 16; i += 4) rows.push(Json::list({m[i], m[i + 1], m[i + 2], m[i + 3]}));
  return rows;
}

Json to_json(const LensCamera& camera) {
  std::size_t count = camera.fisheye ? 4 : 5;
  for (std::size_t i = count; i < camera.distortion.size(); ++i) {
    if (camera.distortion[i] != 0) count = i < 8 ? 8 : i < 12 ? 12 : 14;
  }
  Json entry = Json::object();
  entry.set("name", camera.name)
      .set("size", camera.width > 0 ? Json::list().push(camera.width).push(camera.height) : Json())
      .set("K", Json::list()
                    .push(Json::list({camera.fx, camera.skew, camera.cx}))
                    .push(Json::list({0, camera.fy, camera.cy}))
                    .push(Json::list({0, 0, 1})))
      .set("distortion", Json::list({camera.distortion.data(), camera.distortion.data() + count}));
  if (camera.fisheye) entry.set("distortion_model", "fisheye");
  return entry.set("cam_from_world", to_json(camera.cam_from_world));
}

}  // namespace meniscus::capture
