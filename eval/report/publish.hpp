#pragma once

// A finished study's summaries, tables and figures without its runs, as a repository keeps them.

#include <filesystem>
#include <optional>
#include <string>

#include "eval/study/plan.hpp"

namespace meniscus::report {

constexpr const char* kPublishHelp =
    "Also write the summaries, tables and figures of a finished study to this folder";

/// Throws InputError, so that a long study does not find out at its end.
void check_place_to_publish(const study::Plan& plan, const std::filesystem::path& folder);

/// Deletes nothing, but returns a warning if the folder has tables or figures of another study.
/// Throws InputError if a job has failed or not run.
[[nodiscard]] std::optional<std::string> publish(const study::Plan& plan,
                                                 const std::filesystem::path& folder);

}  // namespace meniscus::report
