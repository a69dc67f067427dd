#include "meniscus/reconstruct/meniscus/pools/volume_evidence.hpp"

namespace meniscus {

VolumeEvidence evidence_of_level(const PoolReading& reading) {
  const Pool& pool = reading.pool;
  const BasinShape& shape = reading.shape();
  const float area = shape.area_at(pool.level - 0.5F), widening = shape.area_at(pool.level) - shape.area_at(pool.level - 1);
  const float gentle = clamped((widening / std::sqrt(12.57F * greater(area, 1.0F)) - TUNE(G0, 0.3)) / TUNE(G1, 0.3), 0.0F, 1.0F);
  const float bulge = pool.seen ? gentle * lesser(TUNE(BULGEK, 1) * pool.roughness(), TUNE(BULGE, 0.2)) : 0;
  const float direct = shape.volume_at(pool.level + bulge) - reading.held();
  if (!pool.seen && (!pool.contradicts || pool.roughness() > 1)) {
    return {reading.members, 0, TUNE(HIDDEV, 0.25) * reading.held(), true};
  }
  // Waves bias the fitted level, but they bias that of the drawn particles alike.
  const float roughness = greater(pool.roughness(), pool.seen ? 0 : TUNE(UNSEENR, 1)), waves = roughness / TUNE(CALM, 0.3);
  const float relative = pool.volume - reading.shape().volume_at(pool.drawn_level);
  const float stir = reading.mean_speed / TUNE(STIR, 20);
  const float calm = std::max(1 / (1 + waves * waves), direct > relative ? 1 / (1 + stir * stir * stir * stir) : 0);
  return {reading.members, pool.seen ? std::lerp(relative, direct, calm) : direct,
          reading.shape().area_at(pool.level) * (TUNE(LNOISE, 0.04) + roughness * (TUNE(LR1, 0.2) + TUNE(LR2, 0.1) * roughness))};
}

std::vector<VolumeEvidence> gather_evidence(const std::vector<PoolReading>& readings,
                                            int particle_count, OutlineGap outline) {
  std::vector<VolumeEvidence> parts;
  std::vector<bool> is_pooled(particle_count);
  for (const PoolReading& reading : readings) {
    if (reading.shape().capacity() < TUNE(DENT, 8)) continue;
    if (TUNE(DEBUG, 0) && reading.pool.volume + reading.held() > 1) std::fprintf(stderr, "   pool c%d b%d lv %.2f seen %d wet %.2f rough %.2f level-vol %.1f held %.1f drawn %.1f area %.0f\n", reading.container, reading.pool.basin, (reading.gauge->view().upright_from_world.inverse() * Vec3f{0, 0, reading.pool.level}).z, reading.pool.seen, reading.pool.wet_share, reading.pool.roughness(), reading.pool.volume, reading.held(), reading.shape().volume_at(reading.pool.drawn_level), reading.shape().area_at(reading.pool.level));
    if (reading.members.empty() || reading.pool.wet_share < TUNE(WETSH, 0.75)) continue;
    parts.push_back(evidence_of_level(reading));
    for (const int member : reading.members) is_pooled[member] = true;
  }
  VolumeEvidence& rest = parts.emplace_back();
  for (int i = 0; i < particle_count; ++i) {
    if (!is_pooled[i]) rest.members.push_back(i);
  }
  const float side = std::cbrt(rest.held());
  rest.surplus = TUNE(RESTK, 2) * side * side * outline.mean;
  rest.is_hidden = outline.matches < TUNE(FEWM, 5);
  rest.deviation = TUNE(RESTDEV, 0.1) * rest.held();
  return parts;
}

}  // namespace meniscus
