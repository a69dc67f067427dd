#include "meniscus/reconstruct/meniscus/particle_history.hpp"

#include <algorithm>
#include <map>

#include "meniscus/reconstruct/meniscus/spacing_kernels.hpp"

namespace meniscus {
namespace {

constexpr float kMatchReach = 0.6F;
constexpr float kLongestHidden = 0.5F;  // in seconds

}  // namespace

void ParticleHistory::predict(Pools& pools) {
  const int count = particles_.size();
  parallel_for(device_, count,
               PredictParticle{particles_, stage_.solid(), pools.view(), stage_.container_motion(),
                               stage_.gravity(), stage_.time_step(), predicted_.resize(count),
                               predicted_position_.resize(count)});
  landings_.resize(0);
  landing_compactor_.append(landings_, count, FindLanding{predicted_, pools.view()}, kLightGrain);
  std::map<int, float> landed;
  for (const int basin : landings_.download()) landed[basin] += Lattice::kSiteVolume;
  for (const auto& [basin, volume] : landed) pools.add_inflow(basin, volume);
}

void ParticleHistory::propose_hidden(Witnesses witnesses, Buffer<Site>& proposals) {
  const int patience = std::clamp(floor_to_int(kLongestHidden / stage_.time_step()), 2, 10000);
  site_compactor_.append(proposals, predicted_.size(),
                         ProposeHiddenSite{predicted_, witnesses, stage_.solid(), patience}, 1024);
}

Estimate ParticleHistory::adopt(Buffer<Site>& sites) {
  const int count = sites.size(), predicted = predicted_.size();
  parallel_for(device_, count, CopySitePositions{sites, position_.resize(count)}, kLightGrain);
  grid_.build(predicted_position_, kMatchReach);
  parallel_for(device_, count,
               FindNearest{position_, grid_.view(), kMatchReach, match_.resize(count)});
  grid_.build(position_, kMatchReach);
  parallel_for(
      device_, predicted,
      FindNearest{predicted_position_, grid_.view(), kMatchReach, nearest_site_.resize(predicted)});
  parallel_for(device_, count, ConfirmMatch{nearest_site_, match_, new_before_.resize(count)},
               kLightGrain);
  const int born = device_.exclusive_scan(new_before_);
  parallel_for(device_, count,
               PassOnIdentity{match_, new_before_, particles_, id_, next_id_, stage_.time_step(),
                              sites, new_id_.resize(count), velocity_.resize(count)},
               kLightGrain);
  next_id_ += born;
  id_.swap(new_id_);
  particles_.swap(sites);
  return {position_.download(), velocity_.download(), id_.download()};
}

void ParticleHistory::exchange(StateArchive& archive) {
  archive.exchange(particles_);
  archive.exchange(id_);
  archive.exchange(next_id_);
  if (id_.size() != particles_.size()) StateArchive::refuse();
}

}  // namespace meniscus
