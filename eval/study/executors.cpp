#include "eval/study/executors.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "eval/study/process.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/checksum.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr std::size_t kLargestArray = 1000;  // under Slurm's default MaxArraySize
constexpr int kMostFailedPolls = 20;

Command command_of(const Batch& batch, int job) {
  return {batch.program, batch.plan.folder, batch.plan.jobs[job].folder};
}

fs::path log_of(const Batch& batch, int job) {
  return batch.plan.file_of(batch.plan.jobs[job], "job.log");
}

std::string slurm_name(const fs::path& folder) {
  return "meniscus-" + checksum(fs::canonical(folder).string()).substr(0, 12);
}

/// Runs one of Slurm's commands, and returns what it printed.
std::string ask_slurm(const Command& command, const fs::path& folder) {
  const fs::path log = folder / "slurm" / (command[0] + ".log");
  fs::create_directories(log.parent_path());
  const int status = Process(command, log).wait();
  if (status == 127) {
    throw InputError(fmt::format(
        "{} is not on the PATH; run this on a Slurm login node, or use --executor local",
        command[0]));
  }
  std::string answer(trimmed(read_text(log)));
  if (status != 0) throw std::runtime_error(fmt::format("{} failed: {}", command[0], answer));
  return answer;
}

std::string array_script(const Batch& batch, std::size_t first, std::size_t count) {
  std::string script = "#!/bin/sh\ncase $SLURM_ARRAY_TASK_ID in\n";
  for (std::size_t task = 0; task < count; ++task) {
    const int job = batch.jobs[first + task];
    script += fmt::format("{}) exec", task);
    for (const std::string& word : command_of(batch, job))
      script.append(" ").append(shell_quoted(word));
    script += fmt::format(" >{} 2>&1 ;;\n", shell_quoted(log_of(batch, job)));
  }
  return script + "esac\n";
}

void submit(const Batch& batch, std::size_t first, std::size_t count) {
  const Plan& plan = batch.plan;
  const fs::path script = plan.folder / "slurm" / fmt::format("array{}.sh", first / kLargestArray);
  write_file(script, array_script(batch, first, count));
  std::string tasks = fmt::format("--array=0-{}", count - 1);
  if (batch.at_once > 0) tasks += fmt::format("%{}", batch.at_once);
  // The script keeps the logs itself, since Slurm reads a % in a path as a pattern.
  Command command{"sbatch", "--output=/dev/null", fmt::format("--cpus-per-task={}", plan.threads)};
  command.insert(command.end(), plan.sbatch_options.begin(), plan.sbatch_options.end());
  command.insert(command.end(), {"--job-name=" + slurm_name(plan.folder), tasks, script});
  ask_slurm(command, plan.folder);
}

}  // namespace

void run_locally(const Batch& batch) {
  std::map<int, Process> running;
  for (std::size_t next = 0; next < batch.jobs.size() || !running.empty();) {
    for (; next < batch.jobs.size() && std::ssize(running) < std::max(batch.at_once, 1); ++next) {
      const int job = batch.jobs[next];
      running.try_emplace(job, command_of(batch, job), log_of(batch, job));
    }
    std::this_thread::sleep_for(20ms);
    for (auto each = running.begin(); each != running.end();) {
      const bool over = each->second.poll().has_value();
      if (over) batch.ended(each->first);
      each = over ? running.erase(each) : std::next(each);
    }
  }
}

bool slurm_is_busy(const fs::path& folder) {
  const std::string name = slurm_name(folder);
  return ask_slurm({"squeue", "--noheader", "--all", "--format=queued %j", "--name=" + name},
                   folder)
             .find("queued " + name) != std::string::npos;
}

void wait_for_slurm(const fs::path& folder, const std::function<void()>& on_poll) {
  // Often at first, for short jobs; then seldom, to spare a cluster's controller.
  std::chrono::milliseconds pause = 500ms;
  for (int failures = 0;; pause = std::min<std::chrono::milliseconds>(pause * 11 / 10, 30s)) {
    std::this_thread::sleep_for(pause);
    try {
      if (!slurm_is_busy(folder)) return;
      failures = 0;
    } catch (const std::runtime_error&) {
      if (++failures == kMostFailedPolls) throw;
    }
    on_poll();
  }
}

void run_on_slurm(const Batch& batch) {
  if (batch.jobs.empty()) return;
  for (std::size_t first = 0; first < batch.jobs.size(); first += kLargestArray) {
    submit(batch, first, std::min(kLargestArray, batch.jobs.size() - first));
  }
  std::vector<int> waiting = batch.jobs;
  wait_for_slurm(batch.plan.folder, [&] {
    std::erase_if(waiting, [&](int job) {
      const bool over = batch.plan.result_of(batch.plan.jobs[job]).has_value();
      if (over) batch.ended(job);
      return over;
    });
  });
  for (const int job : waiting) batch.ended(job);
}

}  // namespace meniscus
