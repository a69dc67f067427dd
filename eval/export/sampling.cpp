#include <algorithm>
#include <array>
#include <map>

#include "eval/export/surface.hpp"
#include "eval/metrics/field.hpp"
#include "meniscus/core/constants.hpp"

namespace meniscus::exports {
namespace {

/// Within this of ½ the colour field is so nearly linear that one Newton step finds the surface.
constexpr double kLinearRange = 0.3;
constexpr int kBrickEdge = 4;

struct Node {
  float colour = 0;
  Vec3f gradient;  // in 1/h
};
using Brick = std::array<Node, 64>;
using Bricks = std::map<std::int64_t, Brick>;

Vec3i node_of(Vec3i brick, int i) { return brick * kBrickEdge + Vec3i{i >> 4, i >> 2 & 3, i & 3}; }

/// `position` and `step` are in h, and `peak` is the particle's share of the field at its centre.
void splat(Vec3d position, double peak, double step, Bricks& bricks) {
  const auto brick_at = [&](double shift) {
    const Vec3d p = (position + Vec3d{shift, shift, shift}) / (step * kBrickEdge);
    return Vec3d{std::floor(p.x), std::floor(p.y), std::floor(p.z)}.as<int>();
  };
  const Vec3i low = brick_at(step - 1), high = brick_at(1);
  for (int x = low.x; x <= high.x; ++x) {
    for (int y = low.y; y <= high.y; ++y) {
      for (int z = low.z; z <= high.z; ++z) {
        Brick& brick = bricks[voxel_key({x, y, z})];
        for (int i = 0; i < 64; ++i) {
          const Vec3d offset = node_of({x, y, z}, i).as<double>() * step - position;
          const double q = 1 - squared_norm(offset);
          if (q <= 0) continue;
          brick[i].colour += static_cast<float>(peak * q * q * q);
          brick[i].gradient += (offset * (-6 * peak * q * q)).as<float>();
        }
      }
    }
  }
}

}  // namespace

SampledLiquid sample_liquid(std::vector<Vec3f> positions, const SurfaceOptions& options) {
  const double h = options.interaction_radius;
  std::erase_if(positions, [&](Vec3f p) { return norm(p) > 0.9 * kVoxelReach * options.spacing; });
  const std::vector<double> density = metrics::densities(positions, h);
  Bricks bricks;
  for (std::size_t i = 0; i < positions.size(); ++i) {
    splat(positions[i].as<double>() / h, kPoly6Peak / (h * h * h * density[i]), options.spacing / h,
          bricks);
  }

  SampledLiquid liquid;
  for (const auto& [key, brick] : bricks) {
    for (int i = 0; i < 64; ++i) {
      const Vec3i index = node_of(voxel_index(key), i);
      const double excess = brick[i].colour - 0.5, slope = norm(brick[i].gradient);
      if (excess >= 0) liquid.inside.push_back(index);
      if (slope < options.threshold || std::abs(excess) > kLinearRange) continue;
      const Vec3d normal = brick[i].gradient.as<double>() / -slope;
      const double distance = std::clamp(excess / slope, -0.5, 0.5) * h;
      liquid.surface.push_back({index.as<double>() * options.spacing + normal * distance, normal});
    }
  }
  return liquid;
}

}  // namespace meniscus::exports
