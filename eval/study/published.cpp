#include "eval/study/published.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "eval/metrics/summary.hpp"
#include "eval/study/entries.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;

constexpr const char* kBeforeRowsStatedIt = "0.4.0 or earlier";
constexpr const char* kLeaveItOut = R"(, or leave it out of the "datasets" of "published")";

bool is_row_of(const Json& row, const Plan& plan, const Job& job) {
  if (row.at("dataset").string() != plan.datasets[job.dataset].name) return false;
  if (row.at("method").string() != job.name) return false;
  return job.roughening.is_clean() || (row.at("kind").string() == job.roughening.kind &&
                                       row.at("level").string() == job.roughening.level);
}

int seed_of(const Json& row) { return row.at("seed").integer(0, INT_MAX); }

void check_same_data(const Json& row, const PlannedDataset& dataset, const Job& job) {
  const Json* content = row.find("dataset_fingerprint");
  if (content && content->string() != dataset.fingerprint) {
    content->refuse(fmt::format("is not that of {}; use the file that was published as {}{}",
                                dataset.file.string(), dataset.name, kLeaveItOut));
  }
  const Json& frames = row.at("frame_range");
  if (frames.string() != dataset.frame_range()) {
    frames.refuse(fmt::format("is {}, but the study has frames {} of {}; take the same{}",
                              frames.string(), dataset.frame_range(), dataset.name, kLeaveItOut));
  }
  const Json* faults = row.find("faults");
  if (faults && faults->string() !=
                    roughen::roughening_stamp(dataset.fingerprint, job.roughening, job.seed)) {
    faults->refuse(R"(are not those that this release draws; leave the method out of "roughen")");
  }
}

/// As a job's result.json has them.
Json metrics_of(const Json& row) {
  const Json* partial = row.find("partial");
  Json metrics = Json::object();
  for (const metrics::Metric& metric : metrics::summarize({})) {
    const Json* value = (partial ? *partial : row).find(metric.key);
    metrics.set(metric.key, value ? Json(value->number()) : Json());
  }
  return metrics;
}

}  // namespace

PublishedScores::PublishedScores(const Json& entry, const Plan& plan)
    : entry_(entry), datasets_(read_datasets(entry, "datasets", plan)) {
  if (entry.is_object()) entry.allow_keys({"folder", "methods", "datasets", "release"});
  const Json* release = option(entry, "release");
  unstated_release_ = release ? release->string() : kBeforeRowsStatedIt;
  const Json& given = entry.is_object() ? entry.at("folder") : entry;
  const fs::path folder = given.path();
  if (!fs::is_regular_file(folder / "summary.json")) {
    given.refuse(
        fmt::format("must name a folder with a summary.json, but {} has none", folder.string()));
  }
  if (fs::exists(plan.folder) && fs::equivalent(folder, plan.folder)) {
    given.refuse("is the study's own folder, whose summary would be lost; give -o another");
  }
  clean_ = Json::read(folder / "summary.json").items();
  if (fs::exists(folder / "roughened.json")) {
    roughened_ = Json::read(folder / "roughened.json").items();
  }
  for (const Json& row : clean_) {
    const std::string& method = row.at("method").string();
    if (std::ranges::count(methods_, method) == 0) methods_.push_back(method);
  }
  if (option(entry, "methods")) {
    methods_ = read_choices(entry, "methods", {methods_.begin(), methods_.end()});
  }
  const auto is_studied = [&](const Json& row) {
    return std::ranges::count(plan.datasets, row.at("dataset").string(), &PlannedDataset::name) > 0;
  };
  if (std::ranges::none_of(clean_, is_studied)) {
    given.refuse("has no scores on a dataset with the name of one of this study's");
  }
}

bool PublishedScores::takes(const Plan& plan, const Job& job) const {
  const auto is_own = [&](const Job& own) {
    return own.dataset == job.dataset && own.name == job.name;
  };
  return datasets_.contains(job.dataset) && std::ranges::count(methods_, job.name) > 0 &&
         std::ranges::none_of(plan.jobs, is_own);
}

void PublishedScores::add(Plan& plan, Job job, const Json& row) const {
  check_same_data(row, plan.datasets[job.dataset], job);
  const Json* release = row.find("release");
  job.recipe = Json::object();
  job.recipe.set("status", row.at("status").string());
  job.recipe.set("frames", row.at("frames").integer(0, INT_MAX));
  Json metrics = metrics_of(row);
  const Json* horizon = row.find("forecast_frames");
  if ((horizon ? horizon->number() : 0) != plan.forecast) metrics.set("forecast_iou3d", Json());
  job.recipe.set("metrics", metrics);
  if (row.find("hindsight")) job.recipe.set("hindsight", true);
  job.recipe.set("meniscus_version", release ? release->string() : unstated_release_);
  job.recipe.set("is_content_checked", row.find("dataset_fingerprint") != nullptr);
  plan.published.push_back(std::move(job));
}

void PublishedScores::add_clean(Plan& plan) const {
  for (const std::string& method : methods_) {
    for (const int dataset : datasets_) {
      Job job{.dataset = dataset, .name = method};
      if (!takes(plan, job)) continue;
      std::set<int> seeds;
      for (const Json& row : clean_) {
        if (!is_row_of(row, plan, job)) continue;
        job.seed = seed_of(row);
        if (!seeds.insert(job.seed).second) row.refuse("repeats a dataset, method and seed");
        add(plan, job, row);
        if (std::ranges::count(plan.methods, method) == 0) plan.methods.push_back(method);
      }
    }
  }
}

void PublishedScores::add_roughened(Plan& plan, Job job, const std::vector<int>& seeds) const {
  const auto is_like = [&](const Json& row) { return is_row_of(row, plan, job); };
  if (!takes(plan, job) || std::ranges::none_of(roughened_, is_like)) return;
  for (const int seed : seeds) {
    job.seed = seed;
    const auto row = std::ranges::find_if(
        roughened_, [&](const Json& each) { return is_like(each) && seed_of(each) == seed; });
    if (row == roughened_.end()) {
      entry_.refuse(fmt::format(R"(lacks {}; seeds draw the faults, so give "roughen" its seeds)",
                                plan.label_of(job)));
    }
    const auto is_same = [&](const Job& other) {
      return plan.label_of(other) == plan.label_of(job);
    };
    if (std::ranges::none_of(plan.published, is_same)) add(plan, job, *row);
  }
}

std::vector<std::string> datasets_matched_by_name(const Plan& plan) {
  std::set<int> unchecked;
  for (const Job& job : plan.published) {
    if (!job.recipe.at("is_content_checked").boolean()) unchecked.insert(job.dataset);
  }
  std::vector<std::string> names(unchecked.size());
  std::ranges::transform(unchecked, names.begin(), [&](int i) { return plan.datasets[i].name; });
  return names;
}

}  // namespace meniscus::study
