#include "meniscus/reconstruct/meniscus/pools/volume_evidence.hpp"

#include <numbers>

namespace meniscus {
namespace {

// Roughness is the spread of a contact line's heights, in h.
constexpr float kPixelRoughness = 0.07F;  // what pixels alone give
constexpr float kLevelRoughness = 0.15F;  // less is no wave
constexpr float kWavyRoughness = 0.3F;    // from here on, waves bias the level
constexpr float kShapelessRoughness = 1;  // from here on, a bound on the level means little
constexpr float kRestingSpeed = 8, kStirringSpeed = 20;  // in h/s; the solver's jitter is about 5
constexpr float kLevelNoise = 0.03F;                     // in h: a fifth of a working pixel
constexpr float kUsualMisreading = 0.15F;                // in h, of the level of particles at rest
// In s. A fast pool has waves even in a frame whose contact line happens to be level.
constexpr float kRoughnessBySpeed = 0.04F;

// Liquid that does not quite wet a gentle shore stands above its edge. A shore is gentle by the
// cotangent of its slope: not at all at 73°, and fully at 59°.
constexpr float kHighestBulge = 0.2F;  // in h
constexpr float kSteepShore = 0.3F, kGentleShore = 0.6F;

constexpr float kHiddenDeviation = 0.25F, kOutlineDeviation = 0.1F;  // shares of the volume
constexpr float kDrawingError =
    0.08F;  // in h: how far particles draw an outline off by their packing
constexpr int kFewestMatches = 5;
constexpr float kFreeSurface = 2;  // a heap's area that can grow, over its volume to the power 2/3

// A level pool has a level contact line, so a bulge is granted only as far as that line is rough.
float bulge_of(const Pool& pool, const BasinShape& shape) {
  if (!pool.seen) return 0;
  const float area = greater(shape.area_at(pool.level - 0.5F), 1.0F);
  const float widening = shape.area_at(pool.level) - shape.area_at(pool.level - 1);
  const float cotangent = widening / std::sqrt(4 * std::numbers::pi_v<float> * area);
  const float gentle =
      clamped((cotangent - kSteepShore) / (kGentleShore - kSteepShore), 0.0F, 1.0F);
  return gentle * clamped(2 * (pool.roughness() - kPixelRoughness), 0.0F, kHighestBulge);
}

// In h. Fitted to the errors of levels in simulated waves.
float level_deviation(float roughness) {
  return kLevelNoise + roughness * (0.2F + 0.1F * roughness);
}

}  // namespace

VolumeEvidence evidence_of_level(const PoolReading& reading) {
  const Pool& pool = reading.pool;
  const BasinShape& shape = reading.shape();
  const float area = shape.area_at(pool.level);
  const float direct = reading.volume_at(pool.level + bulge_of(pool, shape)) - reading.held();
  const float slow = 1 / (1 + std::pow(reading.mean_speed / kStirringSpeed, 4.0F));
  // As far as the level fit misreads moving particles, whose volume is known, it may misread the
  // masks. A calm pool has a true level, whatever shape the particles have.
  const float misread = std::abs(reading.volume_at(pool.drawn_level) - reading.held());
  const float bias = (1 - slow) * greater(misread - kUsualMisreading * area, 0.0F);
  if (!pool.seen) {
    const bool is_bounded = pool.contradicts && pool.roughness() <= kShapelessRoughness;
    if (is_bounded)
      return {reading.members, direct, area * level_deviation(kShapelessRoughness) + bias};
    return {reading.members, 0, kHiddenDeviation * reading.held(), true};
  }
  // Waves bias the fitted level, but they bias that of the drawn particles alike. Particles that
  // hardly move can meet the masks' outlines by spreading too thin, so then the level has the say.
  const float relative = pool.volume - reading.volume_at(pool.drawn_level);
  const float level = 1 / (1 + std::pow(pool.roughness() / kWavyRoughness, 2.0F));
  const float unseen_roughness = kRoughnessBySpeed * (reading.mean_speed - kRestingSpeed);
  return {.members = reading.members,
          .surplus = std::lerp(relative, direct, direct > relative ? greater(level, slow) : level),
          .deviation = area * level_deviation(greater(pool.roughness(), unseen_roughness)) + bias,
          .is_at_rest = pool.roughness() < kLevelRoughness && reading.mean_speed < kRestingSpeed,
          .level_area = area};
}

std::vector<VolumeEvidence> gather_evidence(const std::vector<PoolReading>& readings,
                                            int particle_count, OutlineGap outline) {
  std::vector<VolumeEvidence> parts;
  std::vector<bool> is_pooled(particle_count);
  for (PoolReading reading : readings) {
    std::erase_if(reading.members, [&](int member) { return is_pooled[member]; });
    if (reading.members.empty() || !reading.is_credible()) continue;
    parts.push_back(evidence_of_level(reading));
    for (const int member : reading.members) is_pooled[member] = true;
  }
  VolumeEvidence& rest = parts.emplace_back();
  for (int i = 0; i < particle_count; ++i) {
    if (!is_pooled[i]) rest.members.push_back(i);
  }
  const float side = std::cbrt(rest.held());
  rest.is_hidden = outline.matches < kFewestMatches;
  rest.is_at_rest = rest.members.empty();
  rest.surplus = kFreeSurface * side * side *
                 (outline.mean - clamped(outline.mean, -kDrawingError, kDrawingError));
  rest.deviation = kOutlineDeviation * rest.held();
  return parts;
}

}  // namespace meniscus
