#include "meniscus/reconstruct/meniscus/pools/volume_range.hpp"

#include <algorithm>

namespace meniscus {
namespace {

constexpr float kNineInTen = 1.645F;  // standard deviations to each side

// Standard deviations.
constexpr float kOutlinePixels = 1.3F;  // a segmenter's outlines are within 2 px nine times in ten
constexpr float kMeniscusMm = 1;  // a level seen through a wall may be its meniscus's top or foot
constexpr float kOneViewShape = 0.2F, kWideViewsShape = 0.08F;  // of a body that has no level
constexpr float kHiddenLevel = 0.3F;   // of a pool whose level no camera sees
constexpr float kInFlight = 0.3F;      // of liquid in the air, which may be a sheet or a spray
constexpr float kMisfit = 0.5F;        // of the volume, if nothing fits
constexpr float kDisagreement = 0.6F;  // of what the levels show and the filter has yet to believe
constexpr float kHiddenRoom = 0.05F;   // of the room under a level that has not yet been seen
// Their growth, as shares of what flows, and of a part's volume in a second.
constexpr float kSeenInflow = 0.1F, kInferredFlow = 0.3F;
constexpr float kWhileHidden = 0.02F, kWhileCorrected = 0.15F;

constexpr float kMostlyLevel = 0.9F;  // of the volume
// A level that is read only from above errs high more often than low: a meniscus climbs the wall,
// and the crevices that it is taken to fill may be dry.
constexpr float kLikelyExcess = 0.025F;

}  // namespace

VolumeRange::VolumeRange(const std::vector<PoolReading>& pools, float other_volume, bool sees_depth,
                         float pixel, float millimetre)
    : shape_deviation_(sees_depth ? kWideViewsShape : kOneViewShape), pixel_(pixel) {
  for (const PoolReading& reading : pools) {
    if (!reading.gauge->is_opaque()) meniscus_ = kMeniscusMm * millimetre;
  }
  deviation_ = shape_deviation_ * other_volume + level_deviation(level_area_of(pools), 0);
  for (const PoolReading& reading : pools) {
    if (!reading.pool.seen) hidden_room_ += reading.pool.hidden_room;
    if (reading.gauge->is_opaque()) likely_excess_ = kLikelyExcess;
  }
}

float VolumeRange::level_deviation(float area, float noise) const {
  return std::hypot(area * kOutlinePixels * pixel_, area * meniscus_, noise);
}

void VolumeRange::update(const std::vector<VolumeEvidence>& parts, Inflow inflow, float rate,
                         float seconds) {
  float growth = kSeenInflow * inflow.seen + kInferredFlow * (inflow.hidden + std::abs(rate));
  float volume = 0, under_levels = 0, area = 0, surplus = 0, deviation_now = 0;
  for (const VolumeEvidence& part : parts) {
    volume += part.held();
    area += part.level_area;
    surplus += part.surplus;
    if (part.level_area > 0) under_levels += part.held();
    growth += (part.is_hidden ? kWhileHidden : kWhileCorrected) * part.held();
    deviation_now += part.level_area > 0 ? level_deviation(part.level_area, part.deviation)
                     : part.is_hidden    ? kHiddenLevel * part.held()
                                         : shape_deviation_ * part.held();
  }
  // A level that rises into a wider part of a vessel makes the volume less sure at once.
  deviation_ =
      std::max(std::min(deviation_ + growth * seconds, deviation_now), level_deviation(area, 0));
  deviation_ = std::max(deviation_, kDisagreement * std::abs(surplus));
  if (under_levels > kMostlyLevel * volume) hidden_room_ = 0;
  // Either the tap's flow was too high, or liquid without a level is thicker along the line of
  // sight than the particles are, as poured honey is. It may then be up to twice as thick.
  if (inflow.total() > 0) missing_inflow_ += inflow.total() * seconds - (volume - last_volume_);
  missing_inflow_ = clamped(missing_inflow_, 0.0F, std::max(volume - under_levels, 0.0F));
  last_volume_ = volume;
}

std::pair<float, float> VolumeRange::around(float volume, float in_flight, float misfit) const {
  const float half =
      kNineInTen * std::hypot(deviation_, kInFlight * in_flight, kMisfit * misfit * volume);
  const float middle = volume - std::min(likely_excess_ * volume, half / 2);
  const float unseen = kNineInTen * kHiddenRoom * hidden_room_ + missing_inflow_;
  return {std::max(middle - half, 0.0F), middle + half + unseen};
}

}  // namespace meniscus
