#pragma once

// The readers behind read_calibration. All throw InputError, naming the file.

#include "meniscus/capture/calibration/calibration.hpp"

namespace meniscus {

struct CalibrationFile {
  std::filesystem::path path;
  std::string text;
};

/// Cameras as a format gives them, in its own unit of length.
struct Rig {
  enum class Unit { metres, millimetres, unstated, arbitrary };

  std::vector<LensCamera> cameras;
  Unit unit = Unit::metres;
  bool left_then_right = false;  ///< The format says which camera is the left one.
  bool has_world = false;        ///< The poses are in the capture's world.
};

/// `read_calibration` for files that are in memory.
std::vector<LensCamera> parse_calibration(const std::vector<CalibrationFile>& files,
                                          const CalibrationSpec& spec,
                                          const std::vector<ImageSize>& view_sizes,
                                          const Warn& warn);

/// YAML, XML, JSON or a bare table of numbers, as one kind of tree.
Json parse_tree(const CalibrationFile& file);

bool is_zed(const CalibrationFile& file);
Rig read_zed(const CalibrationFile& file, std::optional<ImageSize> size, const Warn& warn);

bool is_colmap(const CalibrationFile& file);
Rig read_colmap(const std::vector<CalibrationFile>& files);

bool is_kalibr(const Json& tree);
Rig read_kalibr(const Json& tree);

/// OpenCV's and ROS's files, which hold named matrices. `trees` are those of `files`.
Rig read_named_matrices(const std::vector<CalibrationFile>& files, const std::vector<Json>& trees,
                        const CalibrationSpec& spec, const Warn& warn);

/// The rotation by |vector| radians about `vector`.
Pose rotation_by(Vec3d vector);

}  // namespace meniscus
