#pragma once

// Which frames of a run are a forecast: the last ones, of which the method was given no masks.

#include <optional>

#include "meniscus/store/dataset.hpp"
#include "meniscus/store/run.hpp"

namespace meniscus::metrics {

/// Among a run's settings: the first frame whose masks were withheld from it.
constexpr const char* kForecastSetting = "forecast_from";

/// Nothing unless the run's settings have kForecastSetting. Throws InputError if that is no frame.
std::optional<int> withheld_from(const RunReader& run);
/// The first of the last frames that have no mask at all; the count of frames if there are none.
int unseen_from(const DatasetReader& dataset);

}  // namespace meniscus::metrics
