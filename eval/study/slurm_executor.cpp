// A study's jobs as Slurm arrays. Their results come back through a shared folder, and may be late.

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <numeric>
#include <thread>

#include "eval/study/executors.hpp"
#include "eval/study/job.hpp"
#include "eval/study/slurm_client.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::size_t kLargestArray = 1000;  // under Slurm's default MaxArraySize
// NFS remembers for up to a minute (acdirmax) that a file was missing.
constexpr auto kLongestDelay = 75s;
constexpr std::string_view kDied = "the job ended with exit status ";

/// `place` is a job's in the batch.
fs::path log_stem(const Batch& batch, std::size_t place) {
  return batch.plan.folder / "slurm" / fmt::format("array{}-task", place / kLargestArray);
}

fs::path slurm_log(const Batch& batch, std::size_t place) {
  return fmt::format("{}{}.log", log_stem(batch, place).string(), place % kLargestArray);
}

std::string array_script(const Batch& batch, std::size_t first, std::size_t count) {
  std::string script = "#!/bin/sh\ncase $SLURM_ARRAY_TASK_ID in\n";
  for (std::size_t task = 0; task < count; ++task) {
    const int job = batch.jobs[first + task];
    script += fmt::format("{})", task);
    for (const std::string& word : batch.command_of(job))
      script.append(" ").append(shell_quoted(word));
    script += fmt::format(" >{} 2>&1 ;;\n", shell_quoted(batch.log_of(job)));
  }
  // With 0 and 1, the job has saved its result.
  return script +
         fmt::format("esac\nstatus=$?\n[ $status -le 1 ] || echo \"{}$status\"\nexit $status\n",
                     kDied);
}

void submit_all(const Batch& batch, SlurmClient& slurm) {
  for (std::size_t place = 0; place < batch.jobs.size(); ++place) {
    fs::remove(slurm_log(batch, place));
  }
  for (std::size_t first = 0; first < batch.jobs.size(); first += kLargestArray) {
    const std::size_t count = std::min(kLargestArray, batch.jobs.size() - first);
    const fs::path script =
        batch.plan.folder / "slurm" / fmt::format("array{}.sh", first / kLargestArray);
    write_file(script, array_script(batch, first, count));
    slurm.submit({script, log_stem(batch, first), count, batch.at_once});
  }
}

/// What Slurm, or else the script, said of a job that was stopped; empty if neither did.
std::string cause_of_stop(const fs::path& log) {
  std::string cause;
  std::ifstream lines(log);
  for (std::string line; std::getline(lines, line);) {
    const std::string lower = lower_case(line);
    for (const char* sign : {"cancelled at", "oom-kill", "oom_kill", "memory limit"}) {
      if (lower.find(sign) != std::string::npos) return line;
    }
    if (line.starts_with(kDied)) cause = line;
  }
  return cause;
}

/// Listing a folder makes an NFS client ask the server again what is in it.
void refresh(const fs::path& folder) {
  std::error_code ignored;
  const fs::directory_iterator listing(folder, ignored);
}

std::optional<Json> fresh_result(const Plan& plan, const Job& job) {
  refresh(plan.folder / job.folder);
  return plan.saved_result(job);
}

/// Ends the jobs at `places`, which have all left the queue, each as soon as its fate shows.
void gather(const Batch& batch, std::vector<std::size_t> places) {
  const auto start = std::chrono::steady_clock::now();
  for (int round = 0;; ++round) {
    const bool overdue = std::chrono::steady_clock::now() - start > kLongestDelay;
    refresh(batch.plan.folder / "slurm");
    std::erase_if(places, [&](std::size_t place) {
      const int job = batch.jobs[place];
      std::string cause = cause_of_stop(slurm_log(batch, place));
      if (!fresh_result(batch.plan, batch.plan.jobs[job]) && cause.empty()) {
        if (!overdue) return false;
        cause = "the job left the queue, but no result has appeared; it may have been cancelled";
      }
      batch.note_end(job, cause);
      return true;
    });
    if (places.empty()) return;
    if (round == 0) {
      fmt::print(stderr, "Waiting up to {} s for {} result(s) to appear\n", kLongestDelay.count(),
                 places.size());
    }
    std::this_thread::sleep_for(1s);
  }
}

}  // namespace

void wait_for_earlier_jobs(const Plan& plan) {
  const SlurmClient slurm(plan);
  if (slurm.is_busy()) {
    fmt::print(stderr, "Waiting for the jobs that an earlier call submitted\n");
    slurm.wait([] {});
  }
  for (const Job& job : plan.jobs) refresh(plan.folder / job.folder);
}

void run_on_slurm(const Batch& batch) {
  SlurmClient slurm(batch.plan);
  submit_all(batch, slurm);
  std::vector<std::size_t> waiting(batch.jobs.size());
  std::iota(waiting.begin(), waiting.end(), 0);
  slurm.wait([&] {
    // A failure waits, since Slurm says why only once the job has gone, and may yet requeue it.
    std::erase_if(waiting, [&](std::size_t place) {
      const std::optional<Json> result =
          batch.plan.saved_result(batch.plan.jobs[batch.jobs[place]]);
      const bool good = result && !is_failure(*result);
      if (good) batch.note_end(batch.jobs[place], "");
      return good;
    });
  });
  gather(batch, waiting);
}

}  // namespace meniscus::study
