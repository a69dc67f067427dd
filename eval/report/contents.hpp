#pragma once

// All that a report shows, before it is laid out as a page or as files.

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "eval/report/findings.hpp"
#include "eval/report/robustness.hpp"

namespace meniscus::report {

/// Tables that share their files: one for each group, and for CSV all datasets in one.
struct TableSet {
  std::string name;
  std::vector<Table> parts;
  std::optional<Table> whole;
};

struct Contents {
  explicit Contents(const Findings& study);

  /// The summaries, tables and figures, by their paths within a folder.
  std::map<std::string, std::string> files() const;

  const Findings& findings;
  Table overview;
  std::vector<TableSet> scores;
  Robustness robustness;
  std::vector<std::vector<Chart>> charts;  ///< Of each dataset.
};

}  // namespace meniscus::report
