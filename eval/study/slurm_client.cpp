#include "eval/study/slurm_client.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <regex>
#include <set>
#include <thread>

#include "eval/study/process.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/checksum.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;
using namespace std::chrono_literals;

constexpr int kMostFailedPolls = 20;

/// Runs one of Slurm's commands, and returns what it printed.
std::string ask(const Command& command, const fs::path& folder) {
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

/// SQUEUE_STATES, SQUEUE_PARTITION and their like would hide jobs that are still there, and
/// SBATCH_WAIT would make a failed job look like a failed submission.
void forget_users_defaults() {
  std::vector<std::string> names{"SBATCH_WAIT"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    if (text.starts_with("SQUEUE_")) names.emplace_back(text.substr(0, text.find('=')));
  }
  for (const std::string& name : names) unsetenv(name.c_str());
}

/// In sbatch's order: its options, then its own variable, then that of all of Slurm's commands.
std::string clusters_of(const Plan& plan) {
  std::string clusters;
  for (const char* variable : {"SLURM_CLUSTERS", "SBATCH_CLUSTERS"}) {
    if (const char* value = std::getenv(variable); value && *value) clusters = value;
  }
  for (const std::string& option : plan.sbatch_options) {
    if (option.starts_with("--clusters=") || option.starts_with("--cluster=")) {
      clusters = option.substr(option.find('=') + 1);
    }
  }
  return clusters;
}

fs::path clusters_file(const Plan& plan) { return plan.folder / "slurm" / "clusters"; }

/// Slurm expands each % in a path, unless the path has a backslash, which it takes for an escape.
std::string log_pattern(const fs::path& stem) {
  const char special = stem.string().find('\\') == std::string::npos ? '%' : '\\';
  std::string pattern;
  for (const char c : stem.string()) pattern.append(c == special ? 2 : 1, c);
  return pattern + "%a.log";
}

/// The options that make a job wait for the one of which sbatch gave this receipt. An array limits
/// only its own tasks, so the next must not start before it has ended.
Command after(const std::string& receipt) {
  const std::regex form(R"((?:^|\n|batch job )(\d+)(?:(?:;| on cluster )(\S+))?(?:\n|$))");
  std::smatch parts;
  if (!std::regex_search(receipt, parts, form)) {
    throw std::runtime_error("sbatch gave no job's number: " + excerpt(receipt));
  }
  Command options{"--dependency=afterany:" + parts.str(1)};
  if (parts[2].matched) options.push_back("--clusters=" + parts.str(2));
  return options;
}

}  // namespace

SlurmClient::SlurmClient(const Plan& plan)
    : plan_(plan),
      name_("meniscus-" + checksum(fs::canonical(plan.folder).string()).substr(0, 12)),
      clusters_(clusters_of(plan)) {
  forget_users_defaults();
}

void SlurmClient::submit(const Array& array) {
  Command command{"sbatch", "--parsable", "--output=" + log_pattern(array.log_stem),
                  fmt::format("--cpus-per-task={}", plan_.threads)};
  const auto add = [&](const Command& words) {
    command.insert(command.end(), words.begin(), words.end());
  };
  add(plan_.sbatch_options);
  std::string tasks = fmt::format("--array=0-{}", array.tasks - 1);
  if (array.at_once > 0) tasks += fmt::format("%{}", array.at_once);
  if (array.at_once > 0 && last_receipt_) add(after(*last_receipt_));
  add({"--job-name=" + name_, tasks, array.script});
  last_receipt_ = ask(command, plan_.folder);
  write_file(clusters_file(plan_), clusters_);
}

bool SlurmClient::is_busy() const {
  std::set<std::string> places{clusters_};
  if (fs::exists(clusters_file(plan_))) places.insert(read_text(clusters_file(plan_)));
  return std::ranges::any_of(places, [&](const std::string& clusters) {
    Command command{"squeue", "--noheader", "--all", "--format=queued %j", "--name=" + name_};
    if (!clusters.empty()) command.push_back("--clusters=" + clusters);
    return ask(command, plan_.folder).find("queued " + name_) != std::string::npos;
  });
}

void SlurmClient::wait(const std::function<void()>& on_poll) const {
  // Often at first, for short jobs; then seldom, to spare a cluster's controller.
  std::chrono::milliseconds pause = 500ms;
  for (int failures = 0;; pause = std::min<std::chrono::milliseconds>(pause * 11 / 10, 30s)) {
    std::this_thread::sleep_for(pause);
    try {
      if (!is_busy()) return;
      failures = 0;
    } catch (const std::runtime_error&) {
      if (++failures == kMostFailedPolls) throw;
    }
    on_poll();
  }
}

}  // namespace meniscus::study
