#pragma once

#include <vector>

#include "meniscus/compute/buffer.hpp"
#include "meniscus/reconstruct/meniscus/pools/basin_kernels.hpp"
#include "meniscus/reconstruct/meniscus/upright.hpp"

namespace meniscus::inline tracking {

/// What a basin holds at each level, its children included. Heights are upright z.
struct BasinShape {
  int parent = kNoBasin;
  std::vector<int> children;
  float bottom = 0, slice = 0;
  std::vector<float> volume;  ///< At `bottom` and at the top of each slice.
  std::vector<Vec3f> middle;  ///< Of each layer of cells.
  Box box;
  Vec3f inner_point;  ///< In the middle of the basin's lowest free layer.

  float top() const { return bottom + slice * static_cast<float>(volume.size() - 1); }
  float capacity() const { return volume.back(); }
  float volume_at(float level) const;
  float level_at(float held) const;
  float area_at(float level) const;
  Vec3f middle_at(float level) const;
};

/// The hollows of the container for one direction of gravity.
class BasinMap {
 public:
  explicit BasinMap(Device& device) : device_(device) {}

  /// `up` is a unit vector in the frame of the solid's grid.
  void build(SolidView solid, Vec3f up, float brim);
  /// With the container where `solid` has it.
  BasinView view(const SolidView& solid) const;
  const std::vector<BasinShape>& shapes() const { return shapes_; }
  /// Like the view's labels, but it reaches to the walls.
  Span<const int> wide_label() const { return wide_label_; }
  const Rigid<float>& grid_from_upright() const { return view_.solid.grid_from_world; }
  /// An upright box around all basins.
  Box bounds() const;
  /// The basin of the cell that an upright point is in.
  int basin_at(Vec3f point) const;
  /// Whether `basin` is `ancestor` or one of the hollows that meet in it.
  bool is_under(int basin, int ancestor) const;
  /// The same for every basin.
  std::vector<char> are_under(int ancestor) const;

 private:
  void lay_out_grid(SolidView solid, Vec3f up, float brim);
  void measure(const BasinTree& tree);
  void add_up_layers();
  void find_inner_points(const BasinTree& tree);

  Device& device_;
  BasinView view_;
  std::vector<BasinShape> shapes_;
  std::vector<int> host_label_;
  Buffer<char> free_{device_};
  Buffer<int> label_{device_}, wide_label_{device_};
  Buffer<CellShare> share_{device_};
};

}  // namespace meniscus::inline tracking
