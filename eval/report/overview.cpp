#include "eval/report/overview.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace meniscus::report {
namespace {

struct Duel {
  Table::Cell first, rival;

  bool is_fought() const { return rival.mean.has_value(); }
};

Duel duel_on(const Findings& findings, const Measure& measure, int dataset) {
  const std::vector<std::string>& methods = findings.plan.methods;
  Duel duel{make_cell(measure, findings.outcomes_of(dataset, methods[0])), {.status = "n/a"}};
  duel.first.deviation.reset();
  if (measure.better == Better::neither) return duel;
  for (std::size_t m = 1; m < methods.size(); ++m) {
    const Table::Cell cell = make_cell(measure, findings.outcomes_of(dataset, methods[m]));
    if (measure.merit(cell) <= measure.merit(duel.rival)) continue;
    duel.rival = {.mean = cell.mean,
                  .status = cell.status,
                  .method = methods[m],
                  .published_by = cell.published_by};
  }
  if (duel.is_fought()) {
    duel.first.best = measure.merit(duel.first) >= measure.merit(duel.rival);
    duel.rival.best = measure.merit(duel.rival) >= measure.merit(duel.first);
  }
  return duel;
}

/// Counts the wins, also in the 2D IoU, for which the table has no room.
std::string tally(const Findings& findings) {
  std::vector<Measure> measures = headline_measures(findings);
  if (findings.has("iou3d")) measures.push_back(measure_named("iou2d"));
  std::vector<std::string> counts;
  for (const Measure& measure : measures) {
    int fought = 0, won = 0;
    for (int dataset = 0; dataset < std::ssize(findings.plan.datasets); ++dataset) {
      const Duel duel = duel_on(findings, measure, dataset);
      fought += duel.is_fought() ? 1 : 0;
      won += duel.first.best && !duel.rival.best ? 1 : 0;
    }
    if (fought > 0) counts.push_back(fmt::format("{}, {} of {}", measure.title, won, fought));
  }
  if (counts.empty()) return "";
  return fmt::format(" Scenes on which it is ahead: {}.", fmt::join(counts, "; "));
}

}  // namespace

Table overview_table(const Findings& findings) {
  const study::Plan& plan = findings.plan;
  const bool has_rivals = plan.methods.size() > 1;
  Table table{.name = "overview", .title = "Overview", .corner = "Scene"};
  table.note =
      fmt::format("Scores of {}, as means over seeds{}.{}", plan.methods[0],
                  has_rivals ? ", each beside the best of any other method that finished" : "",
                  tally(findings));
  if (!findings.caveats().empty()) table.note.append(" ").append(findings.caveats());
  std::vector<int> datasets;
  for (const Group& group : findings.groups) {
    for (const int dataset : group.datasets) {
      datasets.push_back(dataset);
      table.rows.push_back((group.name.empty() ? "" : group.name + ": ") +
                           plan.datasets[dataset].name);
    }
  }
  table.cells.resize(datasets.size());
  for (const Measure& measure : headline_measures(findings)) {
    const bool with_rival = has_rivals && measure.better != Better::neither;
    table.columns.emplace_back(measure.title);
    if (with_rival) table.columns.emplace_back("Best rival");
    for (std::size_t row = 0; row < datasets.size(); ++row) {
      const Duel duel = duel_on(findings, measure, datasets[row]);
      table.cells[row].push_back(duel.first);
      if (with_rival) table.cells[row].push_back(duel.rival);
    }
  }
  return table;
}

std::vector<Exhibit> exhibits_of(const Findings& findings, const Group& group) {
  const study::Plan& plan = findings.plan;
  const int dataset = group.datasets[0];
  const Duel duel = duel_on(findings, headline_measures(findings)[0], dataset);
  std::vector<std::string> methods{plan.methods[0]};
  if (duel.is_fought()) methods.push_back(duel.rival.method);
  std::vector<Exhibit> exhibits;
  for (const std::string& method : methods) {
    const std::vector<const Outcome*> seeds = findings.outcomes_of(dataset, method);
    const Json* pictures = seeds.empty() ? nullptr : seeds[0]->result.find("pictures");
    if (pictures == nullptr || pictures->members().empty()) continue;
    // Midway, since a liquid has often come to rest by the last frame.
    const std::vector<Json>& all = pictures->members();
    const Json* picture = exhibits.empty() ? &all[(all.size() - 1) / 2]
                                           : pictures->find(std::to_string(exhibits[0].frame));
    if (picture == nullptr) continue;
    const std::filesystem::path file = plan.file_of(*seeds[0]->job, picture->string());
    if (!std::filesystem::exists(file)) continue;
    exhibits.push_back({plan.datasets[dataset].name, method, std::stoi(picture->key()), file});
  }
  return exhibits;
}

}  // namespace meniscus::report
