#include "meniscus/capture/calibration/calibration.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

// Rounding a scaled image's sides to whole pixels, or to a codec's even ones, changes its aspect
// by no more than this many pixels. Padding 1080 rows to 1088 changes it by more.
constexpr double kAspectTolerancePx = 2;

std::vector<LensCamera> select(const std::vector<LensCamera>& all,
                               const std::vector<std::string>& wanted) {
  std::vector<std::string_view> names;
  names.reserve(all.size());
  for (const LensCamera& camera : all) names.emplace_back(camera.name);
  std::vector<LensCamera> chosen;
  for (const std::string& name : wanted) {
    const auto found = std::find(names.begin(), names.end(), name);
    if (found == names.end()) {
      throw InputError(fmt::format("there is no camera '{}'; {}", name, suggestion(name, names)));
    }
    chosen.push_back(all[found - names.begin()]);
  }
  return chosen;
}

double metres_per_unit(Rig::Unit unit, double baseline, const Warn& warn) {
  constexpr const char* kAdvice =
      "Set \"units\" (mm, cm or m) or \"scale\" (metres a unit) in the capture's \"calibration\"";
  if (unit == Rig::Unit::arbitrary) {
    warn(
        fmt::format("poses found from photographs have no unit of length; they are read as metres, "
                    "which puts the first two cameras {:.4g} m apart. {}",
                    baseline, kAdvice));
    return 1;
  }
  if (unit == Rig::Unit::unstated) {
    warn(fmt::format(
        "the translation has no unit; the baseline of {:.4g} is read as {}. {}", baseline,
        baseline > 1 ? "millimetres, but may be centimetres or chessboard squares" : "metres",
        kAdvice));
    return baseline > 1 ? 0.001 : 1;
  }
  const double scale = unit == Rig::Unit::millimetres   ? 0.001
                       : unit == Rig::Unit::centimetres ? 0.01
                       : unit == Rig::Unit::inches      ? 0.0254
                                                        : 1;
  if (baseline * scale > 0.3 || baseline * scale < 0.001) {
    warn(
        fmt::format("the baseline is {:.4g} m, which is unusual for a stereo camera. If that is "
                    "not so, the units or the chessboard's square size were wrong. {}",
                    baseline * scale, kAdvice));
  }
  return scale;
}

void settle_poses(Rig& rig, const CalibrationSpec& spec, const Warn& warn) {
  std::vector<LensCamera>& cameras = rig.cameras;
  if (!rig.has_world) make_first_the_world(cameras);
  if (cameras.size() < 2) return;
  Pose& second = cameras[1].cam_from_world;
  if (spec.left_from_right.value_or(false)) second = second.inverse();
  if (spec.flip_baseline) second.translation = -second.translation;
  const Vec3d centre = cameras[0].cam_from_world * second.inverse().translation;
  if (!std::isfinite(norm(centre))) throw InputError("the baseline is not finite");
  if (norm(centre) == 0 && rig.unit != Rig::Unit::arbitrary) {
    throw InputError("the baseline is zero; calibrate the cameras as a stereo pair");
  }
  const double scale = spec.scale      ? *spec.scale
                       : rig.has_world ? 1
                                       : metres_per_unit(rig.unit, norm(centre), warn);
  for (LensCamera& camera : cameras) {
    camera.cam_from_world.translation = camera.cam_from_world.translation * scale;
  }
  if (rig.left_then_right && centre.x < -std::abs(centre.y)) {
    warn(
        "the baseline's sign is flipped: the right camera lies to the left of the left one. It "
        "is read as written, which is right if the cameras were swapped. Otherwise set "
        "\"transform\": \"left_from_right\" or \"flip_baseline\": true in \"calibration\"");
  }
}

/// How far the principal point is from the image's middle: 1 at its edge.
double eccentricity(const LensCamera& camera, ImageSize size) {
  return std::max(std::abs(2 * camera.cx / size.width - 1),
                  std::abs(2 * camera.cy / size.height - 1));
}

/// Scaling must be asked for, since a crop looks the same and needs other numbers.
void fit_to_view(LensCamera& camera, ImageSize view, bool may_scale, const Warn& warn) {
  const ImageSize size = camera.size();
  if (view == size) return;
  if (!may_scale) {
    throw InputError(fmt::format(
        "camera '{}' was calibrated for an image size of {}, but the footage is {}. Check the "
        "video's layout. If the footage was only scaled, not cropped, set \"size\": [{}, {}] in "
        "\"calibration\"",
        camera.name, size.text(), view.text(), size.width, size.height));
  }
  const double stretch = 1.0 * view.width * size.height / (1.0 * view.height * size.width);
  if (std::abs(stretch - 1) * std::min(view.width, view.height) > kAspectTolerancePx) {
    warn(fmt::format(
        "the footage of {} has another aspect than the {} that was calibrated. It is taken to be "
        "stretched; if it was cropped, padded or turned, the volumes will be wrong",
        view.text(), size.text()));
  }
  camera.scale_to(view);
}

void settle_readout(LensCamera& camera, const Readout& readout, bool may_scale,
                    std::optional<ImageSize> view, const Warn& warn) {
  if (view == camera.size()) {
    warn(fmt::format(
        "the footage has the whole {} of camera '{}', so its roi and binning are ignored",
        view->text(), camera.name));
    return;
  }
  readout.apply_to(camera);
  if (view) fit_to_view(camera, *view, may_scale, warn);
}

void settle_size(LensCamera& camera, std::optional<ImageSize> made_for,
                 std::optional<ImageSize> view, const Warn& warn) {
  const std::string point = fmt::format("camera '{}' has its principal point at ({:.0f}, {:.0f})",
                                        camera.name, camera.cx, camera.cy);
  std::optional<ImageSize> size = made_for;
  if (!size && camera.width > 0) {
    size = camera.size();
    if (eccentricity(camera, *size) >= 1 && view && view != size) {
      warn(fmt::format("{}, outside the file's image size of {}; that size is ignored", point,
                       size->text()));
      size.reset();
    }
  }
  if (!size) {
    warn(view ? "no image size is stated, so the intrinsics are taken to be for " + view->text() +
                    ". Set \"size\" in \"calibration\" to the size that was calibrated"
              : "no image size is stated; give --size WxH");
    if (!view) return;
    size = view;
  }
  if (eccentricity(camera, *size) >= 1) {
    throw InputError(fmt::format(
        "{}, outside an image of {}: the intrinsics were made for another image size. Give that "
        "as \"size\" in \"calibration\", or with --size to `info`",
        point, size->text()));
  }
  if (eccentricity(camera, *size) > 0.35) {
    warn(
        fmt::format("{}, far from the middle of {}; were its intrinsics made for another image "
                    "size?",
                    point, size->text()));
  }
  camera.width = size->width;
  camera.height = size->height;
  if (view) fit_to_view(camera, *view, made_for.has_value(), warn);
}

}  // namespace

Pose rotation_by(Vec3d vector) {
  const Vec3d axis = normalized(vector);
  const double sine = std::sin(norm(vector)), cosine = std::cos(norm(vector));
  const auto row = [&](Vec3d unit) {
    return unit * cosine - cross(axis, unit) * sine + axis * (dot(axis, unit) * (1 - cosine));
  };
  return {row({1, 0, 0}), row({0, 1, 0}), row({0, 0, 1})};
}

void make_first_the_world(std::vector<LensCamera>& cameras) {
  const Pose world_from_first = cameras.front().cam_from_world.inverse();
  for (LensCamera& camera : cameras) {
    camera.cam_from_world = camera.cam_from_world * world_from_first;
  }
  cameras.front().cam_from_world = {};
}

std::vector<LensCamera> parse_calibration(const std::vector<CalibrationFile>& files,
                                          const CalibrationSpec& spec,
                                          const std::vector<ImageSize>& view_sizes,
                                          const Warn& warn) {
  const auto view = [&](std::size_t i) -> std::optional<ImageSize> {
    if (view_sizes.empty()) return std::nullopt;
    return view_sizes[std::min(i, view_sizes.size() - 1)];
  };
  const std::string prefix =
      files.front().path.string() + (files.size() > 1 ? " and the files with it: " : ": ");
  std::set<std::string> said;
  const Warn warn_of_files = [&](const std::string& message) {
    if (said.insert(message).second) warn(prefix + message);
  };
  Rig rig = read_rig(files, spec, spec.size ? spec.size : view(0), warn_of_files);
  try {
    if (!spec.cameras.empty()) {
      rig.left_then_right = rig.left_then_right && spec.cameras[0] == rig.cameras[0].name;
      rig.cameras = select(rig.cameras, spec.cameras);
    }
    for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
      LensCamera& camera = rig.cameras[i];
      if (const auto readout = rig.readouts.find(camera.name); readout != rig.readouts.end()) {
        settle_readout(camera, readout->second, spec.size.has_value(), view(i), warn_of_files);
      } else {
        settle_size(camera, spec.size, view(i), warn_of_files);
      }
    }
    settle_poses(rig, spec, warn_of_files);
  } catch (const InputError& error) {
    throw InputError(prefix + error.what());
  }
  return rig.cameras;
}

std::vector<LensCamera> read_calibration(const CalibrationSpec& spec,
                                         const std::vector<ImageSize>& view_sizes,
                                         const Warn& warn) {
  std::vector<CalibrationFile> files;
  for (const auto& path : calibration_files(spec)) files.push_back(load_calibration_file(path));
  return parse_calibration(files, spec, view_sizes, warn);
}

}  // namespace meniscus::capture
