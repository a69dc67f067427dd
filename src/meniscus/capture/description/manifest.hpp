#pragma once

// A capture's JSON file, checked and with its paths resolved. See docs/capture.md.

#include <algorithm>
#include <filesystem>

#include "meniscus/capture/calibration/calibration_spec.hpp"
#include "meniscus/capture/description/container_spec.hpp"
#include "meniscus/capture/description/footage_spec.hpp"
#include "meniscus/capture/description/pose_table.hpp"
#include "meniscus/capture/description/scoring_spec.hpp"

namespace meniscus::capture {

struct Region {
  int x = 0, y = 0, width = 0, height = 0;

  bool holds(int u, int v) const { return u >= x && v >= y && u - x < width && v - y < height; }
};

/// A painted mask for one frame of the footage, or for an image of its own.
struct ExampleSpec {
  int frame = -1;
  std::optional<std::filesystem::path> image;
  std::filesystem::path mask;
  std::string camera;  ///< Its name or number; empty for the first.
};

struct SegmentationSpec {
  std::array<double, 3> hsv_min{}, hsv_max{};
  std::optional<std::filesystem::path> model;
  std::optional<double> threshold;
  std::optional<int> min_area;  ///< Smaller specks and pinholes are removed, in pixels.
  std::vector<Region> regions;  ///< None, one for all cameras, or one for each.
  std::vector<ExampleSpec> examples;
};

/// Patterns of numbered files.
struct TruthSpec {
  std::filesystem::path meshes;
  std::optional<std::filesystem::path> samples;
  bool keep_surface = false;
};

struct Manifest {
  std::filesystem::path path;
  Json document;
  std::string name;
  std::optional<double> fps;  ///< May be left to the video.
  Vec3d gravity;
  double interaction_radius = 0;
  std::optional<double> depth_hint;
  Tolerances tolerances;
  std::vector<LensCamera> cameras;  ///< Empty if there is a calibration.
  std::optional<CalibrationSpec> calibration;
  std::optional<FootageSpec> video;  ///< With ready masks, only for markers and the preview.
  std::optional<FootageSpec> masks;
  SegmentationSpec segmentation;
  std::optional<MarkerSpec> marker;
  std::vector<ContainerSpec> containers;
  std::optional<TruthSpec> truth;
  std::vector<std::filesystem::path> files;  ///< All that it names, less the numbered series.
  std::vector<IgnoreSpec> ignore;
  /// Each camera's `world_from_camera`, or no poses for one that stays. Empty if all do.
  std::vector<PoseSeries> camera_paths;
  std::vector<ScoringSpec> scoring_cameras;
  bool keep_colour = false;  ///< A dataset keeps the video's frames.

  bool has_marker() const { return marker || has_marked_container(); }
  bool has_marked_container() const {
    return std::ranges::any_of(containers, [](const auto& one) { return one.marker.has_value(); });
  }
  bool has_moving_container() const {
    return std::ranges::any_of(containers, &ContainerSpec::moves);
  }
  bool has_rough_pose() const { return std::ranges::any_of(containers, &ContainerSpec::refine); }

  /// Throws InputError.
  static Manifest read(const std::filesystem::path& path);
  static Manifest from_json(Json document, const std::filesystem::path& path);
};

}  // namespace meniscus::capture
