// The volumes, ranges and flows that a frame states.

#include <algorithm>

#include "meniscus/reconstruct/meniscus/estimator/accounts.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kStreamError = 0.3F;  // of a stream's volume, nine times in ten

// Masks that no liquid explains show that the set-up is worse than its tolerances. The range then
// reaches this times the root of their share to each side, as found on roughened datasets.
constexpr float kRangeByMisfit = 1.2F, kMisfitSeconds = 1;

void widen(Amount& amount, float share) {
  amount.low = std::clamp(amount.volume * (1 - share), 0.0F, amount.low);
  amount.high = std::max(amount.volume * (1 + share), amount.high);
}

void shift(Amount& amount, float by) {
  for (float* value : {&amount.volume, &amount.low, &amount.high})
    *value = std::max(*value + by, 0.0F);
}

}  // namespace

void Accounts::report(const Particles& liquid, const Taps& taps, Estimate& estimate) {
  const auto unexplained = static_cast<float>(estimate.unexplained.value_or(0));
  const float weight = is_first_ ? 1 : std::min(stage_.time_step() / kMisfitSeconds, 1.0F);
  if (amounts_.has_outlier == 0) unexplained_ = std::lerp(unexplained_, unexplained, weight);
  const float least_range = kRangeByMisfit * std::sqrt(unexplained_);
  const std::array<float, kMostHolders> held = volumes_of(liquid);
  const bool is_jug_unknown = std::ranges::any_of(books_, &Book::began_spilling);
  Amount total = amounts_.total;
  for (int holder = 0; holder <= air(); ++holder) {
    const Book& book = books_[holder];
    Amount amount = amounts_.holders[holder];
    if (!is_jug_unknown) shift(amount, held[holder] - book.balance);
    widen(amount, least_range);
    shift(total, amount.volume - amounts_.holders[holder].volume);
    if (!is_foreseen_) {
      amount.flow += book.carried_flow;
      total.flow += book.carried_flow;
    }
    if (holder == air()) break;
    // What stands above a rim is about to spill. A container that moves holds more than its level.
    if (book.capacity > 0 && book.may_overflow == 0) {
      for (float* value : {&amount.volume, &amount.low, &amount.high})
        *value = std::min(*value, book.capacity);
    }
    estimate.containers.push_back(amount);
    estimate.doubts |= book.doubts | (book.cover.is_on() ? doubt::kCovered : 0);
    if (!book.surface.is_hidden()) continue;
    if (!book.surface.has_shown()) estimate.doubts |= doubt::kUnseenRoom;
    if (amounts_.holders[holder].flow != 0) estimate.doubts |= doubt::kInferred;
  }
  widen(total, least_range);
  const float streams = volume_of(taps.streams().size());
  estimate.volume = total.volume + streams;
  estimate.volume_range = {
      estimate.volume - std::hypot(total.volume - total.low, kStreamError * streams),
      estimate.volume + std::hypot(total.high - total.volume, kStreamError * streams)};
  estimate.volume_range->first = std::max(estimate.volume_range->first, 0.0);
  float in_air = 0;
  for (const Tap& tap : taps.all()) {
    if (!tap.is_landing() && tap.seconds_unseen == 0 &&
        std::ranges::none_of(books_, &Book::hides_landing))
      in_air += tap.flow;
  }
  estimate.flow = total.flow + (air() == 0 ? taps.flow() - books_[0].carried_flow : in_air);
  if (amounts_.has_outlier != 0) estimate.doubts |= doubt::kSurprise;
}

}  // namespace meniscus::inline tracking
