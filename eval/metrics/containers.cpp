#include "eval/metrics/containers.hpp"

#include <algorithm>

namespace meniscus::metrics {
namespace {

// In seconds, either way. From one frame to the next, a bake's volume jitters as much as it flows.
constexpr double kFlowWindow = 0.11;
// As a share of the most that a container holds. Less than this may be a bake's drift.
constexpr double kLeastChange = 0.1;

/// One container over the frames. What is not known is NaN, and makes its sums NaN.
struct Series {
  std::vector<double> time, true_ml, ml, flow;
};

double value_at(const std::vector<Score>& scores, std::size_t i) {
  return i < scores.size() ? scores[i].value_or(NAN) : NAN;
}

/// Without each container's truth, the whole liquid stands in for a sole container.
std::vector<Series> series_of(const std::vector<FrameScores>& frames) {
  if (frames.empty()) return {};
  const bool is_whole = frames[0].true_container_ml.empty();
  if (is_whole && frames[0].container_count > 1) return {};
  std::vector<Series> all(is_whole ? 1 : frames[0].true_container_ml.size());
  for (std::size_t c = 0; c < all.size(); ++c) {
    for (const FrameScores& frame : frames) {
      all[c].time.push_back(frame.time);
      all[c].true_ml.push_back(is_whole ? frame.true_volume_ml.value_or(NAN)
                                        : frame.true_container_ml[c]);
      all[c].ml.push_back(is_whole ? frame.volume_ml.value_or(NAN)
                                   : value_at(frame.container_ml, c));
      all[c].flow.push_back(is_whole ? frame.flow_ml_per_s.value_or(NAN)
                                     : value_at(frame.container_flow_ml_per_s, c));
    }
  }
  return all;
}

/// Of the least-squares line through frame `k`, its neighbours, and all within kFlowWindow.
double slope_at(const std::vector<double>& time, const std::vector<double>& ml, std::size_t k) {
  std::size_t first = k > 0 ? k - 1 : 0, last = std::min(k + 1, time.size() - 1);
  while (first > 0 && time[k] - time[first - 1] <= kFlowWindow) --first;
  while (last + 1 < time.size() && time[last + 1] - time[k] <= kFlowWindow) ++last;
  double middle = 0, rise = 0, spread = 0;
  for (std::size_t i = first; i <= last; ++i)
    middle += time[i] / static_cast<double>(last - first + 1);
  for (std::size_t i = first; i <= last; ++i) {
    rise += (time[i] - middle) * (ml[i] - ml[k]);
    spread += (time[i] - middle) * (time[i] - middle);
  }
  return rise / spread;
}

}  // namespace

Score container_ml_error(const std::vector<FrameScores>& frames) {
  double error = 0, truth = 0;
  for (const FrameScores& frame : frames) {
    if (!frame.iou3d) continue;  // no liquid in either
    for (std::size_t c = 0; c < frame.true_container_ml.size(); ++c) {
      error += std::abs(value_at(frame.container_ml, c) - frame.true_container_ml[c]);
      truth += frame.true_container_ml[c];
    }
  }
  return ratio(error, truth);
}

Score flow_error(const std::vector<FrameScores>& frames) {
  double error = 0, truth = 0, most = 0, change = 0;
  for (const Series& series : series_of(frames)) {
    const auto [low, high] = std::ranges::minmax(series.true_ml);
    most = std::max(most, high);
    change = std::max(change, high - low);
    const bool states_flow =
        std::ranges::any_of(series.flow, [](double flow) { return !std::isnan(flow); });
    for (std::size_t k = 0; k < frames.size(); ++k) {
      const double real = slope_at(series.time, series.true_ml, k);
      error +=
          std::abs((states_flow ? series.flow[k] : slope_at(series.time, series.ml, k)) - real);
      truth += std::abs(real);
    }
  }
  return change > kLeastChange * most ? ratio(error, truth) : std::nullopt;
}

}  // namespace meniscus::metrics
