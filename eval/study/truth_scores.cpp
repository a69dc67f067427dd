#include "eval/study/truth_scores.hpp"

#include "eval/metrics/summary.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/version.hpp"

namespace meniscus::study {
namespace {

std::filesystem::path file_for(const Plan& plan, const PlannedDataset& dataset) {
  return plan.folder / "runs" / slug(dataset.name) / "truth.json";
}

std::string key_of(const PlannedDataset& dataset) {
  return dataset.fingerprint + " " + dataset.frame_range();
}

}  // namespace

void save_truth_scores(const Plan& plan, const PlannedDataset& dataset, int threads) {
  const std::optional<Json> saved = truth_scores(plan, dataset);
  const Json* release = saved ? saved->find("meniscus_version") : nullptr;
  if (release && release->string() == version()) return;
  const DatasetReader reader(dataset.file);
  if (!reader.has_truth() || reader.fingerprint() != dataset.fingerprint) return;
  Json scores = metrics::to_json(
      metrics::summarize(metrics::score_truth(reader, dataset.begin, dataset.end, threads)));
  scores.set("key", key_of(dataset)).set("meniscus_version", version());
  write_file(file_for(plan, dataset), scores.dump() + "\n");
}

std::optional<Json> truth_scores(const Plan& plan, const PlannedDataset& dataset) {
  try {
    Json scores = Json::read(file_for(plan, dataset));
    if (scores.at("key").string() == key_of(dataset)) return scores;
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

}  // namespace meniscus::study
