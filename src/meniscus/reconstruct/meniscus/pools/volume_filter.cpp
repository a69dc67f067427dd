#include "meniscus/reconstruct/meniscus/pools/volume_filter.hpp"

#include <algorithm>

namespace meniscus {
namespace {

// Standard deviations at the start, as shares of the volume, and of the volume in a second.
constexpr float kPoolDeviation = 0.007F, kPoolRateDeviation = 0.2F;
constexpr float kHeapDeviation = 0.02F, kHeapRateDeviation = 0.03F;
// How far the volume and the rate wander in a second, as shares of what is named.
constexpr float kVolumeByVolume = 0.02F, kVolumeByInflow = 0.05F;
constexpr float kRateByVolume = 0.03F, kRateByRate = 0.3F;
constexpr float kRateBySeenInflow = 0.05F, kRateByHiddenInflow = 0.3F;
constexpr float kShallowest = 2;  // in h: a shallower pool's volume wanders as if it were so deep
// Of its flow: a stream that a pool swallows was seen over too short a fall to tell its speed.
constexpr float kHiddenTapDeviation = 0.4F;
constexpr float kNewTapDeviation = 0.3F;  // of its flow

// The model is doubted after one innovation of so many deviations, if the level is twice that
// precise, as when a drain opens; and by the mean innovation over a short time, as a share a
// second.
constexpr float kJumpDeviations = 2, kPreciseShare = 0.05F;
constexpr float kGrossDeviations = 3;   // of any level: the volume is wrong, whatever the flow
constexpr float kGrossSeconds = 0.09F;  // for which it must be so: longer than a splash misleads
constexpr float kLastingSeconds = 0.2F, kVolumeByLasting = 3, kRateByLasting = 10;
// While a tap is in view it measures the flow better than a level does.
constexpr float kAgilityBesideTap = 0.05F;
constexpr float kFadingSeconds = 0.2F;      // of a rate that no precise level confirms
constexpr float kAppearanceSeconds = 0.5F;  // over which liquid that appeared is taken to have come
constexpr float kTransferShare = 0.01F;     // of the volume: what may pass unseen between parts
constexpr float kLastOfAFrame = 0.25F;  // liquid that would drain within so much of a frame is gone

float square(float value) { return value * value; }

// Shares `change` among the parts. Each also moves towards its own evidence, at the cost of those
// that are least sure, as when a jug whose inside is hidden fills a cup that is in view.
std::vector<float> share_out(float change, const std::vector<VolumeEvidence>& parts, float volume,
                             float variance) {
  const float transfer_variance = square(kTransferShare * volume);
  std::vector<float> shares;
  float left = change;
  for (const VolumeEvidence& part : parts) {
    const float even = change * part.held() / volume;
    const float gain = transfer_variance / (transfer_variance + square(part.deviation));
    shares.push_back(even + (part.is_hidden ? 0 : gain * (part.surplus - even)));
    left -= shares.back();
  }
  for (std::size_t p = 0; p < parts.size(); ++p) {
    shares[p] += left * square(parts[p].deviation) / variance;
  }
  return shares;
}

}  // namespace

VolumeFilter::VolumeFilter(float volume, float level_area) {
  const float scale = std::max(volume, kShallowest * level_area);
  volume_variance_ = square(scale * (level_area > 0 ? kPoolDeviation : kHeapDeviation));
  rate_variance_ = square(scale * (level_area > 0 ? kPoolRateDeviation : kHeapRateDeviation));
}

void VolumeFilter::note_appearance(float volume) { rate_ += volume / kAppearanceSeconds; }

std::vector<int> VolumeFilter::update(const std::vector<VolumeEvidence>& parts, Inflow inflow,
                                      float seconds) {
  float volume = 0, area = 0, surplus = 0, variance = square(kParticleVolume), hidden = 0;
  for (const VolumeEvidence& part : parts) {
    volume += part.held();
    area += part.level_area;
    surplus += part.surplus;
    variance += square(part.deviation);
    if (part.is_hidden) hidden += part.held();
  }
  if (volume == 0) {
    *this = {};
    return std::vector<int>(parts.size());
  }
  const float scale = std::max(volume, kShallowest * area);
  predict(scale, inflow, seconds);
  float change = rate_ * seconds + owed_;
  if (hidden < volume / 2) {
    change += (surplus - change) * correct(surplus - change, variance, scale, inflow, seconds);
  }

  if (volume + change < -kLastOfAFrame * change) change = -volume;

  std::vector<int> counts;
  owed_ = change;
  for (const float share : share_out(change, parts, volume, variance)) {
    counts.push_back(static_cast<int>(std::lround(share / kParticleVolume)));
    owed_ -= static_cast<float>(counts.back()) * kParticleVolume;
  }
  return counts;
}

void VolumeFilter::predict(float volume, Inflow inflow, float seconds) {
  if (inflow.total() == 0 && last_inflow_.total() > 0) {
    rate_ = covariance_ = rate_variance_ = 0;  // it was the tap's error
  } else if (inflow.total() > 0 && last_inflow_.total() == 0) {
    rate_variance_ += square(kNewTapDeviation * inflow.total());
  }
  if (last_inflow_.hidden == 0) rate_variance_ += square(kHiddenTapDeviation * inflow.hidden);
  last_inflow_ = inflow;
  const float unseen = inflow.seen > 0 ? 0 : kRateByVolume * volume;
  rate_variance_ +=
      seconds * square(unseen + kRateBySeenInflow * inflow.seen +
                       kRateByHiddenInflow * inflow.hidden + kRateByRate * std::abs(rate_));
  volume_variance_ +=
      seconds * (2 * covariance_ + seconds * rate_variance_ +
                 square(kVolumeByVolume * volume + kVolumeByInflow * inflow.total()));
  covariance_ += seconds * rate_variance_;
}

float VolumeFilter::correct(float innovation, float variance, float volume, Inflow inflow,
                            float seconds) {
  const float agility = inflow.seen > 0 ? kAgilityBesideTap : 1;
  const float precise_variance = square(kPreciseShare * volume) + square(rate_ * kFadingSeconds);
  const float surprise = square(innovation) / (volume_variance_ + variance);
  const float jump = square(innovation) / 2;
  seconds_grossly_off_ = surprise > square(kGrossDeviations) ? seconds_grossly_off_ + seconds : 0;
  if (variance < precise_variance / 4 && surprise > square(kJumpDeviations)) {
    volume_variance_ += jump;
    // Only two precise levels in a row tell that the difference arose between them.
    if (last_variance_ < precise_variance / 4) {
      covariance_ += jump * agility / seconds;
      rate_variance_ += jump * square(agility / seconds);
    }
  } else if (seconds_grossly_off_ > kGrossSeconds) {
    volume_variance_ += jump;
  }
  last_variance_ = variance;
  const float credible_innovation = innovation / (1 + variance / precise_variance);
  lasting_innovation_ = std::lerp(lasting_innovation_, credible_innovation,
                                  std::min(seconds / kLastingSeconds, 1.0F));
  volume_variance_ += seconds * square(lasting_innovation_) * kVolumeByLasting;
  rate_variance_ += seconds * square(lasting_innovation_) * kRateByLasting * agility;

  const float total = volume_variance_ + variance, gain = volume_variance_ / total;
  const float imprecision = variance / (variance + precise_variance);
  const float kept = inflow.total() > 0 ? 1 : std::exp(-seconds * imprecision / kFadingSeconds);
  rate_ = (rate_ + covariance_ / total * innovation) * kept;
  rate_variance_ = (rate_variance_ - square(covariance_) / total) * kept * kept;
  covariance_ *= (1 - gain) * kept;
  volume_variance_ *= 1 - gain;
  return gain;
}

Particles change_volumes(Particles liquid, const std::vector<VolumeEvidence>& parts,
                         const std::vector<int>& changes, Vec3f up, ParticleSource& source) {
  std::vector<bool> removed(liquid.size());
  Particles added;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    std::vector<int> members = parts[p].members;
    const int count = changes[p];
    for (int k = 0; k < count && !members.empty(); ++k) {
      // The solver parts a twin most easily away from the walls.
      const auto any = [&] { return liquid[members[source.random.next() % members.size()]]; };
      added.push_back(
          source.beside(std::max({any(), any(), any()}, [](const Particle& a, const Particle& b) {
            return a.clearance < b.clearance;
          })));
    }
    if (count >= 0) continue;
    std::stable_sort(members.begin(), members.end(), [&](int a, int b) {
      return dot(liquid[a].position, up) > dot(liquid[b].position, up);
    });
    members.resize(std::min<std::size_t>(members.size(), -count));
    for (const int member : members) removed[member] = true;
  }
  Particles kept;
  for (std::size_t i = 0; i < liquid.size(); ++i) {
    if (!removed[i]) kept.push_back(liquid[i]);
  }
  return joined(std::move(kept), added);
}

}  // namespace meniscus
