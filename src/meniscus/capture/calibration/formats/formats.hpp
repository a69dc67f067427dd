#pragma once

// The readers behind read_calibration. All throw InputError, naming the file.

#include <map>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/calibration/readout.hpp"

namespace meniscus::capture {

struct CalibrationFile {
  std::filesystem::path path;
  std::string text;  ///< In UTF-8, or the bytes as they are if it is `binary`.
  bool binary = false;

  /// In lower case, with its dot.
  std::string extension() const;
};

CalibrationFile load_calibration_file(const std::filesystem::path& path);

/// Cameras as a format gives them, in its own unit of length.
struct Rig {
  enum class Unit { metres, centimetres, millimetres, inches, unstated, arbitrary };

  std::vector<LensCamera> cameras;
  Unit unit = Unit::metres;
  bool left_then_right = false;             ///< The format says which camera is the left one.
  bool has_world = false;                   ///< The poses are in the capture's world.
  std::map<std::string, Readout> readouts;  ///< By camera; not yet applied.
};

/// `read_calibration` for files that are loaded.
std::vector<LensCamera> parse_calibration(const std::vector<CalibrationFile>& files,
                                          const CalibrationSpec& spec,
                                          const std::vector<ImageSize>& view_sizes,
                                          const Warn& warn);

/// Finds the files' format and reads them. `size` is that of the images, if it is known.
Rig read_rig(const std::vector<CalibrationFile>& files, const CalibrationSpec& spec,
             std::optional<ImageSize> size, const Warn& warn);

/// Throws InputError, with the format's name and the way to convert it, if the file is of a known
/// format that is not read. It goes by telltale words, so it is for files that no reader took.
void refuse_if_foreign(const CalibrationFile& file);

/// YAML, XML, JSON, TOML, NumPy's and MATLAB's arrays or a bare table of numbers, as one kind of
/// tree.
Json parse_tree(const CalibrationFile& file);

// For parse_tree, which adds the file's name to their errors. Matrices are flat lists, row by row.
bool is_numpy(const CalibrationFile& file);
Json parse_numpy(const CalibrationFile& file);
bool is_mat_file(const CalibrationFile& file);
Json parse_mat_file(const CalibrationFile& file);

bool is_zed(const CalibrationFile& file);
Rig read_zed(const CalibrationFile& file, std::optional<ImageSize> size, const Warn& warn);

bool is_colmap(const CalibrationFile& file);
Rig read_colmap(const std::vector<CalibrationFile>& files);

bool is_kalibr(const Json& tree);
Rig read_kalibr(const Json& tree);

bool is_matlab(const Json& tree);
Rig read_matlab(const Json& tree);

bool is_nerfstudio(const Json& tree);
Rig read_nerfstudio(const Json& tree, std::optional<ImageSize> size, const Warn& warn);

bool is_anipose(const Json& tree);
Rig read_anipose(const Json& tree);

bool is_oak(const Json& tree);
Rig read_oak(const Json& tree, const Warn& warn);

bool is_orb_slam(const Json& tree);
Rig read_orb_slam(const Json& tree, std::optional<bool> rectified);

struct NamedTree {
  std::string name;  ///< The file's, which may say what it holds and for which camera.
  Json tree;
};

/// ROS's ost.txt, as a camera_info for each camera.
bool is_ost(const CalibrationFile& file);
std::vector<NamedTree> parse_ost(const CalibrationFile& file);

/// OpenCV's and ROS's files, which hold named matrices.
Rig read_named_matrices(const std::vector<NamedTree>& trees, const CalibrationSpec& spec,
                        const Warn& warn);

}  // namespace meniscus::capture
