#include "meniscus/reconstruct/meniscus/solver/selection.hpp"

#include <utility>

#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/reconstruct/meniscus/solver/wendland.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kLeastShift = 0.03F;  // in h: a fifth of a working pixel
constexpr float kCrowded = 1.02F;     // a density that the solver's jitter does not reach

// Of the particles. Sleepers hem the others in, which is not worth it where they save little.
constexpr float kMostSelected = 0.85F;

enum Role : char { kLeftOut, kLeanedOn, kAwake, kDisturbed };

template <class RoleOf>
Selection select(std::size_t count, const RoleOf& role_of) {
  Selection chosen;
  std::vector<int> awake;
  for (int i = 0; i < static_cast<int>(count); ++i) {
    const Role role = role_of(i);
    if (role != kLeftOut) (role == kLeanedOn ? chosen.index : awake).push_back(i);
  }
  if (awake.empty()) return {};
  chosen.first_awake = chosen.count();
  chosen.index.insert(chosen.index.end(), awake.begin(), awake.end());
  return chosen;
}

}  // namespace

Selection select_over_beds(const Particles& particles, const Depths& depths) {
  return select(particles.size(), [&](int i) {
    const float depth = depths.depth_in_bed(particles[i]);
    return depth <= 0 ? kAwake : depth < wendland::kSupport ? kLeanedOn : kLeftOut;
  });
}

// The cells around a disturbed one are awake, and those around them are leaned on.
Selection select_disturbed(const Particles& particles, const std::vector<Vec3f>& shift) {
  const CellTable table = table_for(static_cast<int>(particles.size()), wendland::kSupport);
  std::vector<Role> roles(table.mask + 1);
  std::vector<std::uint32_t> keys(particles.size()), cells;
  for (std::size_t i = 0; i < particles.size(); ++i) {
    const Particle& each = particles[i];
    keys[i] = table.key(each.position);
    const bool is_shifted = !shift.empty() && squared_norm(shift[i]) > kLeastShift * kLeastShift;
    if (!is_shifted && each.density <= kCrowded && !each.is_new()) continue;
    if (std::exchange(roles[keys[i]], kDisturbed) != kDisturbed) cells.push_back(keys[i]);
  }
  for (const Role role : {kAwake, kLeanedOn}) {
    for (const std::uint32_t cell : std::exchange(cells, {})) {
      const std::uint32_t corner = cell - 1 - table.row - table.slab;
      for (std::uint32_t k = 0; k < 27; ++k) {
        const std::uint32_t key =
            (corner + k % 3 + k / 3 % 3 * table.row + k / 9 * table.slab) & table.mask;
        if (roles[key] != kLeftOut) continue;
        roles[key] = role;
        cells.push_back(key);
      }
    }
  }
  Selection chosen = select(particles.size(), [&](int i) { return roles[keys[i]]; });
  if (volume_of(chosen.index.size()) < kMostSelected * volume_of(particles.size())) return chosen;
  return select(particles.size(), [](int /*i*/) { return kAwake; });
}

}  // namespace meniscus::inline tracking
