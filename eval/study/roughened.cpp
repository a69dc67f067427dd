#include "eval/study/roughened.hpp"

#include <algorithm>
#include <deque>
#include <set>

#include "eval/study/process.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/dataset.hpp"

namespace meniscus::study {

namespace fs = std::filesystem;

bool has_input(const Plan& plan, const Job& job) {
  if (job.roughening.is_clean()) return true;
  try {
    const DatasetReader input(plan.input_of(job));
    return Json::parse(input.header().provenance, "provenance")
               .at(roughen::kRougheningKey)
               .string() == roughen::roughening_stamp(plan.datasets[job.dataset].fingerprint,
                                                      job.roughening, job.seed);
  } catch (const InputError&) {
    return false;
  }
}

std::vector<int> jobs_lacking_input(const Plan& plan, const std::vector<int>& indices) {
  std::vector<int> lacking;
  std::set<fs::path> seen;
  for (const int index : indices) {
    const Job& job = plan.jobs[index];
    if (job.is_outside() || !seen.insert(plan.input_of(job)).second) continue;
    if (!has_input(plan, job)) lacking.push_back(index);
  }
  return lacking;
}

void make_inputs(const Plan& plan, const std::vector<int>& indices, const fs::path& program,
                 int at_once, const std::function<void(int)>& progress) {
  const auto log_of = [&](const Job& job) { return plan.file_of(job, "roughen.log"); };
  std::deque<Process> running;
  for (std::size_t started = 0, done = 0; done < indices.size(); ++done) {
    for (; started < indices.size() && std::ssize(running) < std::max(at_once, 1); ++started) {
      const Job& job = plan.jobs[indices[started]];
      running.emplace_back(Command{program, "roughen", plan.datasets[job.dataset].file, "--output",
                                   plan.input_of(job), "--kind", job.roughening.kind, "--level",
                                   job.roughening.level, "--seed", std::to_string(job.seed)},
                           log_of(job));
    }
    if (const int status = running.front().wait(); status != 0) {
      const Job& job = plan.jobs[indices[done]];
      throw std::runtime_error("cannot make " + plan.input_of(job).string() + ": " +
                               last_error(log_of(job), status));
    }
    running.pop_front();
    progress(static_cast<int>(done) + 1);
  }
}

}  // namespace meniscus::study
