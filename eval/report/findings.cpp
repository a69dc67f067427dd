#include "eval/report/findings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "eval/study/job.hpp"
#include "eval/study/published.hpp"
#include "eval/study/truth_scores.hpp"

namespace meniscus::report {
namespace {

void add_once(std::vector<std::string>& items, const std::string& item) {
  if (std::ranges::count(items, item) == 0) items.push_back(item);
}

std::string joined(const std::vector<std::string>& items, const char* separator) {
  std::string text;
  for (const std::string& item : items) text += (text.empty() ? "" : separator) + item;
  return text;
}

}  // namespace

metrics::Score Outcome::metric(const std::string& key) const {
  const Json* value = ok() ? result.at("metrics").find(key) : nullptr;
  return value ? metrics::Score(value->number()) : std::nullopt;
}

std::string Outcome::release() const {
  const Json* version = result.find("meniscus_version");
  return version ? version->string() : "";
}

Findings::Findings(const study::Plan& study) : plan(study) {
  Json missing = Json::object();
  missing.set("status", "not run");
  for (const study::Job& job : plan.jobs) {
    (job.roughening.is_clean() ? outcomes : roughened)
        .push_back({&job, study::result_of(plan, job).value_or(missing)});
  }
  for (const study::Job& job : plan.published) {
    (job.roughening.is_clean() ? outcomes : roughened).push_back({&job, job.recipe, true});
  }
  for (int dataset = 0; dataset < std::ssize(plan.datasets); ++dataset) {
    const std::string& name = plan.datasets[dataset].group;
    if (std::ranges::count(groups, name, &Group::name) == 0) groups.push_back({name, {}});
    std::ranges::find(groups, name, &Group::name)->datasets.push_back(dataset);
    truths.push_back(study::truth_scores(plan, plan.datasets[dataset]).value_or(Json::object()));
  }
}

std::vector<const Outcome*> Findings::outcomes_of(int dataset, const std::string& method,
                                                  const roughen::Roughening& roughening) const {
  std::vector<const Outcome*> found;
  for (const Outcome& outcome : roughening.is_clean() ? outcomes : roughened) {
    const study::Job& job = *outcome.job;
    if (job.dataset == dataset && job.name == method && job.roughening == roughening) {
      found.push_back(&outcome);
    }
  }
  return found;
}

bool Findings::has(const std::string& metric) const {
  return std::ranges::any_of(
      outcomes, [&](const Outcome& outcome) { return outcome.metric(metric).has_value(); });
}

metrics::Score Findings::of_truth(int dataset, const std::string& metric) const {
  // These compare shapes, and particles cannot take the truth's exactly.
  constexpr std::array<std::string_view, 6> kOfShape{
      "iou3d", "iou3d_coarse", "volume_error", "chamfer_mm", "iou2d", "iou2d_held_out"};
  const Json* value = truths[dataset].find(metric);
  if (value == nullptr || std::ranges::count(kOfShape, metric) == 0) return std::nullopt;
  return value->number();
}

std::string Findings::caveats() const {
  std::vector<std::string> simulated, shortened, sentences;
  for (const study::PlannedDataset& dataset : plan.datasets) {
    const Json* flag = dataset.annotations.find("simulated");
    if (flag != nullptr && flag->boolean()) simulated.push_back(dataset.name);
    if (dataset.end - dataset.begin == dataset.frame_count) continue;
    shortened.push_back(fmt::format("{}:{} of the {} of {}", dataset.begin, dataset.end,
                                    dataset.frame_count, dataset.name));
  }
  if (simulated.size() == plan.datasets.size()) {
    sentences.emplace_back("All data are simulated.");
  } else if (!simulated.empty()) {
    sentences.push_back(fmt::format("Simulated data: {}.", joined(simulated, ", ")));
  }
  if (!shortened.empty()) {
    sentences.push_back(fmt::format("All methods got only frames {}.", joined(shortened, "; ")));
  }
  if (const auto names = study::datasets_matched_by_name(plan); !names.empty()) {
    sentences.push_back(
        fmt::format("Published scores on {} are matched by name and frames, not by content.",
                    names.size() == plan.datasets.size() ? "all datasets" : joined(names, ", ")));
  }
  return joined(sentences, " ");
}

std::string Findings::hardware() const {
  std::vector<std::string> kinds;
  for (const Outcome& outcome : outcomes) {
    if (const Json* kind = outcome.result.find("hardware")) add_once(kinds, kind->string());
  }
  return kinds.empty() ? "" : fmt::format("Run on {}.", joined(kinds, "; "));
}

}  // namespace meniscus::report
