#include "meniscus/reconstruct/meniscus/correction/reseed.hpp"

#include <algorithm>

#include "meniscus/reconstruct/meniscus/places.hpp"
#include "meniscus/reconstruct/meniscus/point_hash.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kHashCell = 2;
// In h: about as far as liquid that the solver misplaced can be from where it belongs.
constexpr float kStrayReach = 4, kInnerReach = 6;
constexpr float kInnerDensity = 0.97F, kInnerClearance = 0.3F;

/// Finds particles by place and standing, and hands each out only once.
class Donors {
 public:
  Donors(const Particles& liquid, const std::vector<Standing>& standing, bool are_needed)
      : liquid_(liquid), standing_(standing), used_(liquid.size()) {
    if (!are_needed) return;
    for (const Particle& particle : liquid) hash_.add(particle.position);
  }

  bool is_used(int index) const { return used_[index]; }

  void give_back(int index) { used_[index] = false; }
  /// Whether there is liquid near that the masks did not make.
  bool is_near_liquid(Vec3f place) const {
    return hash_.nearest(place, kHashCell, [&](int i) {
      return liquid_[i].home != kNoContainer && standing_[i] == Standing::kPlausible;
    }) != PointHash::kNone;
  }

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

std::vector<Way> ways_of(const std::vector<Move>& moves, const Stage& stage) {
  const Buffer<Move> on_device(stage.device(), moves);
  Buffer<Way> ways(stage.device());
  parallel_for(stage.device(), on_device.size(),
               CheckMoves{stage.solids(), -normalized(stage.gravity()), on_device,
                          ways.resize(on_device.size())});
  return ways.download();
}

}  // namespace

Reseeded reseed(Particles liquid, const Discrepancies& found, const std::vector<PoolReading>& pools,
                Stage& stage, ParticleSource& source) {
  const int count = static_cast<int>(liquid.size());
  const bool needs_donors =
      !found.vacancies.empty() || std::ranges::count(found.standing, Standing::kStray) > 0;
  Donors donors(liquid, found.standing, needs_donors);
  const auto neighbour_of = [&](const Vacancy& vacancy) {
    return vacancy.neighbour >= 0 && vacancy.neighbour < count ? &liquid[vacancy.neighbour]
                                                               : nullptr;
  };
  std::vector<int> donor_of;
  std::vector<Move> moves;
  for (const Vacancy& vacancy : found.vacancies) {
    int donor = donors.take_stray(vacancy.position);
    if (donor == PointHash::kNone && !vacancy.at_border)
      donor = donors.take_inner(vacancy.position);
    donor_of.push_back(donor);
    const Particle* from = donor == PointHash::kNone ? neighbour_of(vacancy) : &liquid[donor];
    moves.push_back({from == nullptr ? vacancy.position : from->position, vacancy.position});
  }
  const std::vector<Way> ways = ways_of(moves, stage);
  std::vector<Vec3f> places(moves.size());
  std::ranges::transform(moves, places.begin(), &Move::to);
  const std::vector<bool> may_hold = may_hold_liquid(places, stage);

  Reseeded result;
  Particles placed;
  for (std::size_t v = 0; v < moves.size(); ++v) {
    const Vacancy& vacancy = found.vacancies[v];
    const int donor = donor_of[v];
    const bool is_blocked = ways[v] != Way::kOpen;
    const bool has_neighbour = neighbour_of(vacancy) != nullptr;
    Particle particle =
        source.at(vacancy.position, has_neighbour ? liquid[vacancy.neighbour].velocity : Vec3f{});
    particle.is_provisional = 1;
    if (donor != PointHash::kNone && is_blocked) donors.give_back(donor);
    if (!may_hold[v] && (donor == PointHash::kNone ? !has_neighbour : is_blocked)) {
      ++result.left_out;
    } else if (ways[v] == Way::kOutside) {
      continue;  // the image, in a glass wall, of the liquid behind it
    } else if (donor == PointHash::kNone) {
      const bool is_thin = !may_hold[v] || is_in_a_pool(vacancy.position, pools) ||
                           (!vacancy.at_border && donors.is_near_liquid(vacancy.position));
      (is_thin ? result.fillers : placed).push_back(particle);
    } else if (is_blocked) {
      result.fillers.push_back(particle);
    } else {
      particle.home = liquid[donor].home;
      if (found.standing[donor] == Standing::kStray) {
        particle.id = liquid[donor].id;
        particle.is_provisional = liquid[donor].is_provisional;
        if (!has_neighbour) particle.velocity = liquid[donor].velocity;
      }
      placed.push_back(particle);
    }
  }
  std::vector<bool> is_kept(count);
  for (int i = 0; i < count; ++i) {
    if (donors.is_used(i) || found.standing[i] == Standing::kGone) continue;
    liquid[i].frames_spared = static_cast<std::int8_t>(
        found.standing[i] == Standing::kSpared ? std::min(liquid[i].frames_spared + 1, 100) : 0);
    is_kept[i] = found.standing[i] != Standing::kStray;
    if (!is_kept[i]) result.lost.push_back(liquid[i]);
  }
  std::erase_if(result.lost, [&](const Particle& stray) {
    const int inner =
        stray.home == kNoContainer ? PointHash::kNone : donors.take_inner(stray.position);
    if (inner == PointHash::kNone || liquid[inner].home != stray.home) return false;
    placed.push_back(source.beside(liquid[inner]));
    return true;
  });
  std::erase_if(liquid, [&](const Particle& each) { return !is_kept[&each - liquid.data()]; });
  result.liquid = joined(std::move(liquid), placed);
  return result;
}

}  // namespace meniscus::inline tracking
