#include "eval/report/robustness.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/text/escape.hpp"

namespace meniscus::report {
namespace {

using namespace plot;

constexpr std::size_t kSteps =
    roughen::kRougheningLevels.size() + 1;  // the first is the clean dataset

/// One dataset with one kind of fault.
struct Trial {
  int dataset;
  std::string kind;

  bool operator==(const Trial&) const = default;
};

struct Series {
  std::size_t method;
  std::vector<Table::Cell> cells;  // one a step
  bool stopped = false;            // at some step
};

std::string step_name(std::size_t step) {
  return std::string(step == 0 ? "clean" : roughen::kRougheningLevels[step - 1]);
}

std::string faults_name(const Trial& trial) {
  return trial.kind == "all" ? "all faults" : trial.kind;
}

std::vector<Trial> trials_of(const Findings& findings) {
  std::vector<Trial> trials;
  for (const Outcome& outcome : findings.roughened) {
    const Trial trial{outcome.job->dataset, outcome.job->roughening.kind};
    if (std::ranges::count(trials, trial) == 0) trials.push_back(trial);
  }
  return trials;
}

/// Leaves out the methods that were not in the trial, or cannot have the metric.
std::vector<Series> series_of(const Findings& findings, const Trial& trial,
                              const Measure& measure) {
  std::vector<Series> all;
  for (std::size_t method = 0; method < findings.plan.methods.size(); ++method) {
    Series series{.method = method};
    bool says_something = false;
    for (std::size_t step = 0; step < kSteps; ++step) {
      const std::vector<const Outcome*> seeds = findings.outcomes_of(
          trial.dataset, findings.plan.methods[method],
          step == 0 ? roughen::Roughening{} : roughen::Roughening{trial.kind, step_name(step)});
      const bool stopped = !std::ranges::all_of(seeds, &Outcome::ok);
      series.cells.push_back(make_cell(measure, seeds));
      series.stopped = series.stopped || stopped;
      if (step > 0 && (stopped || series.cells.back().mean)) says_something = true;
    }
    if (says_something) all.push_back(std::move(series));
  }
  return all;
}

double x_of(const Area& area, std::size_t step) {
  return area.left + area.width * (static_cast<double>(step) + 0.5) / kSteps;
}

/// A dot a level, with a bar of one deviation either way. The line breaks where a run stopped.
std::string draw_series(const Area& area, const Series& series, const Key& key, bool is_faint) {
  const Pen& pen = key.pen;
  std::string path, marks;
  bool joined = false;
  for (std::size_t step = 0; step < kSteps; ++step) {
    const Table::Cell& cell = series.cells[step];
    if (cell.mean) {
      const double x = x_of(area, step), y = area.y(*cell.mean);
      path += fmt::format("{}{:.1f} {:.1f}", joined ? 'L' : 'M', x, y);
      marks += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"3\" fill=\"{}\"/>\n", x, y,
                           pen.colour);
      if (cell.deviation) {
        marks += fmt::format("<path d=\"M{:.1f} {:.1f}h8m-4 0V{:.1f}m-4 0h8\" stroke=\"{}\"/>\n",
                             x - 4, area.y(*cell.mean + *cell.deviation),
                             area.y(*cell.mean - *cell.deviation), pen.colour);
      }
    }
    joined = cell.mean.has_value();
  }
  return fmt::format("<g class=\"series\"><title>{}</title><path d=\"{}\" {}/>\n{}</g>\n",
                     escape::html(key.name), path,
                     is_faint ? pen.stroke(kFaintWidth) : pen.stroke(), is_faint ? "" : marks);
}

/// Errors and widths have no upper bound; the other headline metrics are shares.
double top_for(const Measure& measure, const std::vector<Series>& all) {
  if (measure.better != Better::lower && std::string_view(measure.name) != "ml_width") return 1;
  double most = 0;
  for (const Series& series : all) {
    for (const Table::Cell& cell : series.cells) {
      most = std::max(most, cell.mean.value_or(0) + cell.deviation.value_or(0));
    }
  }
  return most > 0 ? 1.05 * most : 1;
}

Chart draw_trial(const study::Plan& plan, const Trial& trial, const Measure& measure,
                 const std::vector<Series>& all) {
  Drawing drawing{measure.title, "roughening: " + faults_name(trial), top_for(measure, all)};
  for (const Series& series : all) {
    const std::string& method = plan.methods[series.method];
    drawing.keys.push_back({method, pen_of(method, plan.methods), series.stopped});
  }
  drawing.background = [](const Area& area) {
    std::string svg;
    for (std::size_t step = 0; step < kSteps; ++step)
      svg += tick_at(area, x_of(area, step), step_name(step));
    return svg;
  };
  drawing.curve = [&](const Area& area, std::size_t key, bool is_faint) {
    return draw_series(area, all[key], drawing.keys[key], is_faint);
  };
  const study::PlannedDataset& dataset = plan.datasets[trial.dataset];
  return {fmt::format("{}-roughened-{}-{}", study::slug(dataset.name), trial.kind, measure.name),
          whole_chart(dataset, drawing)};
}

Table start_table(const Findings& findings, const Measure& measure) {
  Table table{.name = fmt::format("roughened_{}", measure.name),
              .title = fmt::format("{}, roughened", measure.title),
              .note =
                  "Scored against the clean dataset. A deviation is over seeds, which also "
                  "draw the faults.",
              .decimals = measure.decimals};
  if (!findings.caveats().empty()) table.note.append(" ").append(findings.caveats());
  for (std::size_t step = 0; step < kSteps; ++step) table.columns.push_back(step_name(step));
  return table;
}

}  // namespace

Robustness make_robustness(const Findings& findings) {
  const study::Plan& plan = findings.plan;
  const std::vector<Measure> measures = headline_measures(findings);
  Robustness robustness;
  for (const Measure& measure : measures)
    robustness.tables.push_back(start_table(findings, measure));
  for (const Trial& trial : trials_of(findings)) {
    for (std::size_t m = 0; m < measures.size(); ++m) {
      const std::vector<Series> all = series_of(findings, trial, measures[m]);
      if (!all.empty()) robustness.charts.push_back(draw_trial(plan, trial, measures[m], all));
      Table& table = robustness.tables[m];
      for (const Series& series : all) {
        table.rows.push_back(fmt::format("{} on {}, {}", plan.methods[series.method],
                                         plan.datasets[trial.dataset].name, faults_name(trial)));
        table.cells.push_back(series.cells);
      }
    }
  }
  std::erase_if(robustness.tables, [](const Table& table) { return table.rows.empty(); });
  return robustness;
}

}  // namespace meniscus::report
