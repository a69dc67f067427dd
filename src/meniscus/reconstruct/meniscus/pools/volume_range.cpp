#include "meniscus/reconstruct/meniscus/pools/volume_range.hpp"

#include <algorithm>

namespace meniscus {
namespace {

constexpr float kNineInTen = 1.645F;  // standard deviations to each side

// Standard deviations.
constexpr float kOutlinePixels = 1.3F;  // a segmenter's outlines are within 2 px nine times in ten
constexpr float kOneCameraShape = 0.2F, kManyCamerasShape = 0.08F;  // of a body that has no level
constexpr float kHiddenLevel = 0.3F;  // of a pool whose level no camera sees
constexpr float kInFlight = 0.3F;     // of liquid in the air, which may be a sheet or a spray
constexpr float kMisfit = 0.5F;       // of the volume, if nothing fits
constexpr float kHiddenRoom = 0.1F;   // of the room under a level that has not yet been seen
// Their growth, as shares of what flows and, for a second, of the volume.
constexpr float kSeenInflow = 0.1F, kInferredFlow = 0.3F, kUnseenLeak = 0.01F;

// A level errs high more often than low: a meniscus climbs the wall, and crevices stay dry.
constexpr float kLikelyExcess = 0.025F;

}  // namespace

VolumeRange::VolumeRange(const std::vector<PoolReading>& pools, float other_volume, int cameras,
                         float pixel)
    : shape_deviation_(cameras > 1 ? kManyCamerasShape : kOneCameraShape), pixel_(pixel) {
  deviation_ = shape_deviation_ * other_volume + level_deviation(level_area_of(pools), 0);
  for (const PoolReading& reading : pools) {
    if (!reading.pool.seen) hidden_room_ += reading.pool.hidden_room;
  }
}

float VolumeRange::level_deviation(float area, float noise) const {
  return std::hypot(area * kOutlinePixels * pixel_, noise);
}

void VolumeRange::update(const std::vector<VolumeEvidence>& parts, Inflow inflow, float rate,
                         float seconds) {
  float volume = 0, measured = 0, deviation_now = 0;
  for (const VolumeEvidence& part : parts) {
    volume += part.held();
    if (part.level_area > 0) measured += part.held();
    deviation_now += part.level_area > 0 ? level_deviation(part.level_area, part.deviation)
                     : part.is_hidden    ? kHiddenLevel * part.held()
                                         : shape_deviation_ * part.held();
  }
  const float growth = kSeenInflow * inflow.seen +
                       kInferredFlow * (inflow.hidden + std::abs(rate)) + kUnseenLeak * volume;
  // A level that rises onto a wider part of a vessel makes the volume less sure at once.
  const bool has_level = measured > volume * 0.9F;
  float floor = 0;
  for (const VolumeEvidence& part : parts) floor += level_deviation(part.level_area, 0);
  deviation_ = std::max(std::min(deviation_ + growth * seconds, deviation_now), floor);
  if (has_level) hidden_room_ = 0;
}

std::pair<float, float> VolumeRange::around(float volume, float in_flight, float misfit) const {
  const float half =
      kNineInTen * std::hypot(deviation_, kInFlight * in_flight, kMisfit * misfit * volume);
  const float middle = volume - std::min(kLikelyExcess * volume, half / 2);
  return {std::max(middle - half, 0.0F), middle + half + kNineInTen * kHiddenRoom * hidden_room_};
}

}  // namespace meniscus
