// From a user's study.json to a plan. docs/study.md describes the keys.

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "eval/study/outside.hpp"
#include "eval/study/plan.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/frame_range.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/store/checksum.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

constexpr int kDefaultPictures = 5;

/// Runs `action`, and has its complaint name the file and key of `value`.
template <class Action>
auto on_behalf_of(const Json& value, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    value.refuse(fmt::format("cannot be used: {}", error.what()));
  }
}

std::vector<Json> entries(const Json& study, const char* key) {
  std::vector<Json> items = study.at(key).one_or_more();
  if (items.empty()) study.at(key).refuse("is empty; name at least one");
  return items;
}

const Json* option(const Json& entry, const char* key) {
  return entry.is_object() ? entry.find(key) : nullptr;
}

PlannedDataset plan_dataset(const Json& entry, const Json* frames) {
  if (entry.is_object()) entry.allow_keys({"file", "name", "frames"});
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
  return datasets;
}

std::vector<int> read_seeds(const Json& study) {
  if (study.find("seeds") == nullptr) return {0};
  std::vector<int> seeds;
  for (const Json& item : entries(study, "seeds")) {
    const int seed = item.integer(0, INT_MAX);
    if (std::ranges::count(seeds, seed) > 0) item.refuse("is there twice; keep one");
    seeds.push_back(seed);
  }
  return seeds;
}

Json method_recipe(const Json& entry, const std::string& device, const SettingsResolver& resolve) {
  if (entry.is_object()) entry.allow_keys({"name", "method", "set", "runs"});
  const std::string method = (entry.is_object() ? entry.at("method") : entry).string();
  SettingsByName given;
  if (const Json* set = option(entry, "set")) {
    for (const Json& value : set->members()) {
      given[value.key()] = value.is_string() ? value.string() : value.dump();
    }
  }
  Json recipe = Json::object();
  recipe.set("method", method);
  recipe.set("device", device);
  Json settings = Json::object();
  for (const auto& [key, value] : on_behalf_of(entry, [&] { return resolve(method, given); })) {
    settings.set(key, value);
  }
  recipe.set("settings", settings);
  return recipe;
}

/// The output that `entry` gives for each dataset; null where it gives none.
std::vector<Json> outside_recipes(const Json& entry, Plan& plan) {
  entry.allow_keys({"name", "runs", "first_frame", "rest_density"});
  std::vector<Json> recipes(plan.datasets.size());
  std::vector<std::string_view> names;
  names.reserve(plan.datasets.size());
  for (const PlannedDataset& dataset : plan.datasets) names.push_back(dataset.name);
  if (entry.at("runs").members().empty()) entry.at("runs").refuse("is empty; name at least one");
  for (const Json& run : entry.at("runs").members()) {
    const auto found = std::ranges::find(names, run.key());
    if (found == names.end()) run.refuse("names no dataset; " + suggestion(run.key(), names));
    Json& recipe = recipes[found - names.begin()] = Json::object();
    const fs::path source = fs::absolute(run.path());
    recipe.set("source", source.string());
    if (const Json* first = entry.find("first_frame")) {
      recipe.set("first_frame", first->integer(0, limits::kFrames));
    }
    if (const Json* rest = entry.find("rest_density")) recipe.set("rest_density", rest->positive());
    on_behalf_of(run, [&] {
      std::string sums;
      for (const fs::path& file : outside_files(source)) {
        sums += file.filename().string() + file_checksum(file);
        plan.inputs.push_back(file);
      }
      recipe.set("checksum", checksum(sums));
    });
  }
  return recipes;
}

void add_job(Plan& plan, Job job) {
  const PlannedDataset& dataset = plan.datasets[job.dataset];
  job.folder = fmt::format("runs/{}/{}/seed{}", slug(dataset.name), slug(job.name), job.seed);
  job.run_key = checksum(fmt::format("{} {} {}:{} {} {}", version(), dataset.fingerprint,
                                     dataset.begin, dataset.end, job.seed, job.recipe.dump()));
  plan.jobs.push_back(std::move(job));
}

void plan_jobs(const Json& study, const SettingsResolver& resolve, Plan& plan) {
  const std::vector<int> seeds = read_seeds(study);
  const Json *wanted = study.find("pictures"), *chosen = study.find("device");
  const int pictures = wanted ? wanted->integer(0, 100) : kDefaultPictures;
  const std::string device = chosen ? chosen->choice({"auto", "cpu", "cuda"}) : "auto";
  std::vector<std::string> names;
  for (const Json& entry : entries(study, "methods")) {
    const bool outside = option(entry, "runs") != nullptr;
    const std::vector<Json> recipes =
        outside ? outside_recipes(entry, plan)
                : std::vector<Json>(plan.datasets.size(), method_recipe(entry, device, resolve));
    const std::string name =
        (outside || option(entry, "name") ? entry.at("name") : recipes[0].at("method")).string();
    if (std::ranges::count(names, name) > 0) {
      entry.refuse(fmt::format(R"(is a second '{}'; give it another "name")", name));
    }
    names.push_back(name);
    for (int dataset = 0; dataset < std::ssize(recipes); ++dataset) {
      if (!recipes[dataset].is_object()) continue;
      for (const int seed : outside ? std::vector{seeds[0]} : seeds) {
        add_job(plan, {.dataset = dataset,
                       .name = name,
                       .seed = seed,
                       .recipe = recipes[dataset],
                       .pictures = seed == seeds[0] ? pictures : 0});
      }
    }
  }
  std::ranges::stable_sort(plan.jobs, {}, &Job::dataset);
}

}  // namespace

Plan plan_study(const fs::path& description, const fs::path& folder,
                const SettingsResolver& resolve) {
  const Json study = Json::read(description);
  study.allow_keys({"title", "datasets", "methods", "seeds", "frames", "device", "threads",
                    "pictures", "sbatch"});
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
  plan_jobs(study, resolve, plan);
  return plan;
}

}  // namespace meniscus
