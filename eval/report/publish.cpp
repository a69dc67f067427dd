#include "eval/report/publish.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "eval/report/contents.hpp"
#include "eval/report/overview.hpp"
#include "eval/study/job.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::report {
namespace {

namespace fs = std::filesystem;

void check_is_finished(const study::Plan& plan) {
  for (const study::Job& job : plan.jobs) {
    const std::optional<Json> result = study::result_of(plan, job);
    if (result && !study::is_failure(*result)) continue;
    throw InputError(fmt::format("nothing is published, since {} has {}; finish the study first",
                                 plan.label_of(job), result ? "failed" : "not run"));
  }
}

std::set<std::string> files_in(const fs::path& folder) {
  std::set<std::string> names;
  if (fs::exists(folder / "roughened.json")) names.insert("roughened.json");
  for (const char* part : {"tables", "figures"}) {
    if (!fs::is_directory(folder / part)) continue;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / part)) {
      names.insert((part / entry.path().filename()).string());
    }
  }
  return names;
}

}  // namespace

void check_place_to_publish(const study::Plan& plan, const fs::path& folder) {
  if (fs::exists(folder) && !fs::is_directory(folder)) {
    throw InputError(fmt::format("--publish {}: that is a file; name a folder", folder.string()));
  }
  const auto place = [](const fs::path& path) {
    return fs::weakly_canonical(fs::absolute(path) / "summary.json");
  };
  if (place(folder) == place(plan.folder) || fs::exists(study::Plan::path_in(folder))) {
    throw InputError(
        fmt::format("--publish {}: that is a study's folder; name another", folder.string()));
  }
  for (const char* name : {"summary.json", "roughened.json"}) {
    check_not_an_input(folder / name, plan.inputs);
  }
}

std::optional<std::string> publish(const study::Plan& plan, const fs::path& folder) {
  check_is_finished(plan);
  const Findings findings(plan);
  std::map<std::string, std::string> files = Contents(findings).files();
  for (const Group& group : findings.groups) {
    for (const Exhibit& exhibit : exhibits_of(findings, group)) {
      files[fmt::format("figures/{}-{}-{:04}.jpg", study::slug(exhibit.dataset),
                        study::slug(exhibit.method), exhibit.frame)] =
          read_bytes(exhibit.file, kMaxTextBytes);
    }
  }
  std::set<std::string> others = files_in(folder);
  for (const auto& [name, bytes] : files) {
    write_file(folder / name, bytes);
    others.erase(name);
  }
  if (others.empty()) return std::nullopt;
  return fmt::format("{} also has files that are not from this study: {}", folder.string(),
                     fmt::join(others, ", "));
}

}  // namespace meniscus::report
