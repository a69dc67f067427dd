#include "eval/report/measures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace meniscus::report {
namespace {

constexpr std::array<Measure, 17> kMeasures{{
    {"iou3d", "3D IoU", "iou3d", nullptr, "Mean over frames, on voxels of h/2.", 3, Better::higher},
    {"iou3d_coarse", "Coarse 3D IoU", "iou3d_coarse", nullptr, "Mean over frames, on blocks of 3h.",
     3, Better::higher},
    {"volume_error", "Volume error", "volume_error", nullptr, "As a share of the true volume.", 3,
     Better::lower},
    {"ml_error", "Error in ml", "ml_error", nullptr,
     "Of the volume that the method states, as a share of the true volume.", 3, Better::lower,
     true},
    {"ml_coverage", "Coverage of the range in ml", "ml_coverage", nullptr,
     "Share of frames whose stated range holds the true volume; 0.9 is the aim.", 3,
     Better::neither, true, "Range's coverage"},
    {"ml_width", "Width of the range in ml", "ml_width", nullptr, "As a share of the true volume.",
     3, Better::neither, true, "Its width"},
    {"container_ml_error", "Error in each container's ml", "container_ml_error", nullptr,
     "As a share of the true ml in containers.", 3, Better::lower, true},
    {"flow_error", "Error in flow", "flow_error", nullptr,
     "Of each container's ml/s, as a share of the true flow. Stating that nothing flows scores 1.",
     3, Better::lower, true},
    {"chamfer_mm", "Chamfer in mm", "chamfer_mm", nullptr,
     "Mean distance between the true and the reconstructed surface, both ways.", 2, Better::lower,
     true},
    {"forecast_iou3d", "Forecast 3D IoU", "forecast_iou3d", nullptr,
     "Mean over the frames that the method was given no masks of.", 3, Better::higher, true},
    {"velocity_error", "Velocity error", "velocity_error", nullptr,
     "Root mean square at the truth's samples, over that of their speed. Standing still scores 1.",
     3, Better::lower, true},
    {"iou2d", "2D IoU", "iou2d", "iou2d_std", "Mean and deviation over frames and cameras.", 3,
     Better::higher},
    {"iou2d_held_out", "Held-out 2D IoU", "iou2d_held_out", nullptr,
     "Mean over frames, in cameras that the method was not given.", 3, Better::higher, true},
    {"density", "Density constraint", "density_mean", "density_std",
     "Density over rest density, less 1: mean and deviation over all particles. A method that "
     "only resists compression is below 0, since particles at the surface lack neighbours.",
     4, Better::neither},
    {"compression", "Compression", "compression", nullptr,
     "Mean of the density constraint's part above 0.", 4, Better::lower},
    {"penetration", "Penetration", "penetration", nullptr,
     "Share of particles more than h/4 inside a container.", 4, Better::lower},
    {"time", "Seconds per frame", "seconds_per_frame", nullptr, "", 4, Better::lower},
}};

Table::Cell pool(const Measure& measure, const std::vector<const Outcome*>& seeds) {
  if (seeds.empty()) return {.status = "not given"};
  const auto stopped = std::ranges::find_if_not(seeds, &Outcome::ok);
  if (stopped != seeds.end()) {
    std::string status = (*stopped)->status();
    if (status.starts_with("failed")) status = "failed";  // summary.json has the long cause
    if (seeds.size() > 1) status += fmt::format(" (seed {})", (*stopped)->job->seed);
    return {.status = status};
  }
  metrics::Moments means, variances;
  for (const Outcome* seed : seeds) {
    const metrics::Score value = seed->metric(measure.metric);
    const metrics::Score own = measure.own_deviation ? seed->metric(measure.own_deviation) : 0.0;
    // A published time is another machine's.
    const bool is_foreign = seed->is_published && std::string_view(measure.name) == "time";
    if (!value || !own || is_foreign) return {.status = "n/a"};
    means.add(value);
    variances.add(*own * *own);
  }
  Table::Cell cell{.mean = means.mean(), .status = "ok"};
  if (measure.own_deviation || seeds.size() > 1) {
    cell.deviation = std::sqrt(std::pow(*means.deviation(), 2) + variances.mean().value_or(0));
  }
  return cell;
}

}  // namespace

double Measure::merit(const Table::Cell& cell) const {
  if (!cell.mean) return -HUGE_VAL;
  return std::round(*cell.mean * std::pow(10, decimals)) * (better == Better::higher ? 1 : -1);
}

std::span<const Measure> all_measures() { return kMeasures; }

const Measure& measure_named(std::string_view name) {
  return *std::ranges::find(kMeasures, name, &Measure::name);
}

std::vector<Measure> headline_measures(const Findings& findings) {
  std::vector<Measure> measures{measure_named(findings.has("iou3d") ? "iou3d" : "iou2d")};
  for (const char* name :
       {"iou2d_held_out", "ml_error", "velocity_error", "ml_coverage", "ml_width"}) {
    if (findings.has(name)) measures.push_back(measure_named(name));
  }
  return measures;
}

Table::Cell make_cell(const Measure& measure, const std::vector<const Outcome*>& seeds) {
  Table::Cell cell = pool(measure, seeds);
  for (const Outcome* seed : seeds) {
    if (seed->is_published) cell.published_by.insert(seed->release());
  }
  return cell;
}

Table::Cell truth_cell(const Findings& findings, const Measure& measure, int dataset) {
  const metrics::Score score = findings.of_truth(dataset, measure.metric);
  return {.mean = score, .status = score ? "ok" : "n/a"};
}

void mark_best(Table& table, std::size_t column, const Measure& measure) {
  if (measure.better == Better::neither || table.rows.size() < 2) return;
  const auto merit = [&](const std::vector<Table::Cell>& row) {
    return measure.merit(row[column]);
  };
  const double best = merit(*std::ranges::max_element(table.cells, {}, merit));
  for (auto& row : table.cells) row[column].best = row[column].mean && merit(row) == best;
}

}  // namespace meniscus::report
