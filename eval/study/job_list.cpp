#include "eval/study/job_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <set>

#include "eval/study/entries.hpp"
#include "eval/study/outside.hpp"
#include "eval/study/published.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/core/version.hpp"
#include "meniscus/store/checksum.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;

constexpr int kDefaultPictures = 5, kMostPictures = 100;

/// An item of `methods`.
struct MethodEntry {
  std::string name;
  Json json;
  Json recipe;  // null for another program's output
  std::set<int> datasets;

  bool is_outside() const { return !recipe.is_object(); }
};

std::vector<int> read_seeds(const Json& owner, const std::vector<int>& otherwise) {
  if (owner.find("seeds") == nullptr) return otherwise;
  std::vector<int> seeds;
  for (const Json& item : entries(owner, "seeds")) {
    const int seed = item.integer(0, INT_MAX);
    if (std::ranges::count(seeds, seed) > 0) item.refuse("is there twice; keep one");
    seeds.push_back(seed);
  }
  return seeds;
}

int read_pictures(const Json& owner, int otherwise) {
  const Json* count = option(owner, "pictures");
  return count ? count->integer(0, kMostPictures) : otherwise;
}

Json method_recipe(const Json& entry, const std::string& device, const SettingsResolver& resolve) {
  if (entry.is_object())
    entry.allow_keys({"name", "method", "set", "runs", "datasets", "repeat_on", "random",
                      "pictures", "hindsight", "forecast"});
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
  if (const Json* hindsight = option(entry, "hindsight"); hindsight && hindsight->boolean()) {
    if (method != "meniscus") hindsight->refuse("is only for the method 'meniscus'");
    recipe.set("hindsight", true);
  }
  return recipe;
}

Json outside_recipe(const Json& entry, const Json& run, Plan& plan) {
  Json recipe = Json::object();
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
  return recipe;
}

std::vector<MethodEntry> read_methods(const Json& study, const SettingsResolver& resolve,
                                      const Plan& plan) {
  const Json* chosen = study.find("device");
  const std::string device = chosen ? chosen->choice({"auto", "cpu", "cuda"}) : "auto";
  std::vector<MethodEntry> methods;
  for (const Json& entry : entries(study, "methods")) {
    MethodEntry method{.json = entry};
    if (const Json* runs = option(entry, "runs")) {
      entry.allow_keys({"name", "runs", "first_frame", "rest_density", "pictures"});
      if (runs->members().empty()) runs->refuse("is empty; name at least one");
    } else {
      method.recipe = method_recipe(entry, device, resolve);
    }
    const bool named = method.is_outside() || option(entry, "name") != nullptr;
    method.name = (named ? entry.at("name") : method.recipe.at("method")).string();
    if (!named && method.recipe.find("hindsight")) method.name += "-hindsight";
    if (std::ranges::count(methods, method.name, &MethodEntry::name) > 0) {
      entry.refuse(fmt::format(R"(is a second '{}'; give it another "name")", method.name));
    }
    method.datasets = read_datasets(entry, "datasets", plan);
    if (method.datasets.empty()) entry.at("datasets").refuse("is empty; name at least one");
    methods.push_back(std::move(method));
  }
  return methods;
}

/// The job's key in an outside method's `runs`.
std::string input_name(const Plan& plan, const Job& job) {
  const std::string& name = plan.datasets[job.dataset].name;
  return job.roughening.is_clean() ? name : name + "/" + job.roughening.name(job.seed);
}

/// The key of a job's second run, which forecasts.
std::string forecast_name(const Plan& plan, const Job& job) {
  return input_name(plan, job) + "/forecast";
}

void add_forecast(Plan& plan, const MethodEntry& method, Job& job) {
  if (method.is_outside()) {
    const Json* run = method.json.at("runs").find(forecast_name(plan, job));
    if (run == nullptr) return;
    job.recipe.set("forecast_run", outside_recipe(method.json, *run, plan));
  } else if (const Json* wanted = option(method.json, "forecast"); wanted && !wanted->boolean()) {
    return;
  }
  job.recipe.set("forecast", plan.forecast);
}

/// Completes `job` for the method. It is left out if it is there already, or if another
/// program's output is not given for it.
void add_job(Plan& plan, const MethodEntry& method, Job job) {
  const PlannedDataset& dataset = plan.datasets[job.dataset];
  const bool clean = job.roughening.is_clean();
  job.name = method.name;
  job.folder = fmt::format("runs/{}/{}/{}", slug(dataset.name), slug(job.name),
                           clean ? fmt::format("seed{}", job.seed) : job.roughening.name(job.seed));
  if (std::ranges::count(plan.jobs, job.folder, &Job::folder) > 0) return;
  job.recipe = method.recipe;
  if (method.is_outside()) {
    const Json* run = method.json.at("runs").find(input_name(plan, job));
    if (run == nullptr) return;
    job.recipe = outside_recipe(method.json, *run, plan);
  }
  if (clean && plan.forecast > 0) add_forecast(plan, method, job);
  const std::string input =
      clean ? dataset.fingerprint
            : roughen::roughening_stamp(dataset.fingerprint, job.roughening, job.seed);
  job.run_key = checksum(fmt::format("{} {} {}:{} {} {}", version(), input, dataset.begin,
                                     dataset.end, job.seed, job.recipe.dump()));
  plan.jobs.push_back(std::move(job));
}

void add_clean_jobs(Plan& plan, const MethodEntry& method, const std::vector<int>& seeds,
                    int pictures) {
  const Json* random = option(method.json, "random");
  const bool has_none = random != nullptr && !random->boolean();
  if (has_none) plan.without_randomness.push_back(method.name);
  const std::set<int> repeat_on = read_datasets(method.json, "repeat_on", plan);
  for (const int dataset : method.datasets) {
    const bool repeated = !has_none && !method.is_outside() && repeat_on.contains(dataset);
    for (const int seed : repeated ? seeds : std::vector{seeds[0]}) {
      add_job(plan, method,
              {.dataset = dataset,
               .seed = seed,
               .pictures = seed == seeds[0] ? read_pictures(method.json, pictures) : 0});
    }
  }
}

/// The seed also draws the faults, so every method gets every seed, and none may pick its own.
void add_seeds(Plan& plan, const MethodEntry& method, Job job, const std::vector<int>& seeds) {
  std::vector<std::string> lacking;
  for (const int seed : seeds) {
    job.seed = seed;
    add_job(plan, method, job);
    if (method.is_outside() && !method.json.at("runs").find(input_name(plan, job))) {
      lacking.push_back(input_name(plan, job));
    }
  }
  if (lacking.empty() || lacking.size() == seeds.size()) return;
  method.json.at("runs").refuse(
      fmt::format("lacks '{}'; give all seeds of a level, or none", lacking[0]));
}

std::vector<roughen::Roughening> read_roughenings(const Json& block) {
  std::vector<std::string> kinds{"all"},
      levels(roughen::kRougheningLevels.begin(), roughen::kRougheningLevels.end());
  if (block.find("kinds")) {
    kinds = read_choices(block, "kinds",
                         {roughen::kRougheningKinds.begin(), roughen::kRougheningKinds.end()});
  }
  if (block.find("levels")) levels = read_choices(block, "levels", {levels.begin(), levels.end()});
  std::vector<roughen::Roughening> roughenings;
  for (const std::string& kind : kinds) {
    for (const std::string& level : levels) roughenings.push_back({kind, level});
  }
  return roughenings;
}

void add_roughened_jobs(Plan& plan, const Json& block, const std::vector<MethodEntry>& methods,
                        const std::optional<PublishedScores>& published,
                        const std::vector<int>& study_seeds) {
  block.allow_keys({"datasets", "methods", "kinds", "levels", "seeds"});
  const std::vector<int> seeds = read_seeds(block, study_seeds);
  std::vector<std::string> names = plan.methods;
  if (block.find("methods")) names = read_choices(block, "methods", {names.begin(), names.end()});
  const std::set<int> datasets = read_datasets(block, "datasets", plan);
  if (datasets.empty()) block.at("datasets").refuse("is empty; name at least one");
  for (const int dataset : datasets) {
    const PlannedDataset& planned = plan.datasets[dataset];
    for (const roughen::Roughening& roughening : read_roughenings(block)) {
      if (roughening.kind == "vessel" &&
          DatasetReader(planned.file).header().container_meshes.empty()) {
        block.refuse(fmt::format("asks for a misplaced vessel, but {} has none", planned.name));
      }
      for (const MethodEntry& method : methods) {
        if (std::ranges::count(names, method.name) == 0) continue;
        if (!method.datasets.contains(dataset)) continue;
        add_seeds(plan, method, {.dataset = dataset, .roughening = roughening}, seeds);
      }
      if (!published) continue;
      for (const std::string& name : names) {
        published->add_roughened(plan, {.dataset = dataset, .name = name, .roughening = roughening},
                                 seeds);
      }
    }
  }
}

/// Refuses an output that no job took, since its name is then misspelt.
void check_outputs_are_used(const Plan& plan, const MethodEntry& method) {
  std::set<std::string> used, known;
  for (const PlannedDataset& dataset : plan.datasets) known.insert(dataset.name);
  for (const Job& job : plan.jobs) {
    known.insert(input_name(plan, job));
    if (job.name != method.name) continue;
    used.insert(input_name(plan, job));
    if (job.recipe.find("forecast")) used.insert(forecast_name(plan, job));
  }
  for (const Json& run : method.json.at("runs").members()) {
    if (used.contains(run.key())) continue;
    if (run.key().ends_with("/forecast")) {
      run.refuse(R"(is not used; it needs the study's "forecast", and a run of all that dataset)");
    }
    run.refuse(known.contains(run.key())
                   ? R"(is not used; give it a path, and name this method in "roughen")"
                   : "names no dataset; " + suggestion(run.key(), {known.begin(), known.end()}));
  }
}

}  // namespace

void plan_jobs(const Json& study, const SettingsResolver& resolve, Plan& plan) {
  const std::vector<int> seeds = read_seeds(study, {0});
  const int pictures = read_pictures(study, kDefaultPictures);
  const std::vector<MethodEntry> methods = read_methods(study, resolve, plan);
  for (const MethodEntry& method : methods) add_clean_jobs(plan, method, seeds, pictures);
  std::ranges::stable_sort(plan.jobs, {}, &Job::dataset);
  for (const MethodEntry& method : methods) plan.methods.push_back(method.name);
  std::optional<PublishedScores> published;
  if (const Json* entry = study.find("published")) published.emplace(*entry, plan).add_clean(plan);
  if (const Json* blocks = study.find("roughen")) {
    for (const Json& block : blocks->one_or_more()) {
      add_roughened_jobs(plan, block, methods, published, seeds);
    }
  }
  for (const MethodEntry& method : methods) {
    if (method.is_outside()) check_outputs_are_used(plan, method);
  }
}

}  // namespace meniscus::study
