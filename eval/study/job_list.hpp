#pragma once

#include "eval/study/plan.hpp"

namespace meniscus::study {

/// Spells out the description's methods, seeds and roughenings as jobs on the plan's datasets.
void plan_jobs(const Json& study, const SettingsResolver& resolve, Plan& plan);

}  // namespace meniscus::study
