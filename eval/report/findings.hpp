#pragma once

#include <string>
#include <vector>

#include "eval/metrics/statistics.hpp"
#include "eval/study/plan.hpp"

namespace meniscus::report {

/// A job with what it left.
struct Outcome {
  const study::Job* job;
  Json result;
  bool is_published = false;  ///< It was taken from a published folder, and has no files.

  const std::string& status() const { return result.at("status").string(); }
  bool ok() const { return status() == "ok"; }
  /// The release that scored it; empty if none has.
  std::string release() const;
  /// Nothing unless the run is complete.
  metrics::Score metric(const std::string& key) const;
};

/// Datasets that are tabulated together. A study without groups has one, with no name.
struct Group {
  std::string name;
  std::vector<int> datasets;
};

/// All that a study has found so far. `plan` must outlive it.
struct Findings {
  explicit Findings(const study::Plan& study);

  /// One a seed.
  std::vector<const Outcome*> outcomes_of(int dataset, const std::string& method,
                                          const roughen::Roughening& roughening = {}) const;
  /// Whether any complete run on a clean dataset has the metric.
  bool has(const std::string& metric) const;
  /// What the truth itself scores there; nothing for a metric that says nothing of it.
  metrics::Score of_truth(int dataset, const std::string& metric) const;
  /// Which data are simulated, and which frames were left out.
  std::string caveats() const;
  std::string hardware() const;

  const study::Plan& plan;
  std::vector<Group> groups;
  std::vector<Outcome> outcomes;   ///< On the datasets as they are.
  std::vector<Outcome> roughened;  ///< On their roughened copies.
  std::vector<Json> truths;        ///< Each dataset's metrics of its truth.
};

}  // namespace meniscus::report
