#include "meniscus/warnings/doubts.hpp"

#include <gmock/gmock.h>

namespace meniscus::warnings {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// The warnings after frames from 0 that have these bits.
std::vector<std::string> warnings_of(const std::vector<std::uint32_t>& bits, double ml = 10) {
  Doubts doubts;
  for (int k = 0; k < std::ssize(bits); ++k) doubts.note(k, {.volume_ml = ml, .doubts = bits[k]});
  return doubts.warnings();
}

TEST(Doubts, SoundFramesRaiseNone) { EXPECT_THAT(warnings_of({0, 0, 0}), IsEmpty()); }

TEST(Doubts, EachCauseNamesItsOwnFrames) {
  using namespace doubt;
  EXPECT_THAT(warnings_of({kMasksSkipped, kSurprise | kInferred, kInferred, kCoarse, kInferred,
                           kFewPixels}),
              ElementsAre(HasSubstr("frame 0 are noise"), HasSubstr("frame 1 contradict"),
                          HasSubstr("no level shows in frames 1 to 2, 4,"),
                          HasSubstr("too coarse for the vessel in frame 3:"),
                          HasSubstr("a few pixels deep in frame 5,")));
}

TEST(Doubts, ACauseIsToldWhenItBeginsEvenIfFramesAreDropped) {
  const Liquid hidden{.doubts = doubt::kInferred};
  Doubts doubts;
  EXPECT_THAT(doubts.note(2, hidden), ElementsAre(HasSubstr("in frame 2,")));
  EXPECT_THAT(doubts.note(5, hidden), IsEmpty());
  EXPECT_THAT(doubts.note(6, {}), IsEmpty());
  EXPECT_THAT(doubts.note(7, hidden), ElementsAre(HasSubstr("in frame 7,")));
  EXPECT_THAT(doubts.warnings(), ElementsAre(HasSubstr("in frames 2 to 5, 7,")));
}

TEST(Doubts, UnexplainedMasksAreToldWithTheWorstShare) {
  Doubts doubts;
  for (int frame = 0; const double share : {0.1, 0.6, 0.3, 0.1})
    doubts.note(frame++, {.unexplained = share});
  EXPECT_THAT(doubts.warnings(), ElementsAre(AllOf(HasSubstr("frames 1 to 2:"), HasSubstr("60%"))));
}

TEST(Doubts, AHiddenFloorCountsOnlyIfItsLevelSurprisesOrNoLiquidEverShows) {
  using namespace doubt;
  EXPECT_THAT(warnings_of({kUnseenRoom, kUnseenRoom, 0}), IsEmpty());
  EXPECT_THAT(warnings_of({kUnseenRoom, kUnseenRoom, kSurprise}),
              testing::Contains(HasSubstr("sees a container's floor in frames 0 to 1,")));
  EXPECT_THAT(warnings_of({kUnseenRoom, kUnseenRoom}, 0),
              ElementsAre(HasSubstr("sees a container's floor in frames 0 to 1,")));
}

}  // namespace
}  // namespace meniscus::warnings
