#include "eval/study/executors.hpp"

#include <algorithm>
#include <chrono>
#include <thread>

#include "eval/study/job.hpp"

namespace meniscus::study {

Command Batch::command_of(int job) const { return {program, plan.folder, plan.jobs[job].folder}; }

std::filesystem::path Batch::log_of(int job) const {
  return plan.file_of(plan.jobs[job], "job.log");
}

void Batch::note_end(int job, const std::string& cause) const {
  if (!cause.empty()) {
    note_failure(plan, plan.jobs[job], cause);
  } else if (!plan.saved_result(plan.jobs[job])) {
    note_failure(plan, plan.jobs[job], "the job was killed, or ran out of time, memory or disk");
  }
  ended(plan.jobs[job]);
}

void run_locally(const Batch& batch) {
  std::map<int, Process> running;
  for (std::size_t next = 0; next < batch.jobs.size() || !running.empty();) {
    for (; next < batch.jobs.size() && std::ssize(running) < std::max(batch.at_once, 1); ++next) {
      const int job = batch.jobs[next];
      running.try_emplace(job, batch.command_of(job), batch.log_of(job));
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    for (auto each = running.begin(); each != running.end();) {
      const bool over = each->second.poll().has_value();
      if (over) batch.note_end(each->first, "");
      each = over ? running.erase(each) : std::next(each);
    }
  }
}

}  // namespace meniscus::study
