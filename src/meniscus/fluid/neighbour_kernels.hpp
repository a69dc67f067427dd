#pragma once

#include <cstdint>

#include "meniscus/compute/span.hpp"

namespace meniscus {

/// Space is cut into cells and wrapped into a table, so memory does not depend on the extent of
/// the points. Cells that follow each other along x have consecutive keys.
struct CellTable {
  float cells_per_length = 1;
  std::uint32_t row = 0, slab = 0, mask = 0;

  MENISCUS_HD std::uint32_t key(Vec3f p) const {
    const auto cell = [&](float v) {
      return static_cast<std::uint32_t>(floor_to_int(v * cells_per_length));
    };
    return (cell(p.x) + cell(p.y) * row + cell(p.z) * slab) & mask;
  }
};

/// Points sorted by cell.
struct GridView {
  CellTable table;
  Span<const int> cell_start;  ///< One more than there are keys.
  Span<const int> index;       ///< The point in each slot.
  Span<const float> x, y, z;   ///< By slot, with 8 more at the end for SIMD loads.

  /// Calls `visit(first, last)` on ranges of slots that hold every point within a cell's edge of p.
  template <class Visit>
  MENISCUS_HD void for_each_range(Vec3f p, Visit&& visit) const {
    const std::uint32_t corner = table.key(p) - 1 - table.row - table.slab;
    for (std::uint32_t k = 0; k < 3; ++k) {
      for (std::uint32_t j = 0; j < 3; ++j) {
        const int first = static_cast<int>((corner + j * table.row + k * table.slab) & table.mask);
        const int keys = cell_start.size - 1;
        visit(cell_start[first], cell_start[lesser(first + 3, keys)]);
        if (first + 3 > keys) visit(0, cell_start[first + 3 - keys]);
      }
    }
  }

  /// Calls `visit(j, p − pⱼ, |p − pⱼ|²)` for the points within `radius`, at most a cell's edge.
  template <class Visit>
  MENISCUS_HD void for_each_within(Vec3f p, float radius, Visit&& visit) const {
    for_each_range(p, [&](int first, int last) {
      for (int slot = first; slot < last; ++slot) {
        const Vec3f offset = p - Vec3f{x[slot], y[slot], z[slot]};
        const float squared = squared_norm(offset);
        if (squared < radius * radius) visit(index[slot], offset, squared);
      }
    });
  }
};

/// Particle i's neighbours, itself left out, are `index[i·stride + k]` for k below `count[i]`.
/// The stride is a multiple of 8, and each row is padded with i itself to the next multiple of 8.
struct NeighbourView {
  Span<const int> index;
  Span<const int> count;
  int stride = 0;

  MENISCUS_HD Span<const int> of(int i) const { return index.part(i * stride, count[i]); }
};

struct KeyPoints {
  CellTable table;
  Span<const Vec3f> position;
  Span<std::uint32_t> key;
  Span<int> index;

  MENISCUS_HD void operator()(int i) const {
    key[i] = table.key(position[i]);
    index[i] = i;
  }
};

/// Copies a slot's point, and the first slot of each cell counts the cell's points.
struct FillSlots {
  Span<const Vec3f> position;
  Span<const std::uint32_t> key;
  Span<const int> index;
  Span<float> x, y, z;
  Span<int> cell_count;

  MENISCUS_HD void operator()(int slot) const {
    const Vec3f p = position[index[slot]];
    x[slot] = p.x;
    y[slot] = p.y;
    z[slot] = p.z;
    if (slot > 0 && key[slot - 1] == key[slot]) return;
    int last = slot + 1;
    while (last < key.size && key[last] == key[slot]) ++last;
    cell_count[static_cast<int>(key[slot])] = last - slot;
  }
};

/// Counts all neighbours, and lists them if they fit in `stride` − 8.
struct ListNeighbours {
  GridView grid;
  float radius;
  int stride;
  Span<int> index;
  Span<int> count;

  MENISCUS_HD void operator()(int slot) const {
    const int i = grid.index[slot];
    int found = 0;
    grid.for_each_within({grid.x[slot], grid.y[slot], grid.z[slot]}, radius,
                         [&](int j, Vec3f /*offset*/, float /*squared*/) {
                           if (j != i) index[i * stride + lesser(found++, stride - 8)] = j;
                         });
    for (int k = 0; k < 8; ++k) index[i * stride + lesser(found, stride - 8) + k] = i;
    count[i] = found;
  }
  void run_avx2(int begin, int end) const;
};

}  // namespace meniscus
