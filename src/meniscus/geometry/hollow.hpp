#pragma once

#include <vector>

#include "meniscus/geometry/ray_caster.hpp"

namespace meniscus::inline geometry {

/// The space in which a solid holds liquid that is poured in until it spills. It is found on a
/// lattice of upright columns, by priority flood (Barnes, Lehman and Mulla, 2014) over their gaps.
class Hollow {
 public:
  /// `mesh` is closed, `caster` is its own, and `up` is against gravity in its frame. The columns
  /// are `spacing` apart.
  Hollow(const TriangleMesh& mesh, const RayCaster& caster, Vec3d up, double spacing);

  Vec3d up() const { return lattice_from_mesh_.row_z; }
  /// Of all basins, sealed ones too, in m³.
  double capacity() const { return capacity_; }

  /// The largest basin's box in the mesh's frame.
  const Bounds& bounds() const { return bounds_; }
  /// The height along `up` at which the largest basin is full.
  double brim() const { return brim_; }
  /// Whether `point` is in the largest basin, or within a column's width of it.
  bool holds(Vec3d point) const;

 private:
  /// A free stretch of one column.
  struct Gap {
    double bottom, top;
    int column;
    double spill = Bounds::kFar;  // liquid above this height runs off
    int basin = -1;

    double depth() const { return spill > bottom ? std::min(top, spill) - bottom : 0; }
  };

  void find_gaps(const TriangleMesh& mesh);
  Vec3d point_of(const Gap& gap, double z) const;
  double sill_between(const Gap& a, const Gap& b, const RayCaster& caster) const;
  void find_spill_heights(const RayCaster& caster);
  void find_basins();
  template <class Visit>
  void for_each_neighbour(const Gap& gap, const Visit& visit);

  Pose lattice_from_mesh_;  // column (i, j) stands at x = i·spacing, y = j·spacing
  double spacing_;
  int columns_ = 0, rows_ = 0;
  std::vector<Gap> gaps_;
  std::vector<int> first_gap_;  // of each column, and then the number of gaps

  double capacity_ = 0;
  int largest_ = -1;
  Bounds bounds_;
  double brim_ = 0;
};

/// What a closed `mesh` holds, in ml: as it stands, where `up` is against gravity, or set upright
/// on the nearest of its axes, whichever is more.
double capacity_ml(const TriangleMesh& mesh, Vec3d up);

}  // namespace meniscus::inline geometry
