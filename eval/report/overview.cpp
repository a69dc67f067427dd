#include "eval/report/overview.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

namespace meniscus::report {
namespace {

struct Duel {
  Table::Cell first, rival;

  bool is_fought() const { return rival.mean.has_value(); }
};

/// A method that sees later frames is no rival to one that does not.
bool is_excused(const Findings& findings, const Outcome& rival) {
  const auto first = findings.outcomes_of(rival.job->dataset, findings.plan.methods[0]);
  return rival.job->has_hindsight() && (first.empty() || !first[0]->job->has_hindsight());
}

Duel duel_on(const Findings& findings, const Measure& measure, int dataset) {
  const std::vector<std::string>& methods = findings.plan.methods;
  Duel duel{make_cell(measure, findings.outcomes_of(dataset, methods[0])), {.status = "n/a"}};
  duel.first.deviation.reset();
  if (measure.better == Better::neither) return duel;
  for (std::size_t m = 1; m < methods.size(); ++m) {
    const std::vector<const Outcome*> seeds = findings.outcomes_of(dataset, methods[m]);
    if (!seeds.empty() && is_excused(findings, *seeds[0])) continue;
    const Table::Cell cell = make_cell(measure, seeds);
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

std::string rivals_note(const Findings& findings) {
  const bool any_excused = std::ranges::any_of(
      findings.outcomes, [&](const Outcome& each) { return is_excused(findings, each); });
  return fmt::format(", each beside the best of any other method that finished{}",
                     any_excused ? " without hindsight" : "");
}

std::vector<double> truth_scores(const Findings& findings, const char* metric) {
  std::vector<double> scores;
  for (int dataset = 0; dataset < std::ssize(findings.plan.datasets); ++dataset) {
    if (const metrics::Score score = findings.of_truth(dataset, metric)) scores.push_back(*score);
  }
  return scores;
}

std::string truth_note(const Findings& findings) {
  if (truth_scores(findings, "iou3d").empty()) return "";
  std::string note = " Truth is the score of a particle in each true voxel";
  if (const std::vector<double> scores = truth_scores(findings, "iou2d"); !scores.empty()) {
    const auto [low, high] = std::ranges::minmax(scores);
    note += fmt::format("; its 2D IoU is {:.3f}", low);
    if (high > low) note += fmt::format(" to {:.3f}", high);
  }
  return note + ".";
}

}  // namespace

Table overview_table(const Findings& findings) {
  const study::Plan& plan = findings.plan;
  const bool has_rivals = plan.methods.size() > 1;
  Table table{.name = "overview", .title = "Overview", .corner = "Scene"};
  table.note =
      fmt::format("Scores of {}, as means over seeds{}.{}{}", plan.methods[0],
                  has_rivals ? rivals_note(findings) : "", tally(findings), truth_note(findings));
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
    const bool with_truth = !truth_scores(findings, measure.metric).empty();
    table.columns.emplace_back(measure.heading);
    if (with_rival) table.columns.emplace_back("Best rival");
    if (with_truth) table.columns.emplace_back("Truth");
    for (std::size_t row = 0; row < datasets.size(); ++row) {
      const Duel duel = duel_on(findings, measure, datasets[row]);
      table.cells[row].push_back(duel.first);
      if (with_rival) table.cells[row].push_back(duel.rival);
      if (with_truth) table.cells[row].push_back(truth_cell(findings, measure, datasets[row]));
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
