#pragma once

// Talking to Slurm about one study's jobs.

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "eval/study/plan.hpp"

namespace meniscus::study {

class SlurmClient {
 public:
  struct Array {
    std::filesystem::path script;
    std::filesystem::path log_stem;  ///< Slurm's own messages go to STEM + TASK + ".log".
    std::size_t tasks = 0;
    int at_once = 0;  ///< Of this array and those submitted before it; 0 is no limit.
  };

  /// `plan` must outlive it.
  explicit SlurmClient(const Plan& plan);

  void submit(const Array& array);
  /// Whether jobs that this or an earlier call submitted are still queued or running.
  bool is_busy() const;
  void wait(const std::function<void()>& on_poll) const;

 private:
  const Plan& plan_;
  std::string name_;                         // of all its jobs
  std::string clusters_;                     // that it submits to; empty for the local one
  std::optional<std::string> last_receipt_;  // what sbatch answered
};

}  // namespace meniscus::study
