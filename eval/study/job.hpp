#pragma once

#include <filesystem>
#include <string>

#include "eval/study/plan.hpp"

namespace meniscus::study {

/// Reconstructs or imports, scores and draws one job, and saves its result. `program` is
/// `meniscus`. A run that diverged is a result like any other; false means that the job failed.
bool run_job(const Plan& plan, const Job& job, const std::filesystem::path& program);

/// False if the job has not run, has failed, or has lost any of its files.
bool is_done(const Plan& plan, const Job& job);

/// Clears what an earlier try said of the job, so that it can run again.
void forget_result(const Plan& plan, const Job& job);
/// The same even if the job is done, and the next try starts from the first frame.
void forget_run(const Plan& plan, const Job& job);
/// Notes why a job failed beside its result, never in its place: the result may yet appear.
void note_failure(const Plan& plan, const Job& job, const std::string& cause);
/// The job's own result. A noted cause is added to a failure, and stands in for no result.
std::optional<Json> result_of(const Plan& plan, const Job& job);
bool is_failure(const Json& result);

}  // namespace meniscus::study
