// The settings of ORB-SLAM2 and ORB-SLAM3: a key for each number, and lengths in metres.

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"

namespace meniscus::capture {
namespace {

LensCamera read_lens(const Json& tree, const std::string& prefix, bool fisheye) {
  LensCamera camera{{.fx = tree.at(prefix + "fx").positive(),
                     .fy = tree.at(prefix + "fy").positive(),
                     .cx = tree.at(prefix + "cx").number(),
                     .cy = tree.at(prefix + "cy").number()}};
  if (tree.find("Camera.width"))
    read_size(camera, tree.at("Camera.width"), tree.at("Camera.height"));
  const auto term = [&](const char* key) { return number_or(tree, prefix + key, 0); };
  camera.fisheye = fisheye;
  if (fisheye) {
    camera.distortion = {term("k1"), term("k2"), term("k3"), term("k4")};
  } else {
    camera.distortion = {term("k1"), term("k2"), term("p1"), term("p2"),
                         term("k3"), term("k4"), term("k5"), term("k6")};
  }
  return camera;
}

/// Of a rectified pair. A depth camera's settings have one too, for a camera that is not there.
std::optional<double> read_baseline(const Json& tree, const std::string& type, double fx) {
  if (tree.find("DepthMapFactor") || tree.find("RGBD.DepthMapFactor")) return std::nullopt;
  if (type == "Rectified" && tree.find("Stereo.b")) return tree.at("Stereo.b").positive();
  const Json* times_fx = tree.find("Camera.bf");
  if (times_fx && times_fx->number() > 0) return times_fx->number() / fx;
  return std::nullopt;
}

}  // namespace

/// With LEFT.K the file also describes the raw cameras, in matrices that OpenCV's reader takes.
bool is_orb_slam(const Json& tree) {
  return (tree.find("Camera1.fx") || tree.find("Camera.fx")) && !tree.find("LEFT.K");
}

Rig read_orb_slam(const Json& tree, std::optional<bool> rectified) {
  const Json* named = tree.find("Camera.type");
  const std::string type =
      named ? named->choice({"PinHole", "KannalaBrandt8", "Rectified"}) : "PinHole";
  const bool fisheye = type == "KannalaBrandt8";
  LensCamera left = read_lens(tree, tree.find("Camera1.fx") ? "Camera1." : "Camera.", fisheye);
  LensCamera right = left;
  if (tree.find("Camera2.fx") && type != "Rectified") {
    if (rectified.value_or(false))
      tree.refuse("describes raw footage only, but \"rectified\" is true");
    right = read_lens(tree, "Camera2.", fisheye);
    const Json& left_from_right = tree.at(tree.find("Tlr") ? "Tlr" : "Stereo.T_c1_c2");
    const std::vector<double> numbers = numbers_of(left_from_right);
    right.cam_from_world =
        blaming(left_from_right, [&] { return pose_from_numbers(numbers); }).inverse();
  } else if (const std::optional<double> baseline = read_baseline(tree, type, left.fx)) {
    if (!rectified.value_or(true))
      tree.refuse("describes rectified footage only, but \"rectified\" is false");
    if (type == "Rectified") left.distortion = right.distortion = {};
    right.cam_from_world.translation = {-*baseline, 0, 0};
  } else {
    left.name = "cam0";
    return {{left}};
  }
  left.name = "left";
  right.name = "right";
  return {{left, right}, Rig::Unit::metres, true};
}

}  // namespace meniscus::capture
