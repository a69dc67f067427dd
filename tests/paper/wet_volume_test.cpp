#include "meniscus/reconstruct/paper/wet_volume.hpp"

#include <gtest/gtest.h>

#include "meniscus/reconstruct/meniscus/lattice.hpp"

namespace meniscus {
namespace {

TEST(WetVolume, OfALatticeIsItsSitesVolume) {
  const Lattice lattice = Lattice::filling({{}, {9, 9, 9}});
  std::vector<Vec3f> sites;
  sites.reserve(lattice.count());
  for (int i = 0; i < lattice.count(); ++i) sites.push_back(lattice.site(i));
  const auto device = make_device(Backend::strict);
  const double volume = WetVolume(*device).measure(Buffer<Vec3f>(*device, sites), {});
  // On each side of a block of about 9, the surface lies 0.07 beyond half a spacing.
  EXPECT_NEAR(volume / volume_of(sites.size()), 1 + 6 * 0.07 / 9, 0.02);
}

}  // namespace
}  // namespace meniscus
