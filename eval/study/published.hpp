#pragma once

// Scores that a study takes from a published folder, in place of running their methods.

#include <set>
#include <string>
#include <vector>

#include "eval/study/plan.hpp"

namespace meniscus::study {

/// All that throws here throws InputError, as for a row that is of other data than the study's.
class PublishedScores {
 public:
  /// `entry` is the description's `published`.
  PublishedScores(const Json& entry, const Plan& plan);

  /// Adds the rows of every seed, and their methods' names. The plan must have its own clean jobs,
  /// since a method that it runs on a dataset gets no published row there.
  void add_clean(Plan& plan) const;
  /// Adds the rows like `job` for these seeds, which draw the faults: all of them, or none.
  void add_roughened(Plan& plan, Job job, const std::vector<int>& seeds) const;

 private:
  bool takes(const Plan& plan, const Job& job) const;
  void add(Plan& plan, Job job, const Json& row) const;

  Json entry_;
  std::string unstated_release_;
  std::vector<Json> clean_, roughened_;
  std::vector<std::string> methods_;
  std::set<int> datasets_;
};

/// The datasets whose published rows do not say what content they were scored on.
std::vector<std::string> datasets_matched_by_name(const Plan& plan);

}  // namespace meniscus::study
