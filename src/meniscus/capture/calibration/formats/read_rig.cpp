// Tells the formats apart.

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"

namespace meniscus::capture {
namespace {

using Files = std::vector<CalibrationFile>;

void check_alone(const Files& files, const char* format) {
  if (files.size() == 1) return;
  throw InputError(fmt::format("{} is a whole {} calibration; name no other file with it",
                               files.front().path.string(), format));
}

void check_raw(const Files& files, const CalibrationSpec& spec, const char* format) {
  if (!spec.rectified.value_or(false)) return;
  throw InputError(fmt::format(
      "{}: this {} calibration describes raw footage only. For rectified footage, give ROS "
      "camera_info files or the rectified 'cameras'",
      files.front().path.string(), format));
}

std::vector<NamedTree> parse_trees(const Files& files) {
  std::vector<NamedTree> trees;
  for (const CalibrationFile& file : files) {
    if (is_ost(file)) {
      std::ranges::move(parse_ost(file), std::back_inserter(trees));
    } else {
      trees.push_back({file.path.stem().string(), parse_tree(file)});
    }
  }
  return trees;
}

Rig read_known(const Files& files, const CalibrationSpec& spec, std::optional<ImageSize> size,
               const Warn& warn) {
  const auto found = [&](bool matches, const char* format) {
    if (matches) {
      check_alone(files, format);
      check_raw(files, spec, format);
    }
    return matches;
  };
  const CalibrationFile& first = files.front();
  if (found(!first.binary && is_zed(first), "ZED")) return read_zed(first, size, warn);
  if (is_colmap(first)) {
    check_raw(files, spec, "COLMAP");
    return read_colmap(files);
  }
  const std::vector<NamedTree> trees = parse_trees(files);
  const Json& tree = trees.front().tree;
  if (found(is_kalibr(tree), "Kalibr")) return read_kalibr(tree);
  if (const Json* cameras = tree.find("cameras"); found(cameras && cameras->is_list(), "JSON")) {
    return {.cameras = cameras_from_json(*cameras), .has_world = true};
  }
  if (found(is_matlab(tree), "MATLAB")) return read_matlab(tree);
  if (found(is_nerfstudio(tree), "nerfstudio")) return read_nerfstudio(tree, size, warn);
  if (found(is_anipose(tree), "Anipose")) return read_anipose(tree);
  if (found(is_oak(tree), "OAK")) return read_oak(tree, warn);
  if (is_orb_slam(tree)) {
    check_alone(files, "ORB-SLAM");
    return read_orb_slam(tree, spec.rectified);
  }
  Rig rig = read_named_matrices(trees, spec, warn);
  if (std::ranges::any_of(files, is_mat_file)) {
    warn(
        "its matrices are read as OpenCV's, whose pixels count from 0. If they are MATLAB's own, "
        "save toStruct(stereoParams) instead");
  }
  return rig;
}

}  // namespace

Rig read_rig(const Files& files, const CalibrationSpec& spec, std::optional<ImageSize> size,
             const Warn& warn) {
  try {
    return read_known(files, spec, size, warn);
  } catch (const InputError&) {
    std::ranges::for_each(files, refuse_if_foreign);
    throw;
  }
}

}  // namespace meniscus::capture
