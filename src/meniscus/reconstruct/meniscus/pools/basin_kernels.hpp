#pragma once

#include "meniscus/fluid/solid.hpp"
#include "meniscus/reconstruct/meniscus/pools/basin_tree.hpp"

namespace meniscus::inline tracking {

/// The container's hollows, in the upright frame: it is fixed to the container, and its z is up.
struct BasinView {
  Rigid<float> upright_from_world;
  SolidView solid;  ///< Takes upright points.
  Vec3f corner;
  float cell = 1;
  Vec3i size;
  Span<const int> label;  ///< Set for cells that are clear of the solid by half their edge.

  MENISCUS_HD Vec3f centre_of(int index) const {
    const Vec3i at{index % size.x, index / size.x % size.y, index / (size.x * size.y)};
    return corner + (at.as<float>() + Vec3f{0.5F, 0.5F, 0.5F}) * cell;
  }
  /// −1 outside the grid.
  MENISCUS_HD int cell_at(Vec3f p) const {
    const Vec3f at = (p - corner) * (1 / cell);
    const int x = floor_to_int(at.x), y = floor_to_int(at.y), z = floor_to_int(at.z);
    if (x < 0 || y < 0 || z < 0 || x >= size.x || y >= size.y || z >= size.z) return -1;
    return (z * size.y + y) * size.x + x;
  }

  /// The basin that a point is in. One near the solid takes that of the free space on its own side
  /// of the wall.
  MENISCUS_HD int basin_at(Vec3f p) const {
    if (label.size == 0) return kNoBasin;
    Vec3f clear = p;
    int index = cell_at(clear);
    for (int push = 0; push < 4 && index >= 0 && label[index] == kNoBasin; ++push) {
      const SolidView::Probe here = solid.probe(clear);
      if (here.distance > 1.39F * cell) break;  // the whole cell is free, and in no basin
      clear += here.normal * lesser(1.4F * cell - here.distance, 0.7F * cell);
      index = cell_at(clear);
    }
    return index < 0 ? kNoBasin : label[index];
  }
};

struct MarkFreeCells {
  BasinView basins;
  Span<char> free;

  // Two neighbours that are both this clear cannot have a wall between them.
  MENISCUS_HD void operator()(int i) const {
    free[i] = static_cast<char>(basins.solid.distance(basins.centre_of(i)) > 0.5F * basins.cell);
  }
};

/// The free part of a cell.
struct CellShare {
  float share = 0;
  float upward = 0;  ///< The z of the solid's normal: 1 on a floor.
};

/// Gives the cells along the walls to their basins too, with the share of each that is free.
struct ShareCells {
  BasinView basins;
  Span<int> basin;
  Span<CellShare> share;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f centre = basins.centre_of(i);
    float clearance = basins.solid.distance(centre) / basins.cell;
    // Inside a thin wall the field is too shallow, so the depth is measured from the free side.
    if (clearance < 0 && clearance > -0.5F) {
      const Vec3f normal = basins.solid.probe(centre).normal;
      const SolidView::Probe outside = basins.solid.probe(centre + normal * basins.cell);
      constexpr float kSameWall = 0.95F;  // the cosine of 18°
      if (dot(outside.normal, normal) > kSameWall) clearance = outside.distance / basins.cell - 1;
    }
    share[i] = {clamped(0.5F + clearance, 0.0F, 1.0F),
                std::abs(clearance) < 0.5F ? basins.solid.probe(centre).normal.z : 0.0F};
    basin[i] = clearance > 0.5F    ? basins.label[i]
               : clearance > -0.9F ? basins.basin_at(centre)
                                   : kNoBasin;
  }
};

}  // namespace meniscus::inline tracking
