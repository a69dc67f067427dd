#include "meniscus/capture/checks/sync_check.hpp"

#include <algorithm>
#include <cmath>

namespace meniscus::capture {
namespace {

constexpr std::size_t kMostFrames = 3600;
constexpr int kFewestPairs = 8;
constexpr double kOutlierPx = 10;               // as where one picture cuts the stream off sooner
constexpr double kAlike = 0.7, kUnlike = 0.35;  // correlations
constexpr double kLeastGainPx = 0.5;

double limited(double pixels) { return std::clamp(pixels, -kOutlierPx, kOutlierPx); }

}  // namespace

void SyncCheck::add(const std::optional<Angles>& first, const std::optional<Angles>& second) {
  if (first_.size() == kMostFrames) return;
  first_.push_back(first);
  second_.push_back(second);
}

SyncCheck::Agreement SyncCheck::agreement_at(int lag) const {
  double product = 0, first_squares = 0, second_squares = 0, misses = 0;
  int pairs = 0;
  for (int k = std::max(1, 1 - lag); std::max(k, k + lag) < std::ssize(first_); ++k) {
    const auto &a = first_[k + lag], &before_a = first_[k + lag - 1];
    const auto &b = second_[k], &before_b = second_[k - 1];
    if (!a || !b || !before_a || !before_b) continue;
    ++pairs;
    for (const int end : {0, 1}) {
      const double change_a = limited((*a)[end] - (*before_a)[end]);
      const double change_b = limited((*b)[end] - (*before_b)[end]);
      product += change_a * change_b;
      first_squares += change_a * change_a;
      second_squares += change_b * change_b;
      misses += std::abs(limited((*a)[end] - (*b)[end]));
    }
  }
  if (pairs < kFewestPairs) return {};
  return {product == 0 ? 0 : product / std::sqrt(first_squares * second_squares), misses / pairs};
}

std::optional<int> SyncCheck::lag() const {
  const Agreement stated = agreement_at(0);
  if (stated.correlation > kUnlike) return std::nullopt;
  std::optional<int> best;
  double to_beat = kAlike;
  const int reach = static_cast<int>(first_.size()) / 2;
  for (int lag = -reach; lag <= reach; ++lag) {
    const auto [correlation, miss] = agreement_at(lag);
    if (correlation <= to_beat || miss > stated.miss - kLeastGainPx) continue;
    best = lag;
    to_beat = correlation;
  }
  return best;
}

}  // namespace meniscus::capture
