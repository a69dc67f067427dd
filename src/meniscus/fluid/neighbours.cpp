#include "meniscus/fluid/neighbours.hpp"

#include <algorithm>
#include <bit>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus {
namespace {

constexpr int kSimdPadding = 8;
constexpr std::int64_t kMostListEntries = 1 << 28;

}  // namespace

CellTable table_for(int points, float cell_edge) {
  const int bits = std::max(10, static_cast<int>(std::bit_width(2U * points)));
  // Odd strides near the table's cube root keep a flat pool or a long stream from folding onto
  // itself, and the nine rows around a cell from overlapping.
  const std::uint32_t row = (1U << ((bits + 1) / 3)) + 3;
  return {1 / cell_edge, row, row * row + row / 2, (1U << bits) - 1};
}

void PointGrid::build(Span<const Vec3f> position, float cell_edge) {
  const int count = position.size;
  table_ = table_for(count, cell_edge);
  const int bits = std::popcount(table_.mask);

  index_.zeros(count + kSimdPadding);
  const Span<int> index = index_.view().part(0, count);
  parallel_for(device_, count, KeyPoints{table_, position, key_.resize(count), index}, kLightGrain);
  device_.sort_pairs(key_, index, bits);
  const int padded = count + kSimdPadding;
  parallel_for(device_, count,
               FillSlots{position, key_, index, x_.zeros(padded), y_.zeros(padded),
                         z_.zeros(padded), cell_start_.zeros((1 << bits) + 1)},
               kLightGrain);
  device_.exclusive_scan(cell_start_);
}

GridView PointGrid::view() const {
  return {table_, cell_start_, index_.view().part(0, key_.size()), x_, y_, z_};
}

void NeighbourList::build(Span<const Vec3f> position) {
  const int count = position.size;
  grid_.build(position, 1 + skin_);
  for (;;) {
    if (std::int64_t{count} * stride_ > kMostListEntries) {
      throw SolverError(SolverError::Cause::diverged, "the particles collapsed into a clump");
    }
    parallel_for(device_, count,
                 ListNeighbours{grid_.view(), 1 + skin_, stride_, index_.resize(count * stride_),
                                count_.resize(count)});
    const int most = device_.maximum(Span<const int>(count_));
    if (most <= stride_ - kSimdPadding) return;
    stride_ = (most + most / 8) / kSimdPadding * kSimdPadding + 2 * kSimdPadding;
  }
}

}  // namespace meniscus
