#include "meniscus/store/packing.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::inline store::packing {
namespace {

std::int32_t to_steps(float length, double step) {
  if (std::isnan(length)) throw InputError("a depth or distance is not a number");
  if (length == 0) return 0;
  const double steps = std::clamp(std::abs(length) / step + 0.5, 1.0, 1.0 * kInfiniteSteps);
  return static_cast<std::int32_t>(length > 0 ? steps : -std::min(steps, kInfiniteSteps - 1.0));
}

bool eight_times(std::uint8_t value, const std::uint8_t* bytes) {
  std::uint64_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word == value * 0x0101010101010101ULL;
}

bool within_reach(std::int64_t index) { return index >= -kVoxelReach && index < kVoxelReach; }

}  // namespace

std::vector<std::uint8_t> pack_bits(const Mask& mask) {
  const std::size_t stride = packed_width(mask.width);
  std::vector<std::uint8_t> bits(stride * mask.height);
  const std::vector<std::uint8_t> dry_row(mask.width);
  for (int y = 0; y < mask.height; ++y) {
    const std::uint8_t* row = &mask.at(0, y);
    if (std::equal(dry_row.begin(), dry_row.end(), row)) continue;
    for (int x = 0; x < mask.width; x += 8) {
      const int count = std::min(8, mask.width - x);
      if (count == 8 && eight_times(0, row + x)) continue;
      if (count == 8 && eight_times(1, row + x)) {
        bits[y * stride + x / 8] = 0xff;
        continue;
      }
      unsigned byte = 0;
      for (int bit = 0; bit < count; ++bit) byte |= (row[x + bit] != 0 ? 0x80U : 0U) >> bit;
      bits[y * stride + x / 8] = static_cast<std::uint8_t>(byte);
    }
  }
  return bits;
}

Mask unpack_bits(std::span<const std::uint8_t> bits, int width, int height) {
  Mask mask(width, height);
  const int stride = packed_width(width);
  for (int y = 0; y < height; ++y) {
    const std::uint8_t* packed = bits.data() + static_cast<std::size_t>(y) * stride;
    std::uint8_t* row = &mask.at(0, y);
    for (int byte = 0; byte < stride; ++byte) {
      while (byte + 8 < stride && eight_times(0, packed + byte)) byte += 8;
      const std::uint8_t value = packed[byte];
      const int count = std::min(8, width - 8 * byte);
      if (value == 0xff && count == 8) {
        std::memset(row + 8 * byte, 1, 8);
      } else if (value != 0) {
        for (int bit = 0; bit < count; ++bit) row[8 * byte + bit] = value >> (7 - bit) & 1;
      }
    }
  }
  return mask;
}

double length_step(double interaction_radius) {
  return std::ldexp(1.0, std::ilogb(interaction_radius / 512));
}

std::vector<std::int32_t> to_differences(std::span<const float> lengths, int row, double step) {
  std::vector<std::int32_t> differences(lengths.size());
  for (std::size_t start = 0; start < lengths.size(); start += row) {
    std::int32_t previous = 0;
    for (std::size_t i = start; i < start + row; ++i) {
      const std::int32_t steps = to_steps(lengths[i], step);
      differences[i] = steps - previous;
      previous = steps;
    }
  }
  return differences;
}

void from_differences(std::span<const std::int32_t> differences, int row, double step,
                      float* lengths) {
  const auto scale = static_cast<float>(step);
  for (std::size_t start = 0; start < differences.size(); start += row) {
    std::int64_t steps = 0;
    for (std::size_t i = start; i < start + row; ++i) {
      steps += differences[i];
      lengths[i] = steps == kInfiniteSteps ? std::numeric_limits<float>::infinity()
                                           : static_cast<float>(steps) * scale;
    }
  }
}

std::vector<std::int32_t> to_runs(const VoxelSet& voxels) {
  std::vector<std::int32_t> runs;
  for (std::size_t i = 0; i < voxels.size(); ++i) {
    if (i > 0 && voxels[i] <= voxels[i - 1]) throw std::logic_error("voxels must be sorted");
    const Vec3i index = voxel_index(voxels[i]);
    if (i > 0 && voxels[i] == voxels[i - 1] + 1 && index.z != -kVoxelReach) {
      ++runs.back();
    } else {
      runs.insert(runs.end(), {index.x, index.y, index.z, 1});
    }
  }
  return runs;
}

VoxelSet from_runs(std::span<const std::int32_t> runs) {
  VoxelSet voxels;
  for (std::size_t i = 0; i + 3 < runs.size(); i += 4) {
    const Vec3i start{runs[i], runs[i + 1], runs[i + 2]};
    const std::int64_t count = runs[i + 3];
    if (count < 1 || !within_reach(start.x) || !within_reach(start.y) || !within_reach(start.z) ||
        !within_reach(start.z + count - 1) ||
        (!voxels.empty() && voxel_key(start) <= voxels.back()) ||
        std::ssize(voxels) + count > limits::kSdfVoxels) {
      throw InputError("its runs of voxels are out of order or out of range");
    }
    for (std::int64_t z = 0; z < count; ++z) voxels.push_back(voxel_key(start) + z);
  }
  return voxels;
}

}  // namespace meniscus::inline store::packing
