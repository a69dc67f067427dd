#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "meniscus/compute/parallel_for.hpp"
#include "meniscus/reconstruct/meniscus/upright.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kOutlier = 1.5F;     // in h: a residual this large counts half
constexpr float kTolerated = 0.05F;  // in h: a third of a working pixel
// An outline says nothing of depth, so its pull reaches over twice as far along the line of sight.
constexpr float kAlongSightline = 0.9F;
constexpr float kDoubtedMatches = 10;  // so few matches count half

constexpr float kCellEdge = 2, kMostCells = 3e4F;  // in h; a larger scene gets larger cells

FourPulls pulls_of(std::span<const OutlineMatch> matches, Vec3f up) {
  const auto lanes = [&](const auto& value) {
    const auto lane = [&](std::size_t k) { return k < matches.size() ? value(matches[k]) : 0.0F; };
    return Float4::of(lane(0), lane(1), lane(2), lane(3));
  };
  FourPulls pulls;
  for (int axis = 0; axis < 3; ++axis) {
    pulls.position[axis] = lanes([&](const OutlineMatch& match) { return match.position[axis]; });
    pulls.direction[axis] = lanes([&](const OutlineMatch& match) { return match.direction[axis]; });
    pulls.stretch[axis] = lanes([&](const OutlineMatch& match) {
      return normalized(match.sightline - up * dot(match.sightline, up))[axis] * kAlongSightline;
    });
  }
  pulls.residual = lanes([](const OutlineMatch& match) {
    return match.residual - clamped(match.residual, -kTolerated, kTolerated);
  });
  pulls.weight = lanes([](const OutlineMatch& match) {
    return 1 / (1 + match.residual * match.residual / (kOutlier * kOutlier));
  });
  return pulls;
}

// Each pull reaches an ellipsoid that is drawn out along its `stretch`.
Box reach_of(const FourPulls& pulls) {
  Box box;
  for (int k = 0; k < 4 && pulls.weight[k] > 0; ++k) {
    const auto half_along = [&](int axis) {
      const float stretch = pulls.stretch[axis][k];
      return SpreadResiduals::kReach *
             std::sqrt(1 + stretch * stretch / (1 - kAlongSightline * kAlongSightline));
    };
    const Vec3f centre{pulls.position[0][k], pulls.position[1][k], pulls.position[2][k]};
    const Vec3f half{half_along(0), half_along(1), half_along(2)};
    box.include(Box{centre - half, centre + half});
  }
  return box;
}

PullCells cells_around(const std::vector<Box>& boxes) {
  Box all;
  for (const Box& box : boxes) all.include(box);
  const Vec3f span = all.high - all.low;
  const float per_edge = 1 / std::max(kCellEdge, std::cbrt(span.x * span.y * span.z / kMostCells));
  return {all.low, per_edge, (span * per_edge).as<int>() + Vec3i{1, 1, 1}};
}

// As SpreadResiduals::lists.
std::vector<int> lists_by_cell(const std::vector<Box>& boxes, const PullCells& cells) {
  const auto for_each_cell = [&](const Box& box, const auto& visit) {
    const Vec3i low = cells.cell_at(box.low), high = cells.cell_at(box.high);
    for (int z = low.z; z <= high.z; ++z) {
      for (int y = low.y; y <= high.y; ++y) {
        for (int x = low.x; x <= high.x; ++x) visit(cells.index({x, y, z}));
      }
    }
  };
  std::vector<int> lists(cells.count() + 1);
  lists[0] = cells.count() + 1;
  for (const Box& box : boxes) for_each_cell(box, [&](int cell) { ++lists[cell]; });
  std::partial_sum(lists.begin(), lists.end(), lists.begin());
  lists.resize(lists.back());
  for (int k = static_cast<int>(boxes.size()) - 1; k >= 0; --k)
    for_each_cell(boxes[k], [&](int cell) { lists[--lists[cell]] = k; });
  return lists;
}

}  // namespace

float OutlineMisfit::mean_gap() const {
  float sum = 0;
  for (const OutlineMatch& match : matches) sum += match.residual;
  return sum / (static_cast<float>(matches.size()) + kDoubtedMatches);
}

float OutlineMisfit::mean_distance() const {
  float sum = 0;
  for (const OutlineMatch& match : matches) sum += std::abs(match.residual);
  return matches.empty() ? kFar : sum / static_cast<float>(matches.size());
}

OutlineMisfit OutlineFit::measure(const Particles& liquid, const Particles& streams,
                                  const Masks& masks, const Solids& solids) {
  const Drawing drawing = painter_.draw(liquid, masks, streams);
  const Span<const OutlinePoint> outline = masks.outline;
  parallel_for(device_, outline.size,
               MatchOutline{masks.views, drawing, solids, painter_.positions(), outline,
                            matches_.resize(outline.size)});
  const int count = static_cast<int>(liquid.size());
  OutlineMisfit misfit{matches_.download()};
  std::erase_if(misfit.matches, [&](const OutlineMatch& match) {
    return match.particle == OutlineMatch::kNone || match.particle >= count;
  });
  return misfit;
}

std::vector<Vec3f> OutlineFit::spread(std::vector<OutlineMatch> matches, const Particles& liquid,
                                      Vec3f gravity) {
  if (matches.empty()) return std::vector<Vec3f>(liquid.size());
  // So that the four of a group lie close together.
  std::ranges::stable_sort(matches, {}, [](const OutlineMatch& match) {
    return place_key(match.position, SpreadResiduals::kReach);
  });
  std::vector<FourPulls> pulls;
  std::vector<Box> boxes;
  for (std::size_t first = 0; first < matches.size(); first += 4) {
    pulls.push_back(pulls_of(std::span(matches).subspan(first), -normalized(gravity)));
    boxes.push_back(reach_of(pulls.back()));
  }
  const PullCells cells = cells_around(boxes);
  pulls_.upload(pulls);
  lists_.upload(lists_by_cell(boxes, cells));
  position_.upload(positions_of(liquid));
  parallel_for(device_, position_.size(),
               SpreadResiduals{pulls_, cells, lists_, position_, shift_.resize(position_.size())});
  return shift_.download();
}

}  // namespace meniscus::inline tracking
