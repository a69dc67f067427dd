#include "eval/study/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>

#include "meniscus/core/error.hpp"
#include "meniscus/store/checksum.hpp"
#include "meniscus/store/output.hpp"

namespace meniscus::study {
namespace {

namespace fs = std::filesystem;

constexpr int kPlanVersion = 2;  // 2 added groups and roughened jobs

int count_at(const Json& object, const char* key) { return object.at(key).integer(0, INT_MAX); }

std::string text_or_empty(const Json& object, const char* key) {
  const Json* text = object.find(key);
  return text ? text->string() : "";
}

std::vector<std::string> texts_at(const Json& object, const char* key) {
  std::vector<std::string> texts;
  if (const Json* list = object.find(key)) {
    for (const Json& item : list->items()) texts.push_back(item.string());
  }
  return texts;
}

Json to_json(const std::string& text) { return text; }

Json to_json(const PlannedDataset& dataset) {
  Json object = Json::object();
  object.set("name", dataset.name);
  object.set("file", dataset.file.string());
  object.set("fingerprint", dataset.fingerprint);
  object.set("begin", dataset.begin);
  object.set("end", dataset.end);
  object.set("frame_count", dataset.frame_count);
  object.set("annotations", dataset.annotations);
  object.set("group", dataset.group);
  return object;
}

Json to_json(const Job& job) {
  Json object = Json::object();
  object.set("dataset", job.dataset);
  object.set("name", job.name);
  object.set("seed", job.seed);
  object.set("folder", job.folder);
  object.set("recipe", job.recipe);
  object.set("run_key", job.run_key);
  object.set("pictures", job.pictures);
  object.set("kind", job.roughening.kind);
  object.set("level", job.roughening.level);
  return object;
}

template <class T>
Json list_of(const std::vector<T>& items) {
  Json list = Json::list();
  for (const T& item : items) list.push(to_json(item));
  return list;
}

std::vector<Job> jobs_in(const Json& list, const Plan& plan) {
  std::vector<Job> jobs;
  for (const Json& j : list.items()) {
    jobs.push_back({j.at("dataset").integer(0, static_cast<int>(plan.datasets.size()) - 1),
                    j.at("name").string(),
                    count_at(j, "seed"),
                    j.at("folder").string(),
                    j.at("recipe"),
                    j.at("run_key").string(),
                    count_at(j, "pictures"),
                    {text_or_empty(j, "kind"), text_or_empty(j, "level")}});
  }
  return jobs;
}

}  // namespace

std::string PlannedDataset::frame_range() const { return fmt::format("{}:{}", begin, end); }

fs::path Plan::path_in(const fs::path& folder) { return folder / "runs" / "plan.json"; }

Plan Plan::load(const fs::path& folder) {
  if (!fs::exists(path_in(folder))) {
    throw InputError(fmt::format("{} is not a study's folder: {} is missing; run `meniscus study`",
                                 folder.string(), path_in(folder).string()));
  }
  const Json saved = Json::read(path_in(folder));
  if (count_at(saved, "format_version") > kPlanVersion) {
    saved.at("format_version").refuse("is newer than this Meniscus reads; update it");
  }
  Plan plan{folder, saved.at("title").string(), saved.at("command").string(),
            count_at(saved, "threads")};
  for (const Json& d : saved.at("datasets").items()) {
    plan.datasets.push_back({d.at("name").string(), d.at("file").string(),
                             d.at("fingerprint").string(), count_at(d, "begin"), count_at(d, "end"),
                             count_at(d, "frame_count"), d.at("annotations"),
                             text_or_empty(d, "group")});
  }
  plan.jobs = jobs_in(saved.at("jobs"), plan);
  if (const Json* rows = saved.find("published")) plan.published = jobs_in(*rows, plan);
  if (saved.find("forecast")) plan.forecast = count_at(saved, "forecast");
  plan.methods = texts_at(saved, "methods");
  plan.without_randomness = texts_at(saved, "without_randomness");
  for (const Job& job : plan.jobs) {  // version 1 did not list them
    if (std::ranges::count(plan.methods, job.name) == 0) plan.methods.push_back(job.name);
  }
  return plan;
}

void Plan::save() const {
  Json object = Json::object();
  object.set("format_version", kPlanVersion);
  object.set("title", title);
  object.set("command", command);
  object.set("threads", threads);
  object.set("datasets", list_of(datasets));
  object.set("jobs", list_of(jobs));
  object.set("methods", list_of(methods));
  object.set("without_randomness", list_of(without_randomness));
  object.set("published", list_of(published));
  object.set("forecast", forecast);
  write_file(path_in(folder), object.dump(1) + "\n");
}

fs::path Plan::input_of(const Job& job) const {
  const PlannedDataset& dataset = datasets[job.dataset];
  if (job.roughening.is_clean()) return dataset.file;
  return folder / "roughened" / slug(dataset.name) / (job.roughening.name(job.seed) + ".h5");
}

std::string Plan::label_of(const Job& job) const {
  const roughen::Roughening& rough = job.roughening;
  return fmt::format("{} on {}{}, seed {}", job.name, datasets[job.dataset].name,
                     rough.is_clean() ? "" : fmt::format(" ({}, {})", rough.kind, rough.level),
                     job.seed);
}

std::optional<Json> Plan::saved_result(const Job& job) const {
  try {
    Json result = Json::read(file_of(job, "result.json"));
    if (result.at("run_key").string() == job.run_key) return result;
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

void Plan::save_result(const Job& job, Json result) const {
  result.set("run_key", job.run_key);
  result.set("pictures_wanted", job.pictures);
  write_file(file_of(job, "result.json"), result.dump() + "\n");
}

std::string slug(const std::string& text) {
  std::string name = text.substr(0, 60);
  for (char& c : name) {
    const bool plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9');
    if (!plain && (c != '-' || &c == name.data())) c = '_';
  }
  return name == text && !name.empty() ? name : name + "." + checksum(text).substr(0, 8);
}

}  // namespace meniscus::study
