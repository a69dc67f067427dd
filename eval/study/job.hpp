#pragma once

#include <filesystem>
#include <string>

#include "eval/study/plan.hpp"

namespace meniscus {

/// Reconstructs or imports, scores and draws one job, and saves its result. `program` is
/// `meniscus`. A run that diverged is a result like any other; false means that the job failed.
bool run_job(const Plan& plan, const Job& job, const std::filesystem::path& program);

/// False if the job has not run, has failed, or has lost any of its files.
bool is_done(const Plan& plan, const Job& job);

void record_failure(const Plan& plan, const Job& job, const std::string& cause);
bool is_failure(const Json& result);

}  // namespace meniscus
