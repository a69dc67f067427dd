#pragma once

// A study, spelt out as jobs. `study` saves it in its folder, where the jobs and `report` find it.

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "eval/roughen/roughening.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::study {

struct PlannedDataset {
  std::string name;
  std::filesystem::path file;
  std::string fingerprint;
  int begin = 0, end = 0;  ///< The frames that are studied.
  int frame_count = 0;
  Json annotations;
  std::string group;  ///< Tables keep groups apart. Empty if the study has none.

  /// As "A:B".
  std::string frame_range() const;
};

/// One row of the summary: a method, or another program's output, on a dataset with a seed.
struct Job {
  int dataset = 0;
  std::string name;  ///< In the tables.
  int seed = 0;
  std::string folder;  ///< Within the study's.
  /// Either `method`, `settings`, `device` and any `hindsight`; or `source`, with `first_frame` and
  /// `rest_density`. With a `forecast` of some frames, the latter has its like in `forecast_run`.
  Json recipe;
  std::string run_key;             ///< A checksum of all that the particles depend on.
  int pictures = 0;                ///< How many frames are drawn for the report.
  roughen::Roughening roughening;  ///< Of what the method sees, with the job's seed.

  bool is_outside() const { return recipe.find("source") != nullptr; }
  bool has_hindsight() const { return recipe.find("hindsight") != nullptr; }
};

struct Plan {
  std::filesystem::path folder;
  std::string title;
  std::string command;
  int threads = 0;  ///< For each job; 0 leaves it to the executor.
  std::vector<std::string> sbatch_options;
  std::vector<PlannedDataset> datasets;
  std::vector<Job> jobs;
  std::vector<std::filesystem::path> inputs;    ///< Not saved.
  std::vector<std::string> methods;             ///< Their names, in the description's order.
  std::vector<std::string> without_randomness;  ///< Methods that the seed does not change.
  /// Rows that are taken from a published folder and never run. Each `recipe` is its result.
  std::vector<Job> published;
  int forecast = 0;  ///< How many last frames a second run of each clean job gets no masks of.

  static std::filesystem::path path_in(const std::filesystem::path& folder);
  static Plan load(const std::filesystem::path& folder);
  void save() const;

  std::filesystem::path file_of(const Job& job, const std::string& name) const {
    return folder / job.folder / name;
  }
  /// The dataset that the method is given: the clean one, or its roughened copy in the folder.
  std::filesystem::path input_of(const Job& job) const;
  std::string label_of(const Job& job) const;
  /// What the job left in result.json, unless that was for other inputs or options.
  std::optional<Json> saved_result(const Job& job) const;
  /// Adds the job's keys to `result`, and saves it.
  void save_result(const Job& job, Json result) const;
};

using SettingsByName = std::map<std::string, std::string>;
/// Gives all of a method's options from those that were set. Throws InputError.
using SettingsResolver = std::function<SettingsByName(const std::string&, const SettingsByName&)>;

/// Reads a study's description and checks all that it names. Throws InputError.
Plan plan_study(const std::filesystem::path& description, const std::filesystem::path& folder,
                const SettingsResolver& resolve);

/// A file name made from any text. Different texts give different names.
std::string slug(const std::string& text);

}  // namespace meniscus::study
