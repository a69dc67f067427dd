// COLMAP's model: cameras.txt holds lenses, and each image of images.txt is one camera.
// The binary files hold the same records, and are spelled out as text first.

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <map>

#include "meniscus/capture/calibration/formats/byte_reader.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

using Words = std::vector<std::string_view>;

/// After the focal lengths, cx and cy, the terms are in OpenCV's order.
struct Model {
  std::string_view name;
  std::size_t focal_lengths, terms;
};
constexpr std::array<Model, 11> kModels{{{"SIMPLE_PINHOLE", 1, 0},
                                         {"PINHOLE", 2, 0},
                                         {"SIMPLE_RADIAL", 1, 1},
                                         {"RADIAL", 1, 2},
                                         {"OPENCV", 2, 4},
                                         {"FULL_OPENCV", 2, 8},
                                         {"SIMPLE_RADIAL_FISHEYE", 1, 1},
                                         {"RADIAL_FISHEYE", 1, 2},
                                         {"OPENCV_FISHEYE", 2, 4},
                                         {"SIMPLE_FISHEYE", 1, 0},
                                         {"FISHEYE", 2, 0}}};

/// By their numbers in a binary file.
constexpr std::array<std::string_view, 16> kModelNames{"SIMPLE_PINHOLE",
                                                       "PINHOLE",
                                                       "SIMPLE_RADIAL",
                                                       "RADIAL",
                                                       "OPENCV",
                                                       "OPENCV_FISHEYE",
                                                       "FULL_OPENCV",
                                                       "FOV",
                                                       "SIMPLE_RADIAL_FISHEYE",
                                                       "RADIAL_FISHEYE",
                                                       "THIN_PRISM_FISHEYE",
                                                       "RAD_TAN_THIN_PRISM_FISHEYE",
                                                       "SIMPLE_DIVISION",
                                                       "DIVISION",
                                                       "SIMPLE_FISHEYE",
                                                       "FISHEYE"};

const Model* model_named(std::string_view name) {
  for (const Model& model : kModels) {
    if (model.name == name) return &model;
  }
  throw InputError(
      fmt::format("the model {} is not supported; use OPENCV or OPENCV_FISHEYE", excerpt(name)));
}

std::string spell_doubles(ByteReader& bytes, std::size_t count) {
  std::string text;
  for (; count > 0; --count) text += fmt::format(" {}", bytes.take<double>());
  return text;
}

std::string spell_lens(ByteReader& bytes) {
  const auto id = bytes.take<std::uint32_t>(), kind = bytes.take<std::uint32_t>();
  const auto width = bytes.take<std::uint64_t>(), height = bytes.take<std::uint64_t>();
  const Model* model = model_named(kind < kModelNames.size() ? std::string(kModelNames[kind])
                                                             : fmt::format("number {}", kind));
  return fmt::format("{} {} {} {}{}\n", id, model->name, width, height,
                     spell_doubles(bytes, model->focal_lengths + 2 + model->terms));
}

std::string spell_image(ByteReader& bytes) {
  constexpr std::size_t kPointBytes = 24;  // x, y and the id of a point in space
  const auto id = bytes.take<std::uint32_t>();
  const std::string pose = spell_doubles(bytes, 7);
  const auto lens = bytes.take<std::uint32_t>();
  const std::string_view name = bytes.take_until('\0');
  bytes.take_items(bytes.take<std::uint64_t>(), kPointBytes);
  return fmt::format("{}{} {} {}\n", id, pose, lens, name);
}

CalibrationFile spelled_out(const CalibrationFile& file) {
  if (!file.binary) return file;
  const auto spell = file.path.stem().string().ends_with("cameras") ? spell_lens : spell_image;
  CalibrationFile result{file.path, "", true};
  try {
    ByteReader bytes(file.text);
    for (auto left = bytes.take<std::uint64_t>(); left > 0; --left) result.text += spell(bytes);
    if (!bytes.rest().empty())
      throw InputError("it has bytes after its last record, so it is damaged");
  } catch (const InputError& error) {
    throw InputError(file.path.string() + ": " + error.what());
  }
  return result;
}

/// The parts of a model that say nothing more of its cameras.
bool is_unused(const CalibrationFile& file) {
  const std::string stem = file.path.stem().string();
  return (stem == "points3D" || stem == "rigs" || stem == "frames") &&
         (file.extension() == ".txt" || file.extension() == ".bin");
}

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
      throw InputError(fmt::format("{}: {} {}: {}", file.path.string(),
                                   file.binary ? "record" : "line", line_number, error.what()));
    }
  }
}

LensCamera read_lens(const Words& words) {
  const Model* model = model_named(words[1]);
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
  if (file.binary) {
    const std::string name = file.path.filename().string();
    return name.ends_with("cameras.bin") || name.ends_with("images.bin") || is_unused(file);
  }
  const Words words = first_line(file.text);
  return is_lens_line(words) || (is_image_line(words) && !is_number(words.back())) ||
         file.path.filename() == "points3D.txt" || file.path.filename() == "images.txt";
}

Rig read_colmap(const std::vector<CalibrationFile>& files) {
  std::map<double, LensCamera> lenses;
  std::vector<CalibrationFile> image_lists;
  for (const CalibrationFile& given : files) {
    if (is_unused(given)) continue;
    CalibrationFile file = spelled_out(given);
    if (!is_lens_line(first_line(file.text))) {
      image_lists.push_back(std::move(file));
      continue;
    }
    for_each_line(file, [&](const Words& words) {
      if (!is_lens_line(words)) throw InputError("expected CAMERA_ID MODEL WIDTH HEIGHT PARAMS");
      lenses[number(words[0])] = read_lens(words);
    });
  }
  Rig rig{.unit = Rig::Unit::arbitrary};
  std::multimap<double, LensCamera> images;
  for (const CalibrationFile& file : image_lists) {
    for_each_line(file, [&](const Words& words) {
      if (!is_image_line(words)) {
        if (words.size() % 3 == 0 && std::all_of(words.begin(), words.end(), is_number)) return;
        throw InputError("expected IMAGE_ID QW QX QY QZ TX TY TZ CAMERA_ID NAME");
      }
      const auto lens = lenses.find(number(words[8]));
      if (lens == lenses.end())
        throw InputError("its camera is not in cameras.txt or cameras.bin; give both files");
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
    throw InputError(files[0].path.string() +
                     ": there are no poses; give images.txt or images.bin as well");
  }
  return rig;
}

}  // namespace meniscus::capture
