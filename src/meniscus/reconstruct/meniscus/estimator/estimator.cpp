#include "meniscus/reconstruct/meniscus/estimator/estimator.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace meniscus::inline tracking {
namespace {

// Enough to keep a slow flow's onset alive until the level has moved by a few pixels.
constexpr std::size_t kMostHypotheses = 64;
constexpr float kNothing = 0.1F;        // in h³: less than half a particle, which cannot drain
constexpr double kOutsideRange = 0.05;  // the chance on each side

/// A weighted sum of normal distributions.
class Mixture {
 public:
  void add(double weight, double mean, double variance) {
    parts_.push_back({weight, mean, std::sqrt(variance)});
  }

  /// The least value with at least this chance at or below it.
  float quantile(double chance) const {
    constexpr double kReach = 6;  // standard deviations, beyond which nothing is left
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (const Part& part : parts_) {
      low = std::min(low, part.mean - kReach * part.deviation);
      high = std::max(high, part.mean + kReach * part.deviation);
    }
    for (int halving = 0; halving < 32; ++halving) {
      const double middle = (low + high) / 2;
      (chance_below(middle) < chance ? low : high) = middle;
    }
    return static_cast<float>(high);
  }

 private:
  struct Part {
    double weight, mean, deviation;
  };

  double chance_below(double value) const {
    double sum = 0;
    for (const auto& [weight, mean, deviation] : parts_) {
      const double share = deviation > 0
                               ? std::erfc((mean - value) / (std::numbers::sqrt2 * deviation)) / 2
                               : static_cast<double>(value >= mean);
      sum += weight * share;
    }
    return sum;
  }

  std::vector<Part> parts_;
};

}  // namespace

Estimator::Estimator(int containers) : model_(containers), hypotheses_{{model_.nothing_known()}} {}

// Every hypothesis goes on with no event, and the likeliest one with each possible event too.
std::vector<Estimator::Hypothesis> Estimator::successors(const Evidence& evidence) {
  if (evidence.continuity == Continuity::kFirst) hypotheses_.resize(1);
  std::vector<Hypothesis> next;
  const auto follow = [&](Hypothesis hypothesis, const Event& event, double chance) {
    const Verdict verdict = model_.step(hypothesis.belief, evidence, event);
    hypothesis.weight = chance * std::exp(verdict.log_likelihood);
    hypothesis.has_outlier = verdict.has_outlier;
    if (keeps_history_ && event.kind != Event::kNone) {
      events_.push_back({event, static_cast<int>(history_.size()), hypothesis.last_event});
      hypothesis.last_event = static_cast<int>(events_.size()) - 1;
    }
    next.push_back(std::move(hypothesis));
  };
  double quiet = 1;
  for (const Event& event : model_.possible_events(evidence, is_unsettled_)) {
    const Hypothesis& likeliest = hypotheses_.front();
    const bool flows = likeliest.belief.variance(VolumeModel::flow(event.holder)) > 0;
    if (event.kind == Event::kFlowStops && !flows) continue;
    follow(likeliest, event, event.chance);
    quiet -= event.chance;
  }
  for (Hypothesis& hypothesis : hypotheses_) {
    const double chance = hypothesis.weight * quiet;
    follow(std::move(hypothesis), {}, chance);
  }
  return next;
}

Amounts Estimator::update(const Evidence& evidence) {
  hypotheses_ = successors(evidence);
  std::ranges::stable_sort(hypotheses_, std::greater{}, &Hypothesis::weight);
  hypotheses_.resize(std::min(hypotheses_.size(), kMostHypotheses));
  double sum = 0;
  for (const Hypothesis& hypothesis : hypotheses_) sum += hypothesis.weight;
  for (Hypothesis& hypothesis : hypotheses_) hypothesis.weight /= sum;

  is_unsettled_ = evidence.continuity == Continuity::kFirst ||
                  std::ranges::any_of(evidence.holders, &HolderEvidence::tap_switched);
  if (keeps_history_) history_.push_back(evidence);
  Amounts amounts = amounts_of(hypotheses_);
  amounts.is_thick = evidence.thickness.phase != Thickness::kRunny ? 1 : 0;
  return amounts;
}

// Medians, so that an unlikely hypothesis does not pull the result, however far off it is.
Amounts Estimator::amounts_of(const std::vector<Hypothesis>& hypotheses) const {
  const auto median = [&](const Combination& terms) {
    std::vector<std::pair<double, double>> means;
    means.reserve(hypotheses.size());
    for (const Hypothesis& each : hypotheses)
      means.emplace_back(each.belief.mean(terms), each.weight);
    std::ranges::sort(means);
    double below = 0;
    for (const auto& [mean, weight] : means) {
      below += weight;
      if (below >= 0.5) return static_cast<float>(mean);
    }
    return 0.0F;
  };
  const auto set_range = [&](Amount& amount, const Combination& terms) {
    Mixture mixture;
    for (const Hypothesis& each : hypotheses) {
      mixture.add(each.weight, each.belief.mean(terms), each.belief.whole_variance(terms));
    }
    amount.low = std::clamp(mixture.quantile(kOutsideRange), 0.0F, amount.volume);
    amount.high = std::max(mixture.quantile(1 - kOutsideRange), amount.volume);
  };
  Amounts amounts;
  for (int holder = 0; holder < model_.holders(); ++holder) {
    Amount& amount = amounts.holders[holder];
    const Combination volume = VolumeModel::volume(holder);
    amount.volume = std::max(median(volume), 0.0F);
    amount.flow = median(VolumeModel::flow(holder));
    if (amount.volume < kNothing) amount.flow = std::max(amount.flow, 0.0F);
    set_range(amount, volume);
    amounts.total.volume += amount.volume;
    amounts.total.flow += amount.flow;
  }
  set_range(amounts.total, model_.total_volume());
  amounts.log_viscosity = median(model_.log_viscosity());
  amounts.log_viscosity_deviation = static_cast<float>(
      std::sqrt(hypotheses.front().belief.whole_variance(model_.log_viscosity())));
  double doubting = 0;
  for (const Hypothesis& each : hypotheses) doubting += each.has_outlier ? each.weight : 0;
  amounts.has_outlier = doubting > 0.5 ? 1 : 0;
  return amounts;
}

// Follows the likeliest history once more, and smooths along it.
std::vector<Amounts> Estimator::hindsight() const {
  std::vector<Event> happened(history_.size());
  for (int k = hypotheses_.front().last_event; k != kNoEvent; k = events_[k].earlier) {
    happened[events_[k].frame] = events_[k].event;
  }
  Gaussian belief = model_.nothing_known();
  belief.keep_changes();
  std::vector<Gaussian> beliefs;
  std::vector<std::vector<Gaussian::Change>> changes;
  std::vector<bool> outliers;
  for (std::size_t frame = 0; frame < history_.size(); ++frame) {
    outliers.push_back(model_.step(belief, history_[frame], happened[frame]).has_outlier);
    changes.push_back(belief.take_changes());
    beliefs.push_back(belief);
  }
  Gaussian::smooth(beliefs, changes);
  std::vector<Amounts> amounts;
  amounts.reserve(history_.size());
  for (std::size_t frame = 0; frame < history_.size(); ++frame) {
    amounts.push_back(amounts_of({{beliefs[frame], 1, kNoEvent, outliers[frame]}}));
    amounts.back().is_thick = history_[frame].thickness.phase != Thickness::kRunny ? 1 : 0;
  }
  carry_thickness_back(amounts);
  // Flows become the slopes of the smoothed volumes, which hold what the particles carried too.
  for (std::size_t frame = 0; frame < amounts.size(); ++frame) {
    const std::size_t before = frame > 0 ? frame - 1 : 0,
                      after = std::min(frame + 1, amounts.size() - 1);
    if (before == after || history_[after].continuity == Continuity::kFirst) continue;
    const float seconds = (before < frame ? history_[frame].seconds : 0) +
                          (frame < after ? history_[after].seconds : 0);
    amounts[frame].total.flow = 0;
    for (int holder = 0; holder < model_.holders(); ++holder) {
      const float gain =
          amounts[after].holders[holder].volume - amounts[before].holders[holder].volume;
      amounts[frame].holders[holder].flow = gain / seconds;
      amounts[frame].total.flow += gain / seconds;
    }
  }
  return amounts;
}

// A liquid was thick before it was found to be, back to its start or to its last level. It had the
// volume that it was then found with, less what flowed in meanwhile.
void Estimator::carry_thickness_back(std::vector<Amounts>& amounts) const {
  for (auto frame = std::ssize(amounts) - 1; frame > 0; --frame) {
    const Amounts& later = amounts[frame];
    Amounts& now = amounts[frame - 1];
    if (later.is_thick == 0 || now.is_thick != 0 ||
        history_[frame].continuity != Continuity::kNext ||
        std::ranges::any_of(history_[frame - 1].holders, &HolderEvidence::has_level)) {
      continue;
    }
    now.is_thick = 1;
    now.log_viscosity = later.log_viscosity;
    now.log_viscosity_deviation = later.log_viscosity_deviation;
    for (int c = 0; c < model_.air(); ++c) {
      const Amount& then = later.holders[c];
      const float gained = std::min(then.flow * history_[frame].seconds, then.volume);
      const Amount before = std::exchange(
          now.holders[c],
          {then.volume - gained, std::max(then.low - gained, 0.0F), then.high - gained, then.flow});
      now.total.volume += now.holders[c].volume - before.volume;
      now.total.low += now.holders[c].low - before.low;
      now.total.high += now.holders[c].high - before.high;
    }
  }
}

void Estimator::exchange(StateArchive& archive) {
  std::size_t count = hypotheses_.size();
  archive.exchange(count);
  if (count == 0 || count > kMostHypotheses) StateArchive::refuse();
  hypotheses_.resize(count, {model_.nothing_known()});
  for (Hypothesis& hypothesis : hypotheses_) {
    hypothesis.belief.exchange(archive);
    archive.exchange(hypothesis.weight);
  }
  archive.exchange(is_unsettled_);
}

}  // namespace meniscus::inline tracking
