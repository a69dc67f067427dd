#include "tools/live_run/lines.hpp"

#include <gmock/gmock.h>

#include "meniscus/text/text.hpp"

namespace meniscus::cli {
namespace {

using testing::ElementsAre;

Scene jug_and_cup() { return {.containers = {{.name = "jug"}, {.name = "cup"}}}; }

Liquid in_mid_pour() {
  return {.volume_ml = 100,
          .flow_ml_per_s = 0.5,
          .container_ml = {70, 25},
          .volume_low_ml = 90,
          .volume_high_ml = 110,
          .container_low_ml = {60, 24},
          .container_high_ml = {80, 26},
          .container_flow_ml_per_s = {-12, 11},
          .doubts = doubt::kInferred};
}

TEST(Lines, EachContainersRangeAndFlowFollowAllTheVolumes) {
  const std::string heading = table_heading(jug_and_cup());
  const std::string row = table_row(jug_and_cup(), 3, 0.1, in_mid_pour());
  EXPECT_THAT(words_of(heading),
              ElementsAre("frame", "time_s", "ml", "low_ml", "high_ml", "ml_per_s", "jug", "cup",
                          "jug_low_ml", "jug_high_ml", "jug_ml_per_s", "cup_low_ml", "cup_high_ml",
                          "cup_ml_per_s"));
  EXPECT_THAT(words_of(row), ElementsAre("3", "0.100", "100.0", "90.0", "110.0", "0.5", "70.0",
                                         "25.0", "60.0", "80.0", "-12.0", "24.0", "26.0", "11.0"));
  EXPECT_EQ(row.size(), heading.size());
}

TEST(Lines, JsonHasAListForEachSeries) {
  EXPECT_EQ(json_line(3, 0.1, in_mid_pour()),
            R"({"frame":3,"time":0.1,"volume_ml":100,"volume_low_ml":90,"volume_high_ml":110,)"
            R"("flow_ml_per_s":0.5,"container_ml":[70,25],"container_low_ml":[60,24],)"
            R"("container_high_ml":[80,26],"container_flow_ml_per_s":[-12,11],"doubts":4})");
}

TEST(Lines, JsonHasAViscosityOnlyWhereItIsKnown) {
  const Liquid honey{.viscosity = 0.5, .viscosity_low = 0.25, .viscosity_high = 1};
  EXPECT_THAT(json_line(0, 0, honey),
              testing::HasSubstr(R"("viscosity":0.5,"viscosity_low":0.25,"viscosity_high":1,)"));
}

TEST(Lines, WhatAMethodDoesNotGiveIsNoNumber) {
  const Liquid liquid{.volume_ml = 5, .container_ml = {5}};
  EXPECT_THAT(words_of(table_row({.containers = {{}}}, 0, 0, liquid)),
              ElementsAre("0", "0.000", "5.0", "nan", "nan", "0.0", "5.0", "nan", "nan", "nan"));
  EXPECT_THAT(json_line(0, 0, liquid),
              testing::AllOf(testing::HasSubstr(R"("volume_low_ml":null)"),
                             testing::HasSubstr(R"("container_low_ml":[])")));
}

}  // namespace
}  // namespace meniscus::cli
