#pragma once

#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/reconstruct/meniscus/pools.hpp"
#include "meniscus/reconstruct/meniscus/site_kernels.hpp"
#include "meniscus/reconstruct/meniscus/spacing_kernels.hpp"
#include "meniscus/reconstruct/wet_volume.hpp"

namespace meniscus {

/// Fills the liquid with particles. Call `fill_pools`, propose the rest, then call `settle`.
class Sites {
 public:
  Sites(Stage& stage, const MeniscusOptions& options, std::uint64_t seed)
      : stage_(stage), device_(stage.device()), options_(options), random_{seed} {}

  void fill_pools(const Pools& pools, Witnesses witnesses);
  void propose_balls(const std::vector<Ball>& balls);
  void propose_pixels(Sight& sight, const std::vector<Ball>& balls, const Backdrop& backdrop);
  Buffer<Site>& proposals() { return proposed_; }
  /// Keeps those of the proposals that are plausible and do not crowd each other.
  void settle(const Pools& pools, Witnesses witnesses);
  /// Moves apart the sites that are above the rest density.
  void relieve_crowding();

  /// The pools' sites come first.
  Buffer<Site>& sites() { return sites_; }
  /// In h³: the pools' by their shape, and the rest by its colour field or, if less, its width.
  double volume() const { return volume_; }

 private:
  Span<const Vec3f> positions_of(Span<const Site> sites);
  double volume_outside_pools(Span<const Site> sites, const Pools& pools);
  void check_proposals(std::int64_t count) const;

  Stage& stage_;
  Device& device_;
  MeniscusOptions options_;
  Random random_;
  double volume_ = 0;
  Compactor<Site> compactor_{device_};
  Compactor<Vec3f> position_compactor_{device_};
  Buffer<Site> sites_{device_}, proposed_{device_}, plausible_{device_};
  Buffer<Ball> balls_{device_}, outline_balls_{device_};
  Buffer<int> first_index_{device_}, still_open_{device_};
  Buffer<Vec3f> position_{device_};
  Buffer<std::uint32_t> priority_{device_};
  Buffer<Verdict> verdict_{device_}, next_verdict_{device_};
  Buffer<float> multiplier_{device_}, weight_{device_};
  PointGrid grid_{device_};
  NeighbourList neighbours_{device_, 0};
  WetVolume wet_volume_{device_};
};

}  // namespace meniscus
