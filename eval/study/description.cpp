// From a user's study.json to a plan. docs/study.md describes the keys.

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "eval/study/entries.hpp"
#include "eval/study/job_list.hpp"
#include "eval/study/plan.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/store/dataset.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;

PlannedDataset plan_dataset(const Json& entry, const Json* frames) {
  if (entry.is_object()) entry.allow_keys({"file", "name", "frames", "group"});
  const Json& file = entry.is_object() ? entry.at("file") : entry;
  PlannedDataset dataset{.file = fs::absolute(file.path()), .annotations = Json::object()};
  on_behalf_of(file, [&] {
    const DatasetReader reader(dataset.file);
    const DatasetHeader& header = reader.header();
    dataset.name = header.name.empty() ? dataset.file.stem().string() : header.name;
    dataset.fingerprint = reader.fingerprint();
    dataset.end = dataset.frame_count = reader.frame_count();
    if (!header.annotations.empty()) {
      dataset.annotations = Json::parse(header.annotations, dataset.file.string());
    }
  });
  if (const Json* name = option(entry, "name")) dataset.name = name->string();
  if (const Json* group = option(entry, "group")) dataset.group = group->string();
  if (const Json* own = option(entry, "frames")) frames = own;
  if (frames == nullptr) return dataset;
  const std::string& text = frames->string();
  on_behalf_of(*frames, [&] {
    const FrameRange range = FrameRange::parse(text);
    dataset.begin = range.begin;
    dataset.end = range.end_within(dataset.frame_count);
  });
  return dataset;
}

std::vector<PlannedDataset> plan_datasets(const Json& study) {
  const std::vector<Json> items = entries(study, "datasets");
  std::vector<PlannedDataset> datasets;
  std::map<std::string, int> uses;
  for (const Json& item : items) {
    datasets.push_back(plan_dataset(item, study.find("frames")));
    ++uses[datasets.back().name];
  }
  // Datasets that call themselves the same are told apart by their paths.
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (uses[datasets[i].name] == 1 || option(items[i], "name") != nullptr) continue;
    const Json& file = items[i].is_object() ? items[i].at("file") : items[i];
    datasets[i].name = fs::path(file.string()).replace_extension().string();
  }
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (std::ranges::count(datasets, datasets[i].name, &PlannedDataset::name) == 1) continue;
    items[i].refuse(R"(has the name of another dataset; write {"file": ..., "name": ...})");
  }
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (datasets[i].group.empty() == datasets[0].group.empty()) continue;
    items[datasets[i].group.empty() ? i : 0].refuse(R"(has no "group"; give one to all or none)");
  }
  return datasets;
}

int read_forecast(const Json& frames, const Plan& plan) {
  const int count = frames.integer(0, INT_MAX);
  for (const PlannedDataset& dataset : plan.datasets) {
    if (count < dataset.end - dataset.begin) continue;
    frames.refuse(fmt::format("leaves none of the {} frames of {} to start from",
                              dataset.end - dataset.begin, dataset.name));
  }
  return count;
}

}  // namespace

Plan plan_study(const fs::path& description, const fs::path& folder,
                const SettingsResolver& resolve) {
  const Json study = Json::read(description);
  study.allow_keys({"title", "datasets", "methods", "seeds", "frames", "device", "threads",
                    "pictures", "sbatch", "roughen", "published", "forecast"});
  Plan plan{.folder = fs::absolute(folder), .title = "Meniscus study", .inputs = {description}};
  if (const Json* title = study.find("title")) plan.title = title->string();
  if (const Json* threads = study.find("threads")) plan.threads = threads->integer(1, 4096);
  if (const Json* options = study.find("sbatch")) {
    for (const Json& item : options->one_or_more()) {
      if (!item.string().starts_with("--")) item.refuse("must be like \"--partition=gpu\"");
      plan.sbatch_options.push_back(item.string());
    }
  }
  plan.datasets = plan_datasets(study);
  for (const PlannedDataset& dataset : plan.datasets) plan.inputs.push_back(dataset.file);
  if (const Json* frames = study.find("forecast")) plan.forecast = read_forecast(*frames, plan);
  plan_jobs(study, resolve, plan);
  return plan;
}

}  // namespace meniscus::study
