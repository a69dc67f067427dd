// The transforms.json of nerfstudio, Instant NGP and NeRF: each frame is a camera.

#include <fmt/core.h>

#include <cmath>
#include <numbers>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"

namespace meniscus::capture {
namespace {

/// A frame's own values go before those at the top of the file.
struct FrameValues {
  const Json &frame, &file;

  const Json* find(std::string_view key) const {
    return frame.find(key) ? frame.find(key) : file.find(key);
  }
  double number(std::string_view key, double otherwise = 0) const {
    return number_or(frame, key, number_or(file, key, otherwise));
  }
};

std::optional<double> focal_length(const FrameValues& values, const std::string& axis, int pixels) {
  if (const Json* length = values.find("fl_" + axis)) return length->positive();
  const Json* angle = values.find("camera_angle_" + axis);
  if (!angle) return std::nullopt;
  if (angle->positive() >= std::numbers::pi) angle->refuse("must be in radians");
  return pixels / (2 * std::tan(angle->number() / 2));
}

void read_lens_terms(LensCamera& camera, const FrameValues& values) {
  if (const Json* model = values.find("camera_model")) {
    camera.fisheye = model->choice({"OPENCV", "OPENCV_FISHEYE", "PINHOLE", "SIMPLE_PINHOLE",
                                    "SIMPLE_RADIAL", "RADIAL"}) == "OPENCV_FISHEYE";
  }
  if (const Json* flag = values.find("is_fisheye"); flag && flag->boolean()) camera.fisheye = true;
  std::vector<double> terms;
  if (const Json* list = values.find("distortion_params")) {
    terms = list->numbers(6);
  } else {
    for (const char* key : {"k1", "k2", "k3", "k4", "p1", "p2"})
      terms.push_back(values.number(key));
  }
  if (camera.fisheye) {
    if (terms[4] != 0 || terms[5] != 0)
      values.frame.refuse("has p1 or p2 for a fisheye, which is not supported");
    camera.distortion = {terms[0], terms[1], terms[2], terms[3]};
  } else {
    // nerfstudio's k4 multiplies r⁸, and OpenCV's divides.
    if (terms[3] != 0)
      values.frame.refuse(
          "has a k4 but is no OPENCV_FISHEYE, which is not supported; give the COLMAP model");
    camera.distortion = {terms[0], terms[1], terms[4], terms[5], terms[2]};
  }
}

LensCamera read_lens(const FrameValues& values, std::optional<ImageSize> size, const Warn& warn) {
  LensCamera camera;
  if (values.find("w") && values.find("h")) {
    read_size(camera, *values.find("w"), *values.find("h"));
  } else if (size) {
    camera.width = size->width;
    camera.height = size->height;
  } else {
    values.file.refuse("has no image size in w and h; give --size WxH");
  }
  const std::optional<double> fx = focal_length(values, "x", camera.width);
  if (!fx) values.frame.refuse("has no focal length: expected fl_x or camera_angle_x");
  camera.fx = *fx;
  camera.fy = focal_length(values, "y", camera.height).value_or(*fx);
  if (!values.find("cx") || !values.find("cy"))
    warn("without cx and cy, the principal point is taken to be the image's middle");
  // The first pixel's centre is at (0.5, 0.5).
  camera.cx = values.number("cx", camera.width / 2.0) - 0.5;
  camera.cy = values.number("cy", camera.height / 2.0) - 0.5;
  read_lens_terms(camera, values);
  return camera;
}

}  // namespace

bool is_nerfstudio(const Json& tree) {
  const Json* frames = tree.find("frames");
  return frames && frames->is_list() && !frames->items().empty() &&
         frames->items()[0].is_object() && frames->items()[0].find("transform_matrix");
}

Rig read_nerfstudio(const Json& tree, std::optional<ImageSize> size, const Warn& warn) {
  constexpr Pose kOpenCvFromOpenGl{
      {1, 0, 0}, {0, -1, 0}, {0, 0, -1}, {}};  // there, y is up and z back
  Rig rig{.unit = Rig::Unit::arbitrary};
  for (const Json& frame : tree.at("frames").items()) {
    LensCamera camera = read_lens({frame, tree}, size, warn);
    const Json* image = frame.find("file_path");
    camera.name = image ? image->string() : fmt::format("cam{}", rig.cameras.size());
    camera.cam_from_world =
        kOpenCvFromOpenGl * pose_from_json(frame.at("transform_matrix")).inverse();
    rig.cameras.push_back(camera);
  }
  return rig;
}

}  // namespace meniscus::capture
