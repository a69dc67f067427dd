#pragma once

// Two ways to run a study's jobs. Each job is the same process either way.

#include <filesystem>
#include <functional>
#include <vector>

#include "eval/study/plan.hpp"

namespace meniscus {

struct Batch {
  const Plan& plan;
  std::vector<int> jobs;           ///< Indices in the plan.
  std::filesystem::path program;   ///< Takes the study's folder and a job's folder.
  int at_once = 0;                 ///< 0 leaves it to the executor.
  std::function<void(int)> ended;  ///< Called once for each job, with or without a result.
};

void run_locally(const Batch& batch);

/// Submits a job array and waits for it. If this process is killed, the array goes on.
void run_on_slurm(const Batch& batch);
/// Whether jobs that were submitted for this folder are still queued or running.
bool slurm_is_busy(const std::filesystem::path& folder);
void wait_for_slurm(const std::filesystem::path& folder, const std::function<void()>& on_poll);

}  // namespace meniscus
