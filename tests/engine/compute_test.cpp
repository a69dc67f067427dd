#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "meniscus/compute/buffer.hpp"
#include "meniscus/compute/random.hpp"
#include "meniscus/fluid/neighbours.hpp"

namespace meniscus {
namespace {

class OnEachDevice : public ::testing::TestWithParam<Backend> {
 protected:
  void SetUp() override {
    if (GetParam() == Backend::cuda && !cuda_status().usable) {
      GTEST_SKIP() << "needs a CUDA GPU: " << cuda_status().text;
    }
    device = make_device(GetParam());
  }
  std::unique_ptr<Device> device;
  Random random{7};
};
INSTANTIATE_TEST_SUITE_P(Compute, OnEachDevice,
                         ::testing::Values(Backend::cpu, Backend::strict, Backend::cuda));

TEST_P(OnEachDevice, SortIsStable) {
  for (const int bits : {3, 10, 23}) {
    std::vector<std::uint32_t> keys(9001);  // enough for several threads
    for (std::uint32_t& key : keys) key = random.next() % (1U << bits);
    std::vector<int> order(keys.size());
    std::iota(order.begin(), order.end(), 0);
    Buffer<std::uint32_t> device_keys(*device, keys);
    Buffer<int> values(*device, order);
    device->sort_pairs(device_keys, values, bits);
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return keys[a] < keys[b]; });
    EXPECT_EQ(values.download(), order);
  }
}

TEST_P(OnEachDevice, ScansCopiesAndClearsLongArrays) {
  std::vector<int> values(100'003);
  for (int& value : values) value = static_cast<int>(random.next() % 9);
  Buffer<int> buffer(*device, values);
  device->exclusive_scan(buffer);
  std::vector<int> sums(values.size());
  std::exclusive_scan(values.begin(), values.end(), sums.begin(), 0);
  EXPECT_EQ(buffer.download(), sums);
  buffer.zeros(buffer.size());
  EXPECT_EQ(buffer.download(), std::vector<int>(values.size()));
}

TEST_P(OnEachDevice, ScansAndReduces) {
  Buffer<int> counts(*device, {3, 0, 4, 1});
  EXPECT_EQ(device->maximum(Span<const int>(counts)), 4);
  device->exclusive_scan(counts);
  EXPECT_EQ(counts.download(), (std::vector<int>{0, 3, 3, 7}));
  const Buffer<float> values(*device, {2, -1, 5, -1, 0.5F});
  EXPECT_EQ(device->sum(values), 5.5);
  EXPECT_EQ(device->maximum(values.view()), 5);
  EXPECT_EQ(device->argmin(values), 1);
  EXPECT_EQ(device->argmin({}), -1);
}

TEST_P(OnEachDevice, BufferKeepsItsValuesAsItGrows) {
  Buffer<int> buffer(*device, {1, 2});
  buffer.resize(5000);
  buffer.write(4999, 9);
  EXPECT_EQ(buffer.read(1), 2);
  EXPECT_EQ(buffer.read(4999), 9);
}

// A property, on clouds that are dense, sparse, flat, thin and far from the origin.
TEST_P(OnEachDevice, NeighboursAreExactlyThoseWithinReach) {
  NeighbourList list(*device, 0.2F);
  for (int trial = 0; trial < 25; ++trial) {
    const auto side = [&] { return std::pow(10.0F, 2.2F * random.uniform() - 0.7F); };
    const Vec3f extent{side(), side(), side()}, centre = random.in_cube() * 2000.0F;
    std::vector<Vec3f> points(random.next() % 300);
    for (Vec3f& p : points) {
      const Vec3f unit = random.in_cube();
      p = centre + Vec3f{unit.x * extent.x, unit.y * extent.y, unit.z * extent.z};
    }
    list.build(Buffer<Vec3f>(*device, points));
    const NeighbourView view = list.view();
    Buffer<int> index(*device), count(*device);
    index.assign(view.index);
    count.assign(view.count);
    const std::vector<int> indices = index.download(), counts = count.download();
    for (int i = 0; i < std::ssize(points); ++i) {
      std::multiset<int> expected;
      for (int j = 0; j < std::ssize(points); ++j) {
        if (j != i && squared_norm(points[i] - points[j]) < 1.2F * 1.2F) expected.insert(j);
      }
      const auto row = indices.begin() + std::ptrdiff_t{i} * view.stride;
      ASSERT_EQ(std::multiset<int>(row, row + counts[i]), expected) << "trial " << trial;
    }
  }
}

TEST(StrictDevice, ShufflesALaunch) {
  std::vector<int> order;
  std::vector<int>* const log = &order;
  make_device(Backend::strict)
      ->run_on_host(
          100, 1,
          [](const void* kernel, int begin, int /*end*/) {
            (*static_cast<std::vector<int>* const*>(kernel))->push_back(begin);
          },
          static_cast<const void*>(&log));
  EXPECT_FALSE(std::is_sorted(order.begin(), order.end()));
  EXPECT_EQ(std::set<int>(order.begin(), order.end()).size(), 100U);
}

TEST(StrictDeviceDeathTest, HostCannotReadItsMemory) {
  const auto device = make_device(Backend::strict);
  const Buffer<int> buffer(*device, {1});
  EXPECT_DEATH((void)*static_cast<const volatile int*>(buffer.view().data), "");
}

}  // namespace
}  // namespace meniscus
