// MATLAB's stereoParameters and cameraParameters, from jsonencode or toStruct, and the results of
// Bouguet's Camera Calibration Toolbox.

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

bool is_bouguet(const Json& object) {
  return (object.find("fc") && object.find("cc")) ||
         (object.find("fc_left") && object.find("cc_left"));
}

bool is_lens(const Json& object) {
  return object.find("MappingCoefficients") ||
         (object.find("RadialDistortion") &&
          (object.find("K") || object.find("IntrinsicMatrix") || object.find("FocalLength")));
}

/// They may lie under a variable's name, or in a session. A pair goes before its own cameras.
void find_parameters(const Json& value, std::vector<const Json*>& found) {
  if (!value.is_object()) return;
  const Json* first = value.find("CameraParameters1");
  if ((first && first->is_object()) || is_lens(value) || is_bouguet(value)) {
    found.push_back(&value);
    return;
  }
  for (const Json& member : value.members()) find_parameters(member, found);
}

std::vector<double> read_matrix(const Json& lens) {
  if (const Json* matrix = lens.find("K")) return matrix->numbers(9);
  // Before R2022b points were rows, so every matrix was the transpose of today's.
  if (const Json* matrix = lens.find("IntrinsicMatrix")) return transposed(matrix->numbers(9), 3);
  const std::vector<double> f = lens.at("FocalLength").numbers(2),
                            c = lens.at("PrincipalPoint").numbers(2);
  return {f[0], lens.find("Skew") ? lens.at("Skew").number() : 0, c[0], 0, f[1], c[1], 0, 0, 1};
}

LensCamera read_lens(const Json& given, const std::string& name) {
  const Json& lens = !is_lens(given) && given.find("Intrinsics") ? given.at("Intrinsics") : given;
  if (lens.find("MappingCoefficients")) {
    lens.refuse(
        "is MATLAB's fisheye (Scaramuzza) model, which is not read; calibrate with OpenCV's "
        "fisheye model");
  }
  LensCamera camera{{.name = name}};
  const std::vector<double> matrix = read_matrix(lens);
  try {
    set_camera_matrix(camera, matrix);
  } catch (const InputError&) {
    lens.refuse(
        "needs K as [fx s cx; 0 fy cy; 0 0 1], or its transpose as IntrinsicMatrix, with fx and fy "
        "above 0");
  }
  camera.cx -= 1;  // MATLAB's first pixel is centred on (1, 1)
  camera.cy -= 1;

  std::vector<double> k = lens.at("RadialDistortion").numbers(), p{0, 0};
  if (k.size() != 2 && k.size() != 3 && k.size() != 6)
    lens.at("RadialDistortion").refuse("must hold 2, 3 or 6 numbers");
  k.resize(6);
  if (const Json* tangential = lens.find("TangentialDistortion")) p = tangential->numbers(2);
  camera.distortion = {k[0], k[1], p[0], p[1], k[2], k[3], k[4], k[5]};

  if (const Json* size = lens.find("ImageSize"); size && !size->items().empty()) {
    if (size->items().size() != 2) size->refuse("must be [rows, columns]");
    read_size(camera, size->items()[1], size->items()[0]);
  }
  return camera;
}

Pose read_second_from_first(const Json& pair) {
  if (const Json* pose = pair.find("PoseCamera2"); pose && !pair.find("RotationOfCamera2")) {
    return pose->find("R") ? read_motion(pose->at("R"), pose->at("Translation"))
                           : pose_from_json(pose->at("A"));
  }
  pair.at("RotationOfCamera2").numbers(9);
  Pose pose = read_rotation(pair.at("RotationOfCamera2")).inverse();  // made for points as rows
  pose.translation = read_vector(pair.at("TranslationOfCamera2"));
  return pose;
}

Rig::Unit read_unit(const Json& pair) {
  const Json* units = pair.find("WorldUnits");
  if (!units) units = pair.at("CameraParameters1").find("WorldUnits");
  const std::string name = units && units->is_string() ? lower_case(units->string()) : "";
  if (name == "mm" || name.starts_with("millimet")) return Rig::Unit::millimetres;
  if (name == "cm" || name.starts_with("centimet")) return Rig::Unit::centimetres;
  if (name == "m" || name.starts_with("met")) return Rig::Unit::metres;
  if (name == "in" || name.starts_with("inch")) return Rig::Unit::inches;
  return Rig::Unit::unstated;
}

/// Bouguet's pixels and distortion are OpenCV's, and his skew is a share of fx.
LensCamera read_bouguet_lens(const Json& results, const std::string& name,
                             const std::string& suffix) {
  LensCamera camera{{.name = name}};
  const Json &focal = results.at("fc" + suffix), *skew = results.find("alpha_c" + suffix);
  const std::vector<double> f = focal.numbers(2), c = results.at("cc" + suffix).numbers(2);
  const double s = skew ? skew->number() * f[0] : 0;
  blaming(focal, [&] { set_camera_matrix(camera, {f[0], s, c[0], 0, f[1], c[1], 0, 0, 1}); });
  read_distortion(camera, results.at("kc" + suffix));
  if (results.find("nx") && results.find("ny"))
    read_size(camera, results.at("nx"), results.at("ny"));
  return camera;
}

Rig read_bouguet(const Json& results) {
  if (!results.find("fc_left")) return {{read_bouguet_lens(results, "cam0", "")}};
  Rig rig{
      {read_bouguet_lens(results, "left", "_left"), read_bouguet_lens(results, "right", "_right")},
      Rig::Unit::unstated,
      true};
  rig.cameras[1].cam_from_world =
      read_motion(results.at(results.find("om") ? "om" : "R"), results.at("T"));
  return rig;
}

}  // namespace

bool is_matlab(const Json& tree) {
  std::vector<const Json*> found;
  find_parameters(tree, found);
  return !found.empty();
}

Rig read_matlab(const Json& tree) {
  std::vector<const Json*> found;
  find_parameters(tree, found);
  if (found.size() > 1) {
    found[1]->refuse(
        "is a second MATLAB calibration; save one alone, and a pair as stereoParameters");
  }
  const Json& parameters = *found.front();
  if (is_bouguet(parameters)) return read_bouguet(parameters);
  if (!parameters.find("CameraParameters1")) return {{read_lens(parameters, "cam0")}};
  Rig rig{{read_lens(parameters.at("CameraParameters1"), "left"),
           read_lens(parameters.at("CameraParameters2"), "right")},
          read_unit(parameters),
          true};
  rig.cameras[1].cam_from_world = read_second_from_first(parameters);
  return rig;
}

}  // namespace meniscus::capture
