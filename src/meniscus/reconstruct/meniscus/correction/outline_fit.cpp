#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {
namespace {

Pull pull_of(const OutlineMatch& match, Vec3f up) {
  const float size = std::abs(match.residual), outlier = size / TUNE(ROBUST, 1.5);
  const Vec3f level_sightline = normalized(match.sightline - up * dot(match.sightline, up));
  return {match.position, match.direction,
          std::copysign(std::max(size - TUNE(DEAD, 0.05), 0.0F), match.residual),
          1 / (1 + outlier * outlier), level_sightline * TUNE(STRETCH, 0.9)};
}

}  // namespace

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
