#pragma once

#include "eval/report/measures.hpp"

namespace meniscus::report {

/// One metric on a group's datasets, for the methods that were given any of them.
Table score_table(const Findings& findings, const Measure& measure, const Group& group);
/// Appends what the truth itself scores to a `score_table`, if that is known.
void add_truth_row(Table& table, const Findings& findings, const Measure& measure,
                   const Group& group);
/// The headline metrics of each method, averaged over a group's datasets.
Table means_table(const Findings& findings, const Group& group);

}  // namespace meniscus::report
