#pragma once

// The metrics as the report shows them, and how a method's seeds become one cell.

#include <span>
#include <string_view>
#include <vector>

#include "eval/report/findings.hpp"
#include "eval/report/tables.hpp"

namespace meniscus::report {

enum class Better { higher, lower, neither };

struct Measure {
  const char *name, *title, *metric;
  const char* own_deviation;  ///< A metric, for those that vary within a run.
  const char* note;
  int decimals;
  Better better;
  bool optional = false;        ///< Left out of a study in which no run has the metric.
  const char* heading = title;  ///< Of its column in the overview.

  /// Higher is better. It is of the mean as printed, so that equal figures look equal.
  double merit(const Table::Cell& cell) const;
};

std::span<const Measure> all_measures();
const Measure& measure_named(std::string_view name);
/// The few that sum a study up, of those that it has. There is at least one.
std::vector<Measure> headline_measures(const Findings& findings);

/// A cell has a number only if all its seeds ran to the end: the others alone would flatter it.
Table::Cell make_cell(const Measure& measure, const std::vector<const Outcome*>& seeds);
Table::Cell truth_cell(const Findings& findings, const Measure& measure, int dataset);
void mark_best(Table& table, std::size_t column, const Measure& measure);

}  // namespace meniscus::report
