#include "meniscus/reconstruct/meniscus/pool_ledger.hpp"

#include <algorithm>

namespace meniscus {
namespace {

// About how many frames each averages.
constexpr int kTrendFrames = 6, kGrowthFrames = 4;

void add(PoolLedger::Balance& sum, const PoolLedger::Balance& part, float share = 1) {
  sum.volume += part.volume * share;
  sum.inflow += part.inflow * share;
  sum.trend += part.trend * share;
  sum.growth += part.growth * share;
  sum.frames_seen = std::max(sum.frames_seen, part.frames_seen);
}

// Liquid in a basin lies in its leaves, shared by their capacity.
void spread(const std::vector<BasinShape>& shapes, int basin, const PoolLedger::Balance& balance,
            std::vector<PoolLedger::Balance>& balances, float share = 1) {
  const std::vector<int>& children = shapes[basin].children;
  if (children.empty()) add(balances[basin], balance, share);
  float capacity = 0;
  for (const int child : children) capacity += shapes[child].capacity();
  for (const int child : children) {
    spread(shapes, child, balance, balances, share * shapes[child].capacity() / capacity);
  }
}

}  // namespace

float PoolLedger::Balance::expected() const {
  return std::max(volume + (inflow > 0 ? inflow : trend), 0.0F);
}

std::vector<PoolLedger::Balance> PoolLedger::balances(const BasinMap& map) const {
  const std::vector<BasinShape>& shapes = map.shapes();
  std::vector<Balance> balances(shapes.size());
  const Rigid<float> upright_from_grid = map.grid_from_upright().inverse();
  for (const Entry& entry : entries_) {
    const int basin = map.basin_near(upright_from_grid * entry.place);
    if (basin != kNoBasin) spread(shapes, basin, entry.balance, balances);
  }
  for (std::size_t b = 0; b < shapes.size(); ++b) {
    if (shapes[b].parent != kNoBasin) add(balances[shapes[b].parent], balances[b]);
  }
  return balances;
}

void PoolLedger::settle(const BasinMap& map, const std::vector<Balance>& before,
                        std::vector<Pool>& pools) {
  entries_.clear();
  for (Pool& pool : pools) {
    if (pool.volume <= 0) continue;
    const Balance& last = before[pool.basin];
    Balance next{pool.volume, 0, last.trend, 0, pool.seen ? last.frames_seen + 1 : 0};
    if (pool.seen && last.frames_seen > 0) {
      const auto averaged = [&](float mean, int frames) {
        return mean + (pool.volume - last.volume - mean) /
                          static_cast<float>(std::min(last.frames_seen, frames));
      };
      pool.growth = next.growth = averaged(last.growth, kGrowthFrames);
      next.trend = averaged(last.trend, kTrendFrames);
    }
    const bool held_back_by_masks =
        !pool.seen && (last.expected() - pool.volume) * last.trend > last.trend * last.trend / 2;
    if (last.inflow > 0 || held_back_by_masks) next.trend = 0;
    enter(map, pool.basin, next);
  }
}

void PoolLedger::add_inflow(const BasinMap& map, int basin, float volume) {
  enter(map, basin, {.inflow = volume});
}

void PoolLedger::enter(const BasinMap& map, int basin, const Balance& balance) {
  entries_.push_back({map.grid_from_upright() * map.shapes()[basin].inner_point, balance});
}

}  // namespace meniscus
