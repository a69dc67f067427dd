#pragma once

// Two ways to run a study's jobs. Each job is the same process either way.

#include <filesystem>
#include <functional>
#include <vector>

#include "eval/study/plan.hpp"
#include "eval/study/process.hpp"

namespace meniscus::study {

struct Batch {
  const Plan& plan;
  std::vector<int> jobs;          ///< Indices in the plan.
  std::filesystem::path program;  ///< Takes the study's folder and a job's folder.
  int at_once = 0;                ///< 0 leaves it to the executor.
  /// Called once for each job, when it has a result or a note of why it has none.
  std::function<void(const Job&)> ended;

  Command command_of(int job) const;
  std::filesystem::path log_of(int job) const;
  /// `cause` is what the executor knows of a failure, and may be empty.
  void note_end(int job, const std::string& cause) const;
};

void run_locally(const Batch& batch);

/// Submits a job array and waits for it. If this process is killed, the array goes on.
void run_on_slurm(const Batch& batch);
/// Waits for the jobs that earlier calls submitted for this folder, and says so if there are any.
void wait_for_earlier_jobs(const Plan& plan);

}  // namespace meniscus::study
