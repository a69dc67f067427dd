#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "meniscus/store/dataset.hpp"

namespace meniscus::metrics {

/// What one camera sees of the particles as hard spheres of radius kSphereRadius·h. A pixel is
/// covered if its ray meets a sphere nearer than the occlusion depth. It works on tiles of 8×8
/// pixels, a bit each, since most spheres fall on tiles that are already covered or hidden.
class Silhouette {
 public:
  /// `dataset` must outlive it.
  Silhouette(const DatasetHeader& dataset, int camera);

  /// `frame` must live as long as this drawing is used.
  void draw(const std::vector<Vec3f>& positions, const Frame& frame);
  /// `mask` holds 0 and 1. Nothing if it was dropped, or if it and the drawing are both empty.
  std::optional<double> iou(const Mask& mask) const;

  /// False where the occlusion depth is 0, or the frame's `ignore` is set.
  bool counts(int x, int y) const { return tile_of(x, y).counted & bit_of(x, y); }
  bool covers(int x, int y) const { return counts(x, y) && (tile_of(x, y).drawn & bit_of(x, y)); }

 private:
  struct Tile {
    std::uint64_t counted = 0;
    std::uint64_t drawn = 0;          // pixels that do not count are set from the start
    float nearest = 0, farthest = 0;  // of the occlusion depth
  };

  static std::uint64_t bit_of(int x, int y) { return std::uint64_t{1} << (y % 8 * 8 + x % 8); }
  const Tile& tile_of(int x, int y) const { return tiles_[y / 8 * columns_ + x / 8]; }
  void choose_occlusion(const Frame& frame);
  void redraw_containers(const std::vector<Pose>& poses);
  void lay_tiles();
  float depth_at(int x, int y) const;
  void draw_sphere(Vec3d centre);

  const DatasetHeader& dataset_;
  int index_;
  Camera camera_;  // where it stands in the frame
  double radius_;
  int columns_;
  std::vector<Tile> tiles_;
  std::vector<double> ray_x_, ray_y_;  // at a depth of 1
  const DepthMap* map_ = nullptr;
  DepthMap redrawn_;  // for containers that have no map where they stand
  std::vector<Pose> redrawn_poses_;
  const Mask* ignore_ = nullptr;
};

}  // namespace meniscus::metrics
