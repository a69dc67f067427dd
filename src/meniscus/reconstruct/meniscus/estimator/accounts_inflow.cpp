// What taps and jugs bring.

#include <algorithm>

#include "meniscus/reconstruct/meniscus/estimator/accounts.hpp"

namespace meniscus::inline tracking {

// The container that each tap's stream has reached, or else the air.
std::vector<int> Accounts::landings_of(const Taps& taps) const {
  std::vector<Vec3f> ends;
  for (const Tap& tap : taps.all()) ends.push_back(tap.fall.position_at(tap.landing_age));
  std::vector<int> holders = stage_.holders(ends, std::vector<Vec3f>(ends.size()));
  for (std::size_t t = 0; t < holders.size(); ++t) {
    if (holders[t] == kNoContainer) holders[t] = air();
    if (!taps.all()[t].is_landing() && books_[holders[t]].hides_landing == 0) holders[t] = air();
  }
  return holders;
}

// While a tap lands in a container, the flow stands for the particles that it brings.
void Accounts::add_taps(const Taps& taps, const std::vector<int>& landings, Evidence& evidence) {
  for (std::size_t t = 0; t < landings.size(); ++t) {
    if (landings[t] == air()) continue;
    const Tap& tap = taps.all()[t];
    HolderEvidence& own = evidence.holders[landings[t]];
    if (tap.seconds_unseen == 0) {
      own.tap_flow += tap.fall.flow;
      own.tap_flow_by_viscosity += tap.flow_by_viscosity;
    }
    own.tap_shows |= tap.is_evident;
  }
  for (int c = 0; c < air(); ++c) {
    HolderEvidence& own = evidence.holders[c];
    Book& book = books_[c];
    const auto is_fed = static_cast<std::int32_t>(std::ranges::count(landings, c) > 0);
    const float brought = book.fed * evidence.seconds;
    // A stream that seems not to land brings no particles.
    if (book.hides_landing != 0 || book.hid_landing != 0) {
      own.carried = 0;
      book.is_fed = is_fed;
      continue;
    }
    own.tap_switched = is_fed != std::exchange(book.is_fed, is_fed) ? 1 : 0;
    if (evidence.continuity != Continuity::kNext) {
      own.tap_switched = is_fed;
    } else if (own.tap_switched == 0) {
      own.carried -= brought;
    }
  }
}

// A jug that spills from the first frame may hold much more than has been found in it, and what
// appears or vanishes later is its own.
void Accounts::add_jug(Evidence& evidence) const {
  const auto jug = std::ranges::find(books_, 1, &Book::is_jug);
  if (jug == books_.end() || std::ranges::any_of(books_, &Book::is_fed)) return;
  float appeared = 0, found = 0;
  for (const HolderEvidence& each : evidence.holders) {
    appeared += each.carried;
    found += each.reading.low;
  }
  HolderEvidence& own = evidence.holders[jug - books_.begin()];
  own.is_jug = 1;
  if (jug->began_spilling == 0) return;
  own.carried -= appeared;
  if (evidence.continuity != Continuity::kFirst) return;
  own.reading.noise = kMostInJug * found;
}

void Accounts::feed_from(Taps& taps, const std::vector<int>& landings) {
  for (Book& book : books_) book.fed = 0;
  for (const bool hidden : {false, true}) {
    for (int t = 0; t < std::ssize(landings); ++t) {
      if ((taps.all()[t].seconds_unseen > 0) != hidden) continue;
      Book& book = books_[landings[t]];
      if (hidden && landings[t] != air()) {
        taps.set_hidden_flow(t, amounts_.holders[landings[t]].flow - book.fed);
      }
      book.fed += taps.all()[t].flow;
    }
  }
}

}  // namespace meniscus::inline tracking
