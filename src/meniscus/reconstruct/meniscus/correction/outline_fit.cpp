#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"

#include <span>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kOutlier = 1.5F;     // in h: a residual this large counts half
constexpr float kTolerated = 0.05F;  // in h: a third of a working pixel
// An outline says nothing of depth, so its pull reaches over twice as far along the line of sight.
constexpr float kAlongSightline = 0.9F;
constexpr float kDoubtedMatches = 10;  // so few matches count half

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
  const Drawing drawing = painter_.draw(joined(liquid, streams), masks);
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

std::vector<Vec3f> OutlineFit::spread(const std::vector<OutlineMatch>& matches,
                                      const Particles& liquid, Vec3f gravity) {
  std::vector<FourPulls> pulls;
  for (std::size_t first = 0; first < matches.size(); first += 4) {
    pulls.push_back(pulls_of(std::span(matches).subspan(first), -normalized(gravity)));
  }
  pulls_.upload(pulls);
  position_.upload(positions_of(liquid));
  parallel_for(device_, position_.size(),
               SpreadResiduals{pulls_, position_, shift_.resize(position_.size())});
  return shift_.download();
}

}  // namespace meniscus::inline tracking
