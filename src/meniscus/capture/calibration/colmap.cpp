// COLMAP's text model: cameras.txt holds lenses, and each image of images.txt is one camera.

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>

#include "meniscus/capture/calibration/formats.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
namespace {

using Words = std::vector<std::string_view>;

/// After the focal lengths, cx and cy, the terms are in OpenCV's order.
struct Model {
  std::string_view name;
  std::size_t focal_lengths, terms;
};
constexpr std::array<Model, 9> kModels{{{"SIMPLE_PINHOLE", 1, 0},
                                        {"PINHOLE", 2, 0},
                                        {"SIMPLE_RADIAL", 1, 1},
                                        {"RADIAL", 1, 2},
                                        {"OPENCV", 2, 4},
                                        {"FULL_OPENCV", 2, 8},
                                        {"SIMPLE_RADIAL_FISHEYE", 1, 1},
                                        {"RADIAL_FISHEYE", 1, 2},
                                        {"OPENCV_FISHEYE", 2, 4}}};

bool is_number(std::string_view word) { return parse_number(word).has_value(); }

double number(std::string_view word) {
  if (const auto value = parse_number(word)) return *value;
  throw InputError(fmt::format("expected a number, but found '{}'", excerpt(word)));
}

bool is_lens_line(const Words& words) {
  return words.size() >= 7 && is_number(words[0]) && !is_number(words[1]) && is_number(words[2]);
}

/// The lines between are 2D points, three numbers each.
bool is_image_line(const Words& words) {
  return words.size() >= 10 && std::all_of(words.begin(), words.begin() + 9, is_number) &&
         (words.size() == 10 || !std::all_of(words.begin(), words.end(), is_number));
}

void for_each_line(const CalibrationFile& file, const std::function<void(const Words&)>& visit) {
  std::string_view text = file.text;
  for (int line_number = 1; !text.empty(); ++line_number) {
    const Words words = words_of(take_line(text));
    try {
      if (!words.empty() && !words[0].starts_with('#')) visit(words);
    } catch (const InputError& error) {
      throw InputError(
          fmt::format("{}: line {}: {}", file.path.string(), line_number, error.what()));
    }
  }
}

LensCamera read_lens(const Words& words) {
  const auto model = std::find_if(kModels.begin(), kModels.end(),
                                  [&](const Model& known) { return known.name == words[1]; });
  if (model == kModels.end()) {
    throw InputError(fmt::format("the model {} is not supported; use OPENCV or OPENCV_FISHEYE",
                                 excerpt(words[1])));
  }
  const std::size_t centre = 4 + model->focal_lengths, count = centre + 2 + model->terms;
  if (words.size() != count) {
    throw InputError(fmt::format("{} needs {} parameters", model->name, count - 4));
  }
  const auto side = [&](int i) { return static_cast<int>(std::clamp(number(words[i]), 0.0, 1e9)); };
  // COLMAP puts the first pixel's centre at (0.5, 0.5).
  LensCamera camera{{.width = side(2),
                     .height = side(3),
                     .fx = number(words[4]),
                     .fy = number(words[centre - 1]),
                     .cx = number(words[centre]) - 0.5,
                     .cy = number(words[centre + 1]) - 0.5}};
  camera.size().check("the image");
  if (!(camera.fx > 0 && camera.fy > 0)) throw InputError("focal lengths must be above 0");
  camera.fisheye = model->name.ends_with("FISHEYE");
  for (std::size_t i = 0; i < model->terms; ++i)
    camera.distortion[i] = number(words[centre + 2 + i]);
  return camera;
}

Pose read_pose(const Words& words) {
  const double w = number(words[1]);
  const Vec3d axis{number(words[2]), number(words[3]), number(words[4])};
  if (!(std::abs(w * w + squared_norm(axis) - 1) < 0.01)) {
    throw InputError("QW QX QY QZ is no unit quaternion");
  }
  Pose pose = rotation_by(normalized(axis) * (2 * std::atan2(norm(axis), w)));
  pose.translation = {number(words[5]), number(words[6]), number(words[7])};
  return pose;
}

Words first_line(std::string_view text) {
  while (!text.empty()) {
    Words words = words_of(take_line(text));
    if (!words.empty() && !words[0].starts_with('#')) return words;
  }
  return {};
}

}  // namespace

bool is_colmap(const CalibrationFile& file) {
  const Words words = first_line(file.text);
  return is_lens_line(words) || (is_image_line(words) && !is_number(words.back())) ||
         file.path.filename() == "points3D.txt" || file.path.filename() == "images.txt";
}

Rig read_colmap(const std::vector<CalibrationFile>& files) {
  std::map<double, LensCamera> lenses;
  std::vector<const CalibrationFile*> image_lists;
  for (const CalibrationFile& file : files) {
    const Words first = first_line(file.text);
    const std::string name = file.path.filename().string();
    if (name == "points3D.txt" || name == "rigs.txt" || name == "frames.txt") continue;
    if (!is_lens_line(first)) {
      image_lists.push_back(&file);
      continue;
    }
    for_each_line(file, [&](const Words& words) {
      if (!is_lens_line(words)) throw InputError("expected CAMERA_ID MODEL WIDTH HEIGHT PARAMS");
      lenses[number(words[0])] = read_lens(words);
    });
  }
  Rig rig{.unit = Rig::Unit::arbitrary};
  std::multimap<double, LensCamera> images;
  for (const CalibrationFile* file : image_lists) {
    for_each_line(*file, [&](const Words& words) {
      if (!is_image_line(words)) {
        if (words.size() % 3 == 0 && std::all_of(words.begin(), words.end(), is_number)) return;
        throw InputError("expected IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME");
      }
      const auto lens = lenses.find(number(words[8]));
      if (lens == lenses.end())
        throw InputError("its camera is not in cameras.txt; give both files");
      LensCamera& camera = images.emplace(number(words[0]), lens->second)->second;
      camera.name.assign(words[9].begin(), words.back().end());
      camera.cam_from_world = read_pose(words);
    });
  }
  for (const auto& [id, camera] : images) rig.cameras.push_back(camera);
  if (images.empty() && lenses.size() == 1) {
    rig.cameras.push_back(lenses.begin()->second);
    rig.cameras[0].name = "cam0";
  }
  if (rig.cameras.empty()) {
    throw InputError(files[0].path.string() + ": there are no poses; give images.txt as well");
  }
  return rig;
}

}  // namespace meniscus
