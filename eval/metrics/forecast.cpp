#include "eval/metrics/forecast.hpp"

#include <algorithm>

#include "meniscus/core/limits.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::metrics {

std::optional<int> withheld_from(const RunReader& run) {
  if (run.header().settings.empty()) return std::nullopt;
  const std::string origin = run.path().string() + "'s settings";
  const Json settings = Json::parse(run.header().settings, origin);
  const Json* first = settings.find(kForecastSetting);
  if (first == nullptr) return std::nullopt;
  return Json::parse(first->string(), origin).integer(0, limits::kFrames);
}

int unseen_from(const DatasetReader& dataset) {
  int first = dataset.frame_count();
  while (first > 0 && std::ranges::all_of(dataset.frame(first - 1).masks, &Mask::empty)) --first;
  return first;
}

}  // namespace meniscus::metrics
