#include "eval/report/contents.hpp"

#include <numeric>

#include "eval/metrics/summary.hpp"
#include "eval/report/charts.hpp"
#include "eval/report/overview.hpp"
#include "eval/report/score_tables.hpp"

namespace meniscus::report {
namespace {

/// What a later study needs to take the row as published. One that was taken so without a check of
/// its content must not gain a fingerprint here.
void add_origin(Json& row, const Outcome& outcome, const study::PlannedDataset& dataset) {
  const study::Job& job = *outcome.job;
  if (!outcome.release().empty()) row.set("release", outcome.release());
  if (outcome.is_published) row.set("published", true);
  if (outcome.is_published && !outcome.result.at("is_content_checked").boolean()) return;
  row.set("dataset_fingerprint", dataset.fingerprint);
  if (job.roughening.is_clean()) return;
  row.set("faults", roughen::roughening_stamp(dataset.fingerprint, job.roughening, job.seed));
}

Json summary_of(const study::Plan& plan, const std::vector<Outcome>& outcomes) {
  Json rows = Json::list();
  for (const Outcome& outcome : outcomes) {
    const study::Job& job = *outcome.job;
    const study::PlannedDataset& dataset = plan.datasets[job.dataset];
    Json row = Json::object();
    row.set("dataset", dataset.name);
    row.set("method", job.name);
    row.set("seed", job.seed);
    if (!dataset.group.empty()) row.set("group", dataset.group);
    if (!job.roughening.is_clean()) {
      row.set("kind", job.roughening.kind);
      row.set("level", job.roughening.level);
    }
    row.set("status", outcome.status());
    for (const metrics::Metric& metric : metrics::summarize({}))
      row.set(metric.key, metrics::to_json(outcome.metric(metric.key)));
    row.set("frame_range", dataset.frame_range());
    const Json* frames = outcome.result.find("frames");
    row.set("frames", frames ? *frames : Json(0));
    if (frames && !outcome.ok()) row.set("partial", outcome.result.at("metrics"));
    row.set("folder", outcome.is_published ? Json() : Json(job.folder));
    if (job.has_hindsight()) row.set("hindsight", true);
    if (plan.forecast > 0) row.set("forecast_frames", plan.forecast);
    add_origin(row, outcome, dataset);
    rows.push(row);
  }
  return rows;
}

bool has_a_score(const Table& table) {
  for (const std::vector<Table::Cell>& row : table.cells) {
    for (const Table::Cell& cell : row) {
      if (cell.mean) return true;
    }
  }
  return false;
}

TableSet scores_of(const Findings& findings, const Measure& measure) {
  Group all{.datasets = std::vector<int>(findings.plan.datasets.size())};
  std::iota(all.datasets.begin(), all.datasets.end(), 0);
  TableSet set{.name = measure.name, .whole = score_table(findings, measure, all)};
  for (const Group& group : findings.groups) {
    Table part = score_table(findings, measure, group);
    if (!measure.optional || findings.groups.size() == 1 || has_a_score(part)) {
      add_truth_row(part, findings, measure, group);
      set.parts.push_back(std::move(part));
    }
  }
  return set;
}

TableSet alone(const Table& table) { return {table.name, {table}, table}; }

}  // namespace

Contents::Contents(const Findings& study)
    : findings(study), overview(overview_table(study)), robustness(make_robustness(study)) {
  for (const Group& group : findings.groups) {
    if (group.datasets.size() > 1) scores.push_back(alone(means_table(findings, group)));
  }
  for (const Measure& measure : all_measures()) {
    if (measure.optional && !findings.has(measure.metric)) continue;
    scores.push_back(scores_of(findings, measure));
  }
  for (int dataset = 0; dataset < std::ssize(findings.plan.datasets); ++dataset) {
    charts.push_back(make_charts(findings, dataset));
  }
}

std::map<std::string, std::string> Contents::files() const {
  std::map<std::string, std::string> files;
  files["summary.json"] = summary_of(findings.plan, findings.outcomes).dump(1) + "\n";
  // Apart, so that a reader of summary.json finds one row for a dataset, method and seed.
  if (!findings.roughened.empty()) {
    files["roughened.json"] = summary_of(findings.plan, findings.roughened).dump(1) + "\n";
  }

  std::vector<Table> tables;
  const auto add_tables = [&](const TableSet& set) {
    const std::string stem = "tables/" + set.name;
    if (set.whole) files[stem + ".csv"] = to_csv(*set.whole);
    for (const Table& part : set.parts) {
      std::string& markdown = files[stem + ".md"];
      markdown += (markdown.empty() ? "" : "\n") + to_markdown(part);
      files[stem + ".tex"] += to_latex(part);
      tables.push_back(part);
    }
  };
  add_tables({overview.name, {overview}, std::nullopt});
  for (const TableSet& set : scores) add_tables(set);
  for (const Table& table : robustness.tables) add_tables(alone(table));
  files["tables/all.tex"] = latex_document(tables);

  const auto add_charts = [&](const std::vector<Chart>& some) {
    for (const Chart& chart : some) files["figures/" + chart.name + ".svg"] = chart.svg;
  };
  for (const std::vector<Chart>& some : charts) add_charts(some);
  add_charts(robustness.charts);
  return files;
}

}  // namespace meniscus::report
