#include "meniscus/reconstruct/meniscus/pools/volume_filter.hpp"

#include <algorithm>

namespace meniscus {
namespace {

float square(float value) { return value * value; }

// Shares `change` among the parts. Each also moves towards its own evidence, at the cost of those
// that are least sure, as when a jug whose inside is hidden fills a cup that is in view.
std::vector<float> share_out(float change, const std::vector<VolumeEvidence>& parts, float volume,
                             float variance) {
  const float transfer_variance = square(TUNE(TRANSFER, 0.01) * volume);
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

VolumeFilter VolumeFilter::starting(float volume, float deviation) {
  return {.volume_variance = square(deviation), .rate_variance = square(TUNE(RATE0, 0.2) * volume)};
}

void VolumeFilter::predict(float volume, Inflow inflow, float seconds) {
  if (inflow.total() == 0 && last_inflow > 0) {
    rate = covariance = rate_variance = 0;  // it was the tap's error
  } else if (inflow.total() > 0 && last_inflow == 0) {
    rate_variance += square(TUNE(TAPDEV, 0.1) * inflow.total());
  }
  last_inflow = inflow.total();
  rate_variance += seconds * square((inflow.seen > 0 ? 0 : TUNE(QRATE, 0.03) * volume) + TUNE(QSEEN, 0.05) * inflow.seen + TUNE(QHID, 0.3) * inflow.hidden + TUNE(QSELF, 0.3) * std::abs(rate));
  volume_variance += seconds * (2 * covariance + seconds * rate_variance + square(TUNE(QVOL, 0.02) * volume + TUNE(QFLOW, 0.05) * inflow.total()));
  covariance += seconds * rate_variance;
}

std::vector<int> VolumeFilter::update(const std::vector<VolumeEvidence>& parts, Inflow inflow,
                                      float seconds) {
  float volume = 0, surplus = 0, variance = 0, hidden = 0;
  for (const VolumeEvidence& part : parts) {
    volume += part.held();
    surplus += part.surplus;
    variance += square(part.deviation);
    if (part.is_hidden) hidden += part.held();
  }
  if (volume == 0) {
    *this = {};
    return std::vector<int>(parts.size());
  }
  predict(volume, inflow, seconds);
  const float agility = inflow.seen > 0 ? TUNE(AGIL, 0.05) : 1;
  float change = rate * seconds + owed;
  if (hidden < volume / 2 && TUNE(FILT, 1)) {
    const float innovation = surplus - change;
    if (square(innovation) > square(TUNE(JUMP, 2)) * (volume_variance + variance)) {  // a drain has opened
      const float jump = square(innovation) * TUNE(JUMPK, 0.5);
      volume_variance += jump;
      covariance += jump / seconds * TUNE(JUMPR, 1) * agility;
      rate_variance += jump / square(seconds) * TUNE(JUMPR, 1) * agility * agility;
    }
    lasting_surplus += (innovation - lasting_surplus) * std::min(seconds / TUNE(LAST, 0.2), 1.0F);
    volume_variance += seconds * square(lasting_surplus) * TUNE(LASTV, 3);
    rate_variance += seconds * square(lasting_surplus) * TUNE(LASTR, 10) * agility;
    const float total = volume_variance + variance;
    change += volume_variance / total * innovation;
    rate += covariance / total * innovation;
    rate_variance -= square(covariance) / total;
    covariance *= variance / total;
    volume_variance *= variance / total;
    // A flow that no calm level confirms any longer is let fade.
    const float rough = variance / (variance + square(TUNE(FADEAT, 0.05) * volume) + square(rate * TUNE(FADE, 0.2)));
    const float kept = inflow.total() > 0 ? 1 : std::exp(-seconds * rough / TUNE(FADE, 0.2));
    rate *= kept;
    covariance *= kept;
    rate_variance *= kept * kept;
  }
  if (TUNE(DEBUG, 0)) std::fprintf(stderr, "   filter S %.1f sd %.1f P %.1f change %.1f rate %.1f rest %.1f\n", surplus, std::sqrt(variance), std::sqrt(volume_variance), change, rate, parts.back().held());

  std::vector<int> counts;
  owed = change;
  for (const float share : share_out(change, parts, volume, variance)) {
    counts.push_back(static_cast<int>(std::lround(share / kParticleVolume)));
    owed -= static_cast<float>(counts.back()) * kParticleVolume;
  }
  return counts;
}

Particles change_volumes(Particles liquid, const std::vector<VolumeEvidence>& parts,
                         const std::vector<int>& changes, Vec3f up, ParticleSource& source) {
  std::vector<bool> removed(liquid.size());
  Particles added;
  for (std::size_t p = 0; p < parts.size(); ++p) {
    std::vector<int> members = parts[p].members;
    const int count = changes[p];
    for (int k = 0; k < count && !members.empty(); ++k) {
      const auto any = [&] { return liquid[members[source.random.next() % members.size()]]; };
      added.push_back(source.beside(std::max({any(), any(), any()}, [](const Particle& a, const Particle& b) { return a.clearance < b.clearance; })));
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
