#pragma once

// How a dataset's arrays are made small before they are deflated. docs/formats.md undoes each
// with NumPy.

#include <cstdint>
#include <span>
#include <vector>

#include "meniscus/core/scene.hpp"
#include "meniscus/core/shapes.hpp"

namespace meniscus::inline store::packing {

constexpr int packed_width(int width) { return (width + 7) / 8; }

/// Eight pixels a byte, the leftmost in the highest bit. Each row starts a new byte.
std::vector<std::uint8_t> pack_bits(const Mask& mask);
Mask unpack_bits(std::span<const std::uint8_t> bits, int width, int height);

/// The step that lengths are rounded to: the largest power of two up to h/512.
double length_step(double interaction_radius);

/// Lengths as whole steps, each less the one before it in its row. Only 0 becomes 0 steps, since
/// a depth of 0 has its own meaning and a distance's sign matters. Infinity is kInfiniteSteps.
constexpr std::int32_t kInfiniteSteps = 1 << 30;
std::vector<std::int32_t> to_differences(std::span<const float> lengths, int row, double step);
void from_differences(std::span<const std::int32_t> differences, int row, double step,
                      float* lengths);

/// Voxels as runs along z, four numbers each: x, y, the first z and the count.
std::vector<std::int32_t> to_runs(const VoxelSet& voxels);
/// Throws InputError if the runs are out of order or out of reach.
VoxelSet from_runs(std::span<const std::int32_t> runs);

}  // namespace meniscus::inline store::packing
