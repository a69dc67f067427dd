#include "eval/report/score_tables.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace meniscus::report {
namespace {

/// With its rows named, and no columns.
Table start_table(const Findings& findings, const Group& group, std::string name,
                  std::string title) {
  Table table{.name = std::move(name), .title = std::move(title)};
  if (!group.name.empty()) {
    table.name += "-" + study::slug(group.name);
    table.title += ": " + group.name;
  }
  for (const std::string& method : findings.plan.methods) {
    const auto was_given = [&](int dataset) {
      return !findings.outcomes_of(dataset, method).empty();
    };
    if (std::ranges::any_of(group.datasets, was_given)) table.rows.push_back(method);
  }
  table.cells.resize(table.rows.size());
  return table;
}

/// Says what the deviations are, and why a method has none.
std::string seeds_note(const Findings& findings, const Measure& measure, const Group& group,
                       const std::vector<std::string>& methods) {
  std::set<std::size_t> repeats;
  std::vector<std::string> fixed;
  bool any_once = false;
  for (const std::string& method : methods) {
    if (std::ranges::count(findings.plan.without_randomness, method) > 0) {
      fixed.push_back(method);
      continue;
    }
    for (const int dataset : group.datasets) {
      const std::size_t seeds = findings.outcomes_of(dataset, method).size();
      if (seeds > 1) repeats.insert(seeds);
      any_once = any_once || seeds == 1;
    }
  }
  if (repeats.empty()) return "";
  if (measure.own_deviation) return " The seeds are pooled.";
  std::string note = fmt::format(" The deviation is over {} seeds.", fmt::join(repeats, " or "));
  if (!fixed.empty()) note += fmt::format(" No seed changes {}.", fmt::join(fixed, ", "));
  if (any_once)
    note +=
        fixed.empty() ? " A lone figure is of one run." : " Any other lone figure is of one run.";
  return note;
}

/// Nothing unless every dataset has a score: the easy ones alone would flatter a method.
Table::Cell mean_over(const Findings& findings, const Measure& measure, const Group& group,
                      const std::string& method) {
  metrics::Moments means;
  std::set<std::string> releases;
  for (const int dataset : group.datasets) {
    Table::Cell cell = make_cell(measure, findings.outcomes_of(dataset, method));
    if (!cell.mean) return cell;
    means.add(cell.mean);
    releases.merge(cell.published_by);
  }
  return {.mean = means.mean(), .status = "ok", .published_by = releases};
}

void add_caveats(Table& table, const Findings& findings) {
  if (!findings.caveats().empty()) table.note.append(" ").append(findings.caveats());
}

}  // namespace

Table score_table(const Findings& findings, const Measure& measure, const Group& group) {
  Table table = start_table(findings, group, measure.name, measure.title);
  table.decimals = measure.decimals;
  table.note = (*measure.note ? measure.note : findings.hardware()) +
               seeds_note(findings, measure, group, table.rows);
  if (std::string_view(measure.name) == "forecast_iou3d" && findings.plan.forecast > 0) {
    table.note += fmt::format(" They are the last {}.", findings.plan.forecast);
  }
  add_caveats(table, findings);
  for (const int dataset : group.datasets) {
    table.columns.push_back(findings.plan.datasets[dataset].name);
    for (std::size_t row = 0; row < table.rows.size(); ++row) {
      table.cells[row].push_back(
          make_cell(measure, findings.outcomes_of(dataset, table.rows[row])));
    }
    mark_best(table, table.columns.size() - 1, measure);
  }
  return table;
}

void add_truth_row(Table& table, const Findings& findings, const Measure& measure,
                   const Group& group) {
  std::vector<Table::Cell> cells(group.datasets.size());
  std::ranges::transform(group.datasets, cells.begin(),
                         [&](int dataset) { return truth_cell(findings, measure, dataset); });
  if (std::ranges::none_of(cells, [](const Table::Cell& cell) { return cell.mean.has_value(); }))
    return;
  table.rows.emplace_back("(the truth as particles)");
  table.cells.push_back(cells);
}

Table means_table(const Findings& findings, const Group& group) {
  Table table = start_table(findings, group, "means", "Means");
  table.note = "Over seeds and datasets. A method needs a score on each to have one here.";
  add_caveats(table, findings);
  std::vector<Measure> measures = headline_measures(findings);
  if (findings.has("iou3d")) measures.push_back(measure_named("iou2d"));
  for (const char* name : {"chamfer_mm", "forecast_iou3d"}) {
    if (findings.has(name)) measures.push_back(measure_named(name));
  }
  for (const Measure& measure : measures) {
    table.columns.emplace_back(measure.title);
    for (std::size_t row = 0; row < table.rows.size(); ++row) {
      table.cells[row].push_back(mean_over(findings, measure, group, table.rows[row]));
    }
    mark_best(table, table.columns.size() - 1, measure);
  }
  return table;
}

}  // namespace meniscus::report
