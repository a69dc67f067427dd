#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {
namespace {

constexpr float kOutlier = 1.5F;     // in h: a residual this large counts half
constexpr float kTolerated = 0.05F;  // in h: a third of a working pixel
// An outline says nothing of depth, so its pull reaches over twice as far along the line of sight.
constexpr float kAlongSightline = 0.9F;
constexpr float kDoubtedMatches = 10;  // so few matches count half

Pull pull_of(const OutlineMatch& match, Vec3f up) {
  const float size = std::abs(match.residual), outlier = size / kOutlier;
  const Vec3f level_sightline = normalized(match.sightline - up * dot(match.sightline, up));
  return {match.position, match.direction,
          std::copysign(std::max(size - kTolerated, 0.0F), match.residual),
          1 / (1 + outlier * outlier), level_sightline * kAlongSightline};
}

}  // namespace

OutlineGap OutlineMisfit::gap() const {
  float sum = 0;
  for (const OutlineMatch& match : matches) sum += match.residual;
  return {sum / (static_cast<float>(matches.size()) + kDoubtedMatches),
          static_cast<int>(matches.size())};
}

float OutlineMisfit::mean_distance() const {
  float sum = 0;
  for (const OutlineMatch& match : matches) sum += std::abs(match.residual);
  return matches.empty() ? kFar : sum / static_cast<float>(matches.size());
}

OutlineMisfit OutlineFit::measure(const Particles& liquid, const Particles& streams,
                                  const Masks& masks, Span<const OutlinePoint> outline,
                                  const Solids& solids, Vec3f gravity) {
  const Drawing drawing = painter_.draw(joined(liquid, streams), masks);
  parallel_for(device_, outline.size,
               MatchOutline{masks.views, drawing, solids, painter_.positions(), outline,
                            matches_.resize(outline.size)});
  const int count = static_cast<int>(liquid.size());
  OutlineMisfit misfit{matches_.download()};
  std::erase_if(misfit.matches, [&](const OutlineMatch& match) {
    return match.particle == OutlineMatch::kNone || match.particle >= count;
  });

  std::vector<Pull> pulls;
  pulls.reserve(misfit.matches.size());
  for (const OutlineMatch& match : misfit.matches) {
    pulls.push_back(pull_of(match, -normalized(gravity)));
  }
  pulls_.upload(pulls);
  parallel_for(device_, count, SpreadResiduals{pulls_, painter_.positions(), shift_.resize(count)});
  misfit.shift = shift_.download();
  return misfit;
}

}  // namespace meniscus
