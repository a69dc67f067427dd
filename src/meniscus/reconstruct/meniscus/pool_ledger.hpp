#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/level_fit.hpp"
#include "meniscus/reconstruct/state_archive.hpp"

namespace meniscus {

/// Keeps the books of each basin's volume, so that a pool whose level cannot be seen still gains
/// what flows into it, and goes on draining if it was draining when last seen.
class PoolLedger {
 public:
  /// A basin's account with its children's.
  struct Balance {
    float volume = 0;  ///< In the last frame.
    float inflow = 0;  ///< What streams and drops bring by this one.
    float trend = 0;   ///< The change a frame that was seen while nothing flowed in.
    float growth = 0;  ///< As Pool::growth.
    int frames_seen = 0;

    float expected() const;
  };

  std::vector<Balance> balances(const BasinMap& map) const;
  /// Also sets each pool's growth.
  void settle(const BasinMap& map, const std::vector<Balance>& before, std::vector<Pool>& pools);
  void add_inflow(const BasinMap& map, int basin, float volume);
  void exchange(StateArchive& archive) { archive.exchange(entries_); }

 private:
  // Entries are tied to places in the container, since tilting it makes new basins.
  struct Entry {
    Vec3f place;
    Balance balance;
  };
  void enter(const BasinMap& map, int basin, const Balance& balance);

  std::vector<Entry> entries_;
};

}  // namespace meniscus
