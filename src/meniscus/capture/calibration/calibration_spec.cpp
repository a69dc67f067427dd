#include "meniscus/capture/calibration/calibration_spec.hpp"

#include "meniscus/capture/calibration/camera_json.hpp"

namespace meniscus::capture {
namespace {

double metres_per(const Json& unit) {
  const std::string name = unit.choice({"m", "cm", "mm", "in", "metres", "meters", "centimetres",
                                        "centimeters", "millimetres", "millimeters", "inches"});
  if (name.starts_with("in")) return 0.0254;
  if (name.starts_with('c')) return 0.01;
  return name == "mm" || name.starts_with("milli") ? 0.001 : 1;
}

}  // namespace

CalibrationSpec CalibrationSpec::from_json(const Json& value) {
  CalibrationSpec spec;
  const auto add_paths = [&](const Json& paths) {
    for (const Json& path : paths.one_or_more()) spec.paths.push_back(path.path());
  };
  if (!value.is_object()) {
    add_paths(value);
    return spec;
  }
  value.allow_keys({"path", "paths", "file", "files", "left", "right", "intrinsics", "extrinsics",
                    "units", "scale", "size", "rectified", "distortion_model", "transform",
                    "flip_baseline", "cameras"});
  for (const char* key :
       {"path", "paths", "file", "files", "left", "right", "intrinsics", "extrinsics"}) {
    if (const Json* paths = value.find(key)) add_paths(*paths);
  }
  if (spec.paths.empty()) value.refuse("lacks the key 'path'; name the calibration files");
  if (const Json* units = value.find("units")) spec.scale = metres_per(*units);
  if (const Json* scale = value.find("scale")) {
    if (spec.scale) value.refuse("has both 'units' and 'scale'; keep one");
    spec.scale = scale->positive();
  }
  if (const Json* size = value.find("size")) spec.size = size_from_json(*size);
  if (const Json* rectified = value.find("rectified")) spec.rectified = rectified->boolean();
  if (const Json* model = value.find("distortion_model")) spec.fisheye = is_fisheye_model(*model);
  if (const Json* transform = value.find("transform")) {
    spec.left_from_right =
        transform->choice({"right_from_left", "left_from_right"}) == "left_from_right";
  }
  if (const Json* flip = value.find("flip_baseline")) spec.flip_baseline = flip->boolean();
  if (const Json* cameras = value.find("cameras")) {
    for (const Json& name : cameras->one_or_more()) spec.cameras.push_back(name.string());
  }
  return spec;
}

}  // namespace meniscus::capture
