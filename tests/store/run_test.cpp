#include "meniscus/store/run.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

#include "meniscus/store/checksum.hpp"
#include "meniscus/store/hdf5.hpp"
#include "meniscus/store/journal.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;
using testing::Each;
using testing::ElementsAre;
using testing::IsNan;

class Runs : public testing::Test {
 protected:
  void SetUp() override { fs::create_directories(folder); }
  void TearDown() override { fs::remove_all(folder); }

  void write(const std::vector<RunFrame>& frames) {
    PendingFile output(path);
    RunWriter writer(output, {.interaction_radius = 0.01, .rest_density = 1, .fps = 10});
    for (const RunFrame& frame : frames) writer.append(frame);
    writer.finish({});
  }

  static void expect_full(const RunFrame& frame) {
    EXPECT_EQ(frame.time, 2.5);
    EXPECT_THAT(frame.liquid.container_ml, ElementsAre(1, 4, 0));
    EXPECT_THAT(frame.liquid.container_low_ml, ElementsAre(0.5, 3, 0));
    EXPECT_THAT(frame.liquid.container_high_ml, ElementsAre(2, 5, 1));
    EXPECT_THAT(frame.liquid.container_flow_ml_per_s, ElementsAre(-7, 7, 0));
    EXPECT_EQ(frame.liquid.doubts, doubt::kSurprise | doubt::kCoarse);
    EXPECT_EQ(frame.liquid.volume_low_ml, 4.5);
    EXPECT_EQ(frame.liquid.volume_high_ml, 6);
    EXPECT_EQ(frame.liquid.viscosity, 0.007);
    EXPECT_EQ(frame.liquid.viscosity_low, 0.004);
    EXPECT_EQ(frame.liquid.viscosity_high, 0.012);
    EXPECT_THAT(frame.liquid.velocity, ElementsAre(Vec3f{4, 5, 6}));
    EXPECT_THAT(frame.liquid.id, ElementsAre(7));
  }

  const RunFrame bare{.index = 3};
  const RunFrame full{.index = 4,
                      .liquid = {.position = {{1, 2, 3}},
                                 .velocity = {{4, 5, 6}},
                                 .id = {7},
                                 .volume_ml = 5,
                                 .container_ml = {1, 4, 0},
                                 .volume_low_ml = 4.5,
                                 .volume_high_ml = 6,
                                 .container_low_ml = {0.5, 3, 0},
                                 .container_high_ml = {2, 5, 1},
                                 .container_flow_ml_per_s = {-7, 7, 0},
                                 .doubts = doubt::kSurprise | doubt::kCoarse,
                                 .viscosity = 0.007,
                                 .viscosity_low = 0.004,
                                 .viscosity_high = 0.012},
                      .time = 2.5};
  fs::path folder = fs::temp_directory_path() / ("meniscus-runs-" + std::to_string(getpid()));
  fs::path path = folder / "run.h5";
};

TEST_F(Runs, WhatNoFrameStatesIsNotWritten) {
  write({bare});
  for (const std::string name :
       {"time", "container_ml", "volume_low_ml", "volume_high_ml", "container_low_ml",
        "container_high_ml", "container_flow_ml_per_s", "viscosity"}) {
    EXPECT_FALSE(hdf5::File(path).has("frames/" + name)) << name;
  }
  const RunReader run(path);
  EXPECT_EQ(run.time(0), 0.3);
  EXPECT_FALSE(run.frame(0).time);
  EXPECT_TRUE(run.frame(0).liquid.container_ml.empty());
  EXPECT_THAT(run.frame(0).liquid.volume_low_ml, IsNan());
}

TEST_F(Runs, WhatOnlySomeFramesStateIsNanInTheOthers) {
  write({bare, full, {.index = 5}});
  const RunReader run(path);
  expect_full(run.frame(1));
  EXPECT_EQ(run.time(1), 2.5);
  for (const int position : {0, 2}) {
    const Liquid liquid = run.frame(position).liquid;
    EXPECT_THAT(liquid.container_ml, testing::AllOf(testing::SizeIs(3), Each(IsNan())));
    EXPECT_THAT(liquid.container_flow_ml_per_s, testing::AllOf(testing::SizeIs(3), Each(IsNan())));
    EXPECT_THAT(liquid.volume_high_ml, IsNan());
    EXPECT_THAT(liquid.viscosity, IsNan());
    EXPECT_EQ(liquid.doubts, 0);
  }
}

TEST_F(Runs, TheJournalKeepsAllOfAFrame) {
  Journal journal(path);
  journal.restart("a test");
  journal.append(bare);
  journal.append(full);
  std::vector<RunFrame> frames;
  journal.for_each_frame([&](const RunFrame& frame) { frames.push_back(frame); });
  ASSERT_EQ(frames.size(), 2);
  EXPECT_FALSE(frames[0].time);
  EXPECT_TRUE(frames[0].liquid.container_ml.empty());
  expect_full(frames[1]);
}

TEST_F(Runs, TheFramesOfTheFirstReleasesJournalAreNotMisread) {
  {
    std::ofstream stream(path, std::ios::binary);
    // An identity, a frame of 28 bytes and one particle of 32, and a checkpoint.
    for (const std::string& body :
         {std::string("Iold"), std::string(61, 'F'), std::string("Cstate")}) {
      const std::uint64_t length = body.size();
      stream.write(reinterpret_cast<const char*>(&length), sizeof length) << body << checksum(body);
    }
  }
  Journal journal(path);
  EXPECT_EQ(journal.identity(), "old");
  EXPECT_EQ(journal.rewind().frames, 0);
  journal.for_each_frame([](const RunFrame&) { ADD_FAILURE() << "a frame was decoded"; });
}

}  // namespace
}  // namespace meniscus
