#pragma once

#include "meniscus/fluid/solids.hpp"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"
#include "meniscus/reconstruct/meniscus/masks/outline.hpp"
#include "meniscus/reconstruct/meniscus/solver/float4.hpp"

namespace meniscus::inline tracking {

/// The particle that draws a piece of a mask's outline, and how far it is from where it should be.
struct OutlineMatch {
  static constexpr int kNone = -1;
  int particle = kNone;
  Vec3f position;
  Vec3f direction;     ///< Moving by d shifts the drawn outline outwards by dot(direction, d).
  float residual = 0;  ///< How far the seen outline lies outside the drawn one, in h.
  Vec3f sightline;     ///< The unit vector from the camera.
};

/// Searches along the normal of the seen outline for the drawn one.
struct MatchOutline {
  MaskViews masks;
  Drawing drawing;
  Solids solids;
  Span<const Vec3f> position;
  Span<const OutlinePoint> outline;
  Span<OutlineMatch> match;

  MENISCUS_HD void operator()(int i) const {
    match[i] = {};
    const OutlinePoint& point = outline[i];
    const MaskView& view = masks.each[point.view];
    if (!is_sampled(view, point)) return;
    // The edge of a hole or of a narrow gap is less sure than an outline.
    const int gap = view.false_gap_pixels();
    if (view.steps_to_liquid(point.at + point.outward, point.outward, gap) < gap) return;

    const Splat* edge = drawn_edge(view, point);
    if (edge == nullptr) return;
    const Vec3f beyond = point.at + point.outward * kBeyondEdge;
    // Where a container cuts the liquid off, the outline is the container's. A wall that the
    // liquid touches has no jump in depth.
    const float in_front = view.occlusion_at(beyond);
    const float behind = view.occlusion_at(point.at - point.outward * kBeyondEdge);
    if (in_front < edge->at.z - kInFront && in_front < behind - kDepthJump) return;

    const Vec3f p = position[edge->particle];
    Vec3f direction = point.plane_normal(view.camera);
    const float residual = dot(direction, view.camera.centre() - p) - kOutlineInset;
    const SolidView::Probe wall = solids.probe(p);
    if (wall.distance < kOnWall) direction -= wall.normal * dot(wall.normal, direction);
    match[i] = {edge->particle, p, direction, residual, normalized(p - view.camera.centre())};
  }

 private:
  static constexpr float kSampleSpacing = 0.7F;               // in h along the outline
  static constexpr float kBeyondEdge = 1.5F;                  // in pixels: past the blur
  static constexpr float kInFront = 0.5F, kDepthJump = 1.5F;  // in h
  // In h. The outermost of several particles stands out further than their mean surface does.
  static constexpr float kOutlineInset = 0.44F;
  static constexpr float kOnWall = 0.5F;  // in h: a particle this near can only slide along it
  static constexpr float kBand = 0.45F;  // in h to each side of the normal: always holds a particle
  // The normal is searched in bins of this length, in h, to either side of the outline.
  static constexpr float kBin = 0.7F;
  static constexpr int kBinsOutside = 4, kBinsInside = 5;

  MENISCUS_HD static bool is_sampled(const MaskView& view, const OutlinePoint& point) {
    const bool along_row = std::abs(point.outward.x) >= std::abs(point.outward.y);
    const int stride = greater(floor_to_int(kSampleSpacing / view.pixel_size), 1);
    return MaskView::nearest(along_row ? point.at.y : point.at.x) % stride == 0;
  }

  // The outermost particle of the run of liquid that the outline is in, or else of the next one
  // inwards. Spray beyond a break is not taken for the outline.
  MENISCUS_HD const Splat* drawn_edge(const MaskView& view, const OutlinePoint& point) const {
    constexpr int kBins = kBinsInside + kBinsOutside;
    const Splat* outermost[kBins] = {};
    float reach[kBins] = {};
    const Vec3f tangent{-point.outward.y, point.outward.x, 0};
    const float band = kBand / view.pixel_size;
    const Vec3f inner = point.at - point.outward * (kBinsInside * kBin / view.pixel_size);
    const Vec3f outer = point.at + point.outward * (kBinsOutside * kBin / view.pixel_size);
    const Vec3f low{lesser(inner.x, outer.x) - band, lesser(inner.y, outer.y) - band, 0};
    const Vec3f high{greater(inner.x, outer.x) + band, greater(inner.y, outer.y) + band, 0};
    drawing.any_in_box(point.view, low, high, [&](const Splat& splat) {
      if (std::abs(dot(splat.at - point.at, tangent)) > band) return false;
      const float along = dot(splat.at - point.at, point.outward) * view.pixel_size;
      const int bin = floor_to_int(along / kBin) + kBinsInside;
      if (bin >= 0 && bin < kBins && (outermost[bin] == nullptr || along > reach[bin])) {
        outermost[bin] = &splat;
        reach[bin] = along;
      }
      return false;
    });
    int bin = kBinsInside - 1;
    while (bin + 1 < kBins && outermost[bin + 1] != nullptr) ++bin;
    while (bin > 0 && outermost[bin] == nullptr) --bin;
    return outermost[bin];
  }
};

/// Four matches as SpreadResiduals needs them, one in each lane. A lane without one has no weight.
struct FourPulls {
  Float4 position[3], direction[3];
  Float4 stretch[3];  ///< Distances along this count for less.
  Float4 residual, weight;
};

/// Cubes that cover all that the pulls reach.
struct PullCells {
  Vec3f corner;
  float per_edge = 1;
  Vec3i size;

  MENISCUS_HD int count() const { return size.x * size.y * size.z; }
  /// The nearest one, for a point outside them.
  MENISCUS_HD Vec3i cell_at(Vec3f point) const {
    const Vec3f at = (point - corner) * per_edge;
    return {clamped(floor_to_int(at.x), 0, size.x - 1), clamped(floor_to_int(at.y), 0, size.y - 1),
            clamped(floor_to_int(at.z), 0, size.z - 1)};
  }
  MENISCUS_HD int index(Vec3i cell) const { return (cell.z * size.y + cell.y) * size.x + cell.x; }
};

/// Gives each particle the shift that best answers the matches around it, by least squares.
struct SpreadResiduals {
  static constexpr float kReach = 3;  ///< In h.
  /// The pull towards no shift, in matches, and as a share of those in reach. It settles the
  /// directions that no outline measures.
  static constexpr float kPrior = 1, kPriorShare = 0.1F;
  Span<const FourPulls> pulls;
  PullCells cells;
  /// Where each cell's list begins in this same array, and then the lists of the pulls that reach
  /// it.
  Span<const int> lists;
  Span<const Vec3f> position;
  Span<Vec3f> shift;

  MENISCUS_HD void operator()(int i) const {
    const Vec3f p = position[i];
    Float4 xx, xy, xz, yy, yz, zz, right_x, right_y, right_z, total;
    const int cell = cells.index(cells.cell_at(p));
    for (int k = lists[cell]; k < lists[cell + 1]; ++k) {
      const FourPulls& pull = pulls[lists[k]];
      const Float4 x = pull.position[0] - all_lanes(p.x), y = pull.position[1] - all_lanes(p.y);
      const Float4 z = pull.position[2] - all_lanes(p.z);
      const Float4 along = x * pull.stretch[0] + y * pull.stretch[1] + z * pull.stretch[2];
      const Float4 closeness =
          all_lanes(1) - (x * x + y * y + z * z - along * along) * (1 / (kReach * kReach));
      if (!closeness.any_positive()) continue;
      const Float4 weight = (closeness * closeness * pull.weight).where_positive(closeness);
      const Float4 wx = pull.direction[0] * weight, wy = pull.direction[1] * weight;
      const Float4 wz = pull.direction[2] * weight;
      xx = xx + wx * pull.direction[0];
      xy = xy + wx * pull.direction[1];
      xz = xz + wx * pull.direction[2];
      yy = yy + wy * pull.direction[1];
      yz = yz + wy * pull.direction[2];
      zz = zz + wz * pull.direction[2];
      right_x = right_x + wx * pull.residual;
      right_y = right_y + wy * pull.residual;
      right_z = right_z + wz * pull.residual;
      total = total + weight;
    }
    Vec3f row_x = sums(xx, xy, xz), row_y = sums(xy, yy, yz), row_z = sums(xz, yz, zz);
    const Vec3f right = sums(right_x, right_y, right_z);
    const float prior = kPrior + kPriorShare * sum_of_lanes(total);
    row_x.x += prior;
    row_y.y += prior;
    row_z.z += prior;
    // Cramer's rule.
    shift[i] = Vec3f{dot(right, cross(row_y, row_z)), dot(right, cross(row_z, row_x)),
                     dot(right, cross(row_x, row_y))} /
               dot(row_x, cross(row_y, row_z));
  }
};

}  // namespace meniscus::inline tracking
