#include "tests/support/drawn_scores.hpp"

#include <algorithm>
#include <cmath>

#include "meniscus/warnings/doubts.hpp"

namespace meniscus {

DrawnScore score_drawn_pour(const DrawnPour& pour, const TrackerOptions& options, bool hindsight) {
  Tracker tracker(pour.scene(), options);
  for (int index = 0; hindsight && index < pour.frame_count(); ++index) {
    tracker.preview(pour.frame(index));
  }
  DrawnScore score;
  warnings::Doubts doubts;
  double true_sum = 0;
  for (int index = 0; index < pour.frame_count(); ++index) {
    Liquid& liquid = score.frames.emplace_back(tracker.track(pour.frame(index)));
    doubts.note(index, liquid);
    const double truth = pour.true_ml(index);
    true_sum += truth;
    score.ml_error += std::abs(liquid.volume_ml - truth);
    score.flow_error += std::abs(liquid.flow_ml_per_s - pour.true_flow_ml_per_s(index));
    score.width += liquid.volume_high_ml - liquid.volume_low_ml;
    score.coverage += liquid.volume_low_ml <= truth && truth <= liquid.volume_high_ml ? 1 : 0;
    liquid.position = liquid.velocity = {};
    liquid.id = {};
  }
  for (double* sum : {&score.ml_error, &score.flow_error, &score.width}) *sum /= true_sum;
  score.coverage /= pour.frame_count();
  score.is_warned_of = !doubts.warnings().empty();
  return score;
}

double median_of(const std::vector<DrawnScore>& scores, double DrawnScore::* figure) {
  std::vector<double> values(scores.size());
  std::ranges::transform(scores, values.begin(), figure);
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double mean_of(const std::vector<DrawnScore>& scores, double DrawnScore::* figure) {
  double sum = 0;
  for (const DrawnScore& score : scores) sum += score.*figure;
  return sum / static_cast<double>(scores.size());
}

}  // namespace meniscus
