#include "meniscus/reconstruct/meniscus/correction/reseed.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/point_hash.hpp"

namespace meniscus {
namespace {

constexpr float kHashCell = 2;
// In h: about as far as liquid that the solver misplaced can be from where it belongs.
constexpr float kStrayReach = 4, kInnerReach = 6;
constexpr float kInnerDensity = 0.97F, kInnerClearance = 0.3F;

bool is_in_a_pool(Vec3f point, const std::vector<PoolReading>& pools) {
  return std::ranges::any_of(pools, [&](const PoolReading& reading) {
    return reading.pool.volume > 0 && reading.is_credible() && reading.reaches(point);
  });
}

/// Finds particles by place and standing, and hands each out only once.
class Donors {
 public:
  Donors(const Particles& liquid, const std::vector<Standing>& standing)
      : liquid_(liquid), standing_(standing), used_(liquid.size()) {
    for (const Particle& particle : liquid) hash_.add(particle.position);
  }

  bool is_used(int index) const { return used_[index]; }

  int take_stray(Vec3f place) {
    return take(hash_.nearest(
        place, kStrayReach, [&](int i) { return !used_[i] && standing_[i] == Standing::kStray; }));
  }

  /// One that is enclosed by others, so that neither its loss nor a twin shows at the surface.
  int take_inner(Vec3f place) {
    for (const float reach : {kHashCell, kInnerReach}) {
      const int found = hash_.nearest(place, reach, [&](int i) {
        return !used_[i] && standing_[i] == Standing::kPlausible &&
               liquid_[i].density > kInnerDensity && liquid_[i].clearance > kInnerClearance;
      });
      if (found != PointHash::kNone) return take(found);
    }
    return PointHash::kNone;
  }

 private:
  int take(int index) {
    if (index != PointHash::kNone) used_[index] = true;
    return index;
  }

  const Particles& liquid_;
  const std::vector<Standing>& standing_;
  std::vector<bool> used_;
  PointHash hash_{kHashCell};
};

}  // namespace

Reseeded reseed(Particles liquid, const Discrepancies& found, const std::vector<PoolReading>& pools,
                ParticleSource& source) {
  const int count = static_cast<int>(liquid.size());
  Donors donors(liquid, found.standing);
  std::vector<bool> removed(count);
  Reseeded result;
  Particles added;
  for (const Vacancy& vacancy : found.vacancies) {
    const bool has_neighbour = vacancy.neighbour >= 0 && vacancy.neighbour < count;
    const Vec3f velocity = has_neighbour ? liquid[vacancy.neighbour].velocity : Vec3f{};
    if (const int stray = donors.take_stray(vacancy.position); stray != PointHash::kNone) {
      removed[stray] = true;
      added.push_back(
          {vacancy.position, has_neighbour ? velocity : liquid[stray].velocity, liquid[stray].id});
      added.back().is_provisional = liquid[stray].is_provisional;
      continue;
    }
    const int inner = vacancy.at_border ? PointHash::kNone : donors.take_inner(vacancy.position);
    if (inner != PointHash::kNone) {
      removed[inner] = true;
    } else if (is_in_a_pool(vacancy.position, pools)) {
      result.fillers.push_back(source.at(vacancy.position, velocity));
      continue;
    }
    added.push_back(source.at(vacancy.position, velocity));
    added.back().is_provisional = 1;
  }
  for (int i = 0; i < count; ++i) {
    const bool may_stay =
        found.standing[i] == Standing::kPlausible || found.standing[i] == Standing::kDoubtful;
    if (may_stay || donors.is_used(i)) continue;
    removed[i] = true;
    if (found.standing[i] == Standing::kGone) continue;
    const int inner = donors.take_inner(liquid[i].position);
    if (inner == PointHash::kNone) continue;
    added.push_back(source.beside(liquid[inner]));
  }
  for (int i = 0; i < count; ++i) {
    if (!removed[i]) result.liquid.push_back(liquid[i]);
  }
  result.liquid = joined(std::move(result.liquid), added);
  return result;
}

}  // namespace meniscus
