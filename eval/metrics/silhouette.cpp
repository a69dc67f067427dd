#include "eval/metrics/silhouette.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <utility>

#include "eval/metrics/layer.hpp"
#include "meniscus/core/constants.hpp"

namespace meniscus::metrics {
namespace {

constexpr float kInfinity = std::numeric_limits<float>::infinity();
constexpr std::uint64_t kAllPixels = ~std::uint64_t{0};

/// The depth at which the ray (x, y, 1) enters a sphere; infinity if it never does.
double entry_depth(double x, double y, Vec3d centre, double radius) {
  const double a = x * x + y * y + 1, b = x * centre.x + y * centre.y + centre.z;
  const double discriminant = b * b - a * (squared_norm(centre) - radius * radius);
  if (discriminant < 0) return kInfinity;
  const double root = std::sqrt(discriminant);
  return b + root > 0 ? (b - root) / a : kInfinity;
}

/// The first and last pixel that a sphere can touch along one axis of the image.
std::pair<int, int> pixel_span(double side, double depth, double radius, double focal,
                               double principal, int size) {
  if (depth <= radius) return {0, size - 1};
  const double spread = radius * std::sqrt(side * side + depth * depth - radius * radius);
  const double scale = focal / (depth * depth - radius * radius);
  const double low = std::ceil((side * depth - spread) * scale + principal);
  const double high = std::floor((side * depth + spread) * scale + principal);
  return {static_cast<int>(std::clamp(low, 0.0, 1.0 * size)),
          static_cast<int>(std::clamp(high, -1.0, size - 1.0))};
}

/// The pixels of a tile in columns [left, right] and rows [top, bottom], which may overhang it.
std::uint64_t rectangle(int left, int right, int top, int bottom) {
  const std::uint64_t row = (0xffU << std::max(left, 0)) & (0xffU >> (7 - std::min(right, 7)));
  return (row * 0x0101010101010101) & (kAllPixels << 8 * std::max(top, 0)) &
         (kAllPixels >> 8 * (7 - std::min(bottom, 7)));
}

/// Gathers a tile's mask bytes, each 0 or 1, into bits.
std::uint64_t tile_bits(const Mask& mask, int left, int top) {
  static_assert(std::endian::native == std::endian::little);
  std::uint64_t bits = 0;
  for (int row = 0; row < std::min(8, mask.height - top); ++row) {
    std::uint64_t bytes = 0;
    if (left + 8 <= mask.width) {
      std::memcpy(&bytes, &mask.at(left, top + row), 8);
    } else {
      std::memcpy(&bytes, &mask.at(left, top + row), mask.width - left);
    }
    bits |= (bytes * 0x0102040810204080 >> 56) << 8 * row;
  }
  return bits;
}

}  // namespace

Silhouette::Silhouette(const DatasetHeader& dataset, int camera)
    : dataset_(dataset),
      index_(camera),
      camera_(dataset.scene.cameras[camera]),
      radius_(kSphereRadius * dataset.scene.interaction_radius),
      columns_((camera_.width + 7) / 8) {
  for (int x = 0; x < camera_.width + 8; ++x) ray_x_.push_back((x - camera_.cx) / camera_.fx);
  for (int y = 0; y < camera_.height + 8; ++y) ray_y_.push_back((y - camera_.cy) / camera_.fy);
}

void Silhouette::choose_occlusion(const Frame& frame) {
  const Scene& scene = dataset_.scene;
  const Pose last_place = std::exchange(camera_, camera_in(scene, frame, index_)).cam_from_world;
  const Mask* ignore =
      frame.ignore.empty() || frame.ignore[index_].empty() ? nullptr : &frame.ignore[index_];
  if (std::exchange(ignore_, ignore) || ignore || last_place != camera_.cam_from_world)
    tiles_.clear();
  if (!frame.occlusion.empty()) {
    map_ = &frame.occlusion[index_];
    lay_tiles();
    return;
  }
  const DepthMap* map = scene.occlusion.empty() ? nullptr : &scene.occlusion[index_];
  // The scene's map shows the containers where the scene put them, from where it put the camera.
  const bool has_map =
      map != nullptr && camera_.cam_from_world == scene.cameras[index_].cam_from_world;
  const std::vector<Pose> poses = poses_in(scene, frame);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    const Container& container = scene.containers[i];
    if (!container.opaque || (has_map && poses[i] == container.world_from_container)) continue;
    if (tiles_.empty() || map_ != &redrawn_ || redrawn_poses_ != poses) redraw_containers(poses);
    return;
  }
  if (map == map_ && !tiles_.empty()) return;
  map_ = map;
  lay_tiles();
}

void Silhouette::redraw_containers(const std::vector<Pose>& poses) {
  Layer opaque(camera_);
  for (std::size_t i = 0; i < poses.size(); ++i) {
    if (dataset_.scene.containers[i].opaque)
      opaque.draw_mesh(dataset_.container_meshes[i], poses[i]);
  }
  const std::vector<DepthMap>& maps = dataset_.scene.occlusion;
  redrawn_ = maps.empty() ? DepthMap(camera_.width, camera_.height, kInfinity) : maps[index_];
  for (int y = 0; y < camera_.height; ++y) {
    for (int x = 0; x < camera_.width; ++x) {
      if (redrawn_.at(x, y) > 0) redrawn_.at(x, y) = 1 / opaque.nearness(x, y);
    }
  }
  redrawn_poses_ = poses;
  map_ = &redrawn_;
  lay_tiles();
}

void Silhouette::lay_tiles() {
  tiles_.assign(static_cast<std::size_t>(columns_) * ((camera_.height + 7) / 8),
                {.nearest = kInfinity});
  for (int y = 0; y < camera_.height; ++y) {
    for (int x = 0; x < camera_.width; ++x) {
      const float depth = depth_at(x, y);
      if (!(depth > 0) || (ignore_ && ignore_->at(x, y))) continue;
      Tile& tile = tiles_[y / 8 * columns_ + x / 8];
      tile.counted |= bit_of(x, y);
      tile.nearest = std::min(tile.nearest, depth);
      tile.farthest = std::max(tile.farthest, depth);
    }
  }
}

float Silhouette::depth_at(int x, int y) const { return map_ ? map_->at(x, y) : kInfinity; }

void Silhouette::draw_sphere(Vec3d centre) {
  if (centre.z <= -radius_) return;
  const Camera& c = camera_;
  const auto [x0, x1] = pixel_span(centre.x, centre.z, radius_, c.fx, c.cx, c.width);
  const auto [y0, y1] = pixel_span(centre.y, centre.z, radius_, c.fy, c.cy, c.height);
  if (x0 > x1 || y0 > y1) return;
  const auto entry = [&](int x, int y) {
    return entry_depth(ray_x_[x], ray_y_[y], centre, radius_);
  };
  for (int top = y0 / 8 * 8; top <= y1; top += 8) {
    for (int left = x0 / 8 * 8; left <= x1; left += 8) {
      Tile& tile = tiles_[top / 8 * columns_ + left / 8];
      if (tile.drawn == kAllPixels || centre.z - radius_ >= tile.farthest) continue;
      // A sphere is convex: if it is seen at a tile's corners, it is seen all over the tile.
      if (entry(left, top) < tile.nearest && entry(left + 7, top + 7) < tile.nearest &&
          entry(left + 7, top) < tile.nearest && entry(left, top + 7) < tile.nearest) {
        tile.drawn = kAllPixels;
        continue;
      }
      std::uint64_t open = ~tile.drawn & rectangle(x0 - left, x1 - left, y0 - top, y1 - top);
      for (; open != 0; open &= open - 1) {
        const int bit = std::countr_zero(open), x = left + bit % 8, y = top + bit / 8;
        if (entry(x, y) < depth_at(x, y)) tile.drawn |= std::uint64_t{1} << bit;
      }
    }
  }
}

void Silhouette::draw(const std::vector<Vec3f>& positions, const Frame& frame) {
  choose_occlusion(frame);
  for (Tile& tile : tiles_) tile.drawn = ~tile.counted;
  for (const Vec3f position : positions)
    draw_sphere(camera_.cam_from_world * position.as<double>());
}

std::optional<double> Silhouette::iou(const Mask& mask) const {
  if (mask.empty()) return std::nullopt;
  std::int64_t both = 0, either = 0;
  for (int top = 0; top < mask.height; top += 8) {
    for (int left = 0; left < mask.width; left += 8) {
      const Tile& tile = tile_of(left, top);
      const std::uint64_t seen = tile_bits(mask, left, top) & tile.counted;
      const std::uint64_t drawn = tile.drawn & tile.counted;
      if ((seen | drawn) == 0) continue;
      both += std::popcount(seen & drawn);
      either += std::popcount(seen | drawn);
    }
  }
  if (either == 0) return std::nullopt;
  return static_cast<double>(both) / static_cast<double>(either);
}

}  // namespace meniscus::metrics
