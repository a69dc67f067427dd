#pragma once

// The roughened datasets in a study's folder. Each is made once, and every method reads that file.

#include <filesystem>
#include <functional>
#include <vector>

#include "eval/study/plan.hpp"

namespace meniscus::study {

/// False if the job's roughened dataset is missing, damaged, or made from something else.
bool has_input(const Plan& plan, const Job& job);

/// Of the jobs at `indices`, one for each roughened dataset that is still to be made.
std::vector<int> jobs_lacking_input(const Plan& plan, const std::vector<int>& indices);

/// Has `program`, which is `meniscus`, write those jobs' datasets, `at_once` at a time. `progress`
/// is given the number done. Throws std::runtime_error if one fails.
void make_inputs(const Plan& plan, const std::vector<int>& indices,
                 const std::filesystem::path& program, int at_once,
                 const std::function<void(int)>& progress);

}  // namespace meniscus::study
