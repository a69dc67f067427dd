// A splat is handled in columns of eight pixels, a row at a time.

#include "meniscus/reconstruct/paper/render/dss_kernels.hpp"
#include "meniscus/reconstruct/paper/render/pulsar_kernels.hpp"

#ifdef __x86_64__
#include <immintrin.h>

#include <array>

#define MENISCUS_AVX2 __attribute__((target("avx2,popcnt"), flatten))

namespace meniscus::paper {
namespace {

constexpr int kLanes = 8;
static_assert(kLanes == kBlockSide);

// A tile's cover while it is drawn, with room for a column that starts at its last pixel.
class Scratch {
 public:
  explicit Scratch(const PixelBox& tile) : tile_(tile) {}
  float* at(int x, int y) { return &pixels_[(y - tile_.top) * kPitch + x - tile_.left]; }

 private:
  static constexpr int kPitch = kTileSide + kLanes;
  PixelBox tile_;
  alignas(32) std::array<float, kPitch * kTileSide> pixels_{};
};

MENISCUS_AVX2 inline __m256 all(float value) { return _mm256_set1_ps(value); }
MENISCUS_AVX2 inline __m256 load(const float& first) { return _mm256_loadu_ps(&first); }
MENISCUS_AVX2 inline __m256 below(__m256 a, __m256 b) { return _mm256_cmp_ps(a, b, _CMP_LT_OQ); }
MENISCUS_AVX2 inline __m256 where(__m256 flags, __m256 value) {
  return _mm256_and_ps(flags, value);
}
MENISCUS_AVX2 inline bool any(__m256 flags) { return _mm256_movemask_ps(flags) != 0; }
MENISCUS_AVX2 inline __m256 columns_from(int x) {
  return _mm256_setr_ps(0, 1, 2, 3, 4, 5, 6, 7) + static_cast<float>(x);
}
MENISCUS_AVX2 inline __m128 totals(__m256 a, __m256 b, __m256 c, __m256 d) {
  const __m256 halves = _mm256_hadd_ps(_mm256_hadd_ps(a, b), _mm256_hadd_ps(c, d));
  return _mm256_castps256_ps128(halves) + _mm256_extractf128_ps(halves, 1);
}

// The rays through a column of pixels, and their moments centre × ray about a sphere's centre.
struct RayColumn {
  __m256 ray_x, ray_y, moment_x, moment_y, moment_z;

  MENISCUS_AVX2 RayColumn(const Pinhole& camera, Vec3f centre, int x, int top)
      : ray_x((columns_from(x) - camera.cx) * (1 / camera.fx)),
        moment_y(centre.z * ray_x - centre.x),
        centre_(centre),
        row_(all(static_cast<float>(top))),
        cy_(camera.cy),
        per_fy_(1 / camera.fy) {}

  // Moves on to the next row, and returns the rays' distances from the centre.
  MENISCUS_AVX2 __m256 next(__m256 squared_cosine) {
    ray_y = (row_ - cy_) * per_fy_;
    row_ += 1;
    moment_x = centre_.y - centre_.z * ray_y;
    moment_z = centre_.x * ray_y - centre_.y * ray_x;
    return _mm256_sqrt_ps((moment_x * moment_x + moment_y * moment_y + moment_z * moment_z) *
                          squared_cosine);
  }

 private:
  Vec3f centre_;
  __m256 row_;
  float cy_, per_fy_;
};

MENISCUS_AVX2 inline __m256 inside(const Ellipse& disc, __m256 x, float y) {
  return below((disc.xx * x + disc.xy * y) * x + disc.yy * y * y, all(1));
}

int tiles_before(int pixel) { return (pixel + kTilePixels - 1) / kTilePixels; }

}  // namespace

MENISCUS_AVX2 void DrawSpheres::run_avx2(int begin, int end) const {
  const TargetView image = target;
  const float per_radius = 1 / spheres.radius;
  for (int number = tiles_before(begin); number < tiles_before(end); ++number) {
    const Span<const int> list = canvas.splats_in(number);
    if (list.size == 0) continue;
    const PixelBox tile = image.tile(number);
    Scratch sum(tile);
    for (int k = 0; k < list.size; ++k) {
      const Sphere sphere = spheres.sphere[list[k]];
      const PixelBox box = spheres.box[list[k]].within(tile);
      for (int x = box.left; x < box.right; x += kLanes) {
        RayColumn rays(image.camera, sphere.centre, x, box.top);
        for (int y = box.top; y < box.bottom; ++y) {
          const int at = y * image.pitch + x;
          const __m256 closeness = 1 - rays.next(load(image.squared_cosine[at])) * per_radius;
          const __m256 weight = where(below(all(sphere.centre.z), load(image.depth[at])),
                                      _mm256_max_ps(closeness, all(0)) * sphere.weight);
          _mm256_storeu_ps(sum.at(x, y), load(*sum.at(x, y)) + weight);
        }
      }
    }
    for (int y = tile.top; y < tile.bottom; ++y) {
      for (int x = tile.left; x < tile.right; x += kLanes) {
        const int at = y * image.pitch + x;
        const __m256 observed = load(image.mask[at]), weight = load(*sum.at(x, y));
        const __m256 denominator =
            (observed + loss_epsilon + 1) * weight + (observed + loss_epsilon);
        _mm256_storeu_ps(&canvas.cover[at], weight);
        _mm256_storeu_ps(&canvas.slope[at], (loss_epsilon - observed * (2 + 2 * loss_epsilon)) /
                                                (denominator * denominator));
      }
    }
  }
}

MENISCUS_AVX2 void PullSpheres::run_avx2(int begin, int end) const {
  const float per_radius = 1 / spheres.radius;
  for (int i = begin; i < end; ++i) {
    const PixelBox box = spheres.box[i];
    if (box.empty()) continue;
    const Vec3f centre = spheres.sphere[i].centre;
    __m256 sum_x = all(0), sum_y = sum_x, sum_z = sum_x, sum_closeness = sum_x;
    int pixels = 0;
    for (int x = box.left; x < box.right; x += kLanes) {
      RayColumn rays(target.camera, centre, x, box.top);
      const __m256 in_box = below(columns_from(x), all(static_cast<float>(box.right)));
      for (int y = box.top; y < box.bottom; ++y) {
        const int at = y * target.pitch + x;
        const __m256 squared_cosine = load(target.squared_cosine[at]);
        const __m256 miss = rays.next(squared_cosine), closeness = 1 - miss * per_radius;
        const __m256 shows = where(where(in_box, below(all(0), closeness)),
                                   below(all(centre.z), load(target.depth[at])));
        const __m256 slope = where(shows, load(canvas.slope[at]));
        const __m256 scale = slope * squared_cosine / _mm256_max_ps(miss, all(1e-6F));
        sum_x += (rays.ray_y * rays.moment_z - rays.moment_y) * scale;
        sum_y += (rays.moment_x - rays.ray_x * rays.moment_z) * scale;
        sum_z += (rays.ray_x * rays.moment_y - rays.ray_y * rays.moment_x) * scale;
        sum_closeness += slope * closeness;
        pixels += __builtin_popcount(_mm256_movemask_ps(shows));
      }
    }
    const __m128 sums = totals(sum_x, sum_y, sum_z, sum_closeness);
    finish(i, {{sums[0], sums[1], sums[2]}, sums[3], pixels});
  }
}

MENISCUS_AVX2 void DrawDiscs::run_avx2(int begin, int end) const {
  const TargetView image = target;
  for (int number = tiles_before(begin); number < tiles_before(end); ++number) {
    const Span<const int> list = canvas.splats_in(number);
    if (list.size == 0) continue;
    const PixelBox tile = image.tile(number);
    Scratch nearest(tile);
    for (int k = 0; k < list.size; ++k) {
      const PixelBox part = box[list[k]].within(tile);
      if (part.empty()) continue;
      const Ellipse disc = ellipse[list[k]];
      for (int x = part.left; x < part.right; x += kLanes) {
        const __m256 dx = columns_from(x) - disc.u;
        for (int y = part.top; y < part.bottom; ++y) {
          const __m256 shows =
              where(inside(disc, dx, static_cast<float>(y) - disc.v),
                    below(all(disc.depth), load(image.depth[y * image.pitch + x])));
          _mm256_storeu_ps(nearest.at(x, y), _mm256_max_ps(load(*nearest.at(x, y)),
                                                           where(shows, all(1 / disc.depth))));
        }
      }
    }
    for (int top = tile.top; top < tile.bottom; top += kBlockSide) {
      for (int x = tile.left; x < tile.right; x += kLanes) {
        int wrong = 0;
        for (int row = 0; row < kBlockSide; ++row) {
          const int at = (top + row) * image.pitch + x;
          const __m256 cover = load(*nearest.at(x, top + row));
          const __m256 slope = where(below(all(0), cover), all(1)) - load(image.mask[at]);
          _mm256_storeu_ps(&canvas.cover[at], cover);
          _mm256_storeu_ps(&canvas.slope[at], slope);
          wrong |= static_cast<int>(any(below(all(0), slope * slope))) << row;
        }
        wrong_rows[image.block_at(x, top)] = static_cast<std::uint8_t>(wrong);
      }
    }
  }
}

MENISCUS_AVX2 void PullDiscs::run_avx2(int begin, int end) const {
  for (int i = begin; i < end; ++i) {
    const PixelBox own = box[i], around = reach[i];
    if (own.empty()) continue;
    const Ellipse disc = ellipse[i];
    const __m256 depth = all(disc.depth), right = all(static_cast<float>(around.right));
    __m256 covered = all(0);
    for (int x = own.left; x < own.right; x += kLanes) {
      const __m256 dx = columns_from(x) - disc.u, in_box = below(columns_from(x), right);
      for (int y = own.top; y < own.bottom; ++y) {
        const int at = y * target.pitch + x;
        const __m256 shows = where(where(in_box, inside(disc, dx, static_cast<float>(y) - disc.v)),
                                   below(depth, load(target.depth[at])));
        const __m256 behind = below(all(visible_cover(disc)), load(canvas.cover[at]));
        covered = _mm256_or_ps(covered, _mm256_andnot_ps(behind, shows));
      }
    }
    if (!any(covered)) continue;

    const __m256 limit = all(squared_reach(disc));
    __m256 sum_x = all(0), sum_y = sum_x;
    for (int top = around.top / kBlockSide * kBlockSide; top < around.bottom; top += kBlockSide) {
      const int rows = (0xFF << greater(around.top - top, 0)) &
                       ((1 << lesser(around.bottom - top, kBlockSide)) - 1);
      for (int x = around.left / kLanes * kLanes; x < around.right; x += kLanes) {
        const __m256 dx = columns_from(x) - disc.u;
        const __m256 in_box =
            where(below(all(static_cast<float>(around.left - 1)), columns_from(x)),
                  below(columns_from(x), right));
        for (int left = wrong_rows[target.block_at(x, top)] & rows; left != 0; left &= left - 1) {
          const int y = top + __builtin_ctz(left), at = y * target.pitch + x;
          const float dy = static_cast<float>(y) - disc.v;
          const __m256 slope = where(in_box, load(canvas.slope[at])), squared = dx * dx + dy * dy;
          const __m256 attracts = where(below(slope, all(0)), below(squared, limit));
          const __m256 counts = where(_mm256_or_ps(attracts, inside(disc, dx, dy)),
                                      below(depth, load(target.depth[at])));
          const __m256 scale = where(counts, slope) / (squared + kSoftening);
          sum_x += dx * scale;
          sum_y += dy * scale;
        }
      }
    }
    const __m128 sums = totals(sum_x, sum_y, sum_x, sum_y);
    finish(i, sums[0], sums[1]);
  }
}

}  // namespace meniscus::paper
#endif
