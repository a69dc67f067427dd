#include "meniscus/text/numbered_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;
constexpr auto kNowhere = std::string::npos;
constexpr const char* kDigits = "0123456789";

struct Pattern {
  std::string prefix, suffix;
  std::size_t width = 0;

  std::string name(long long number) const {
    return fmt::format("{}{:0{}}{}", prefix, number, std::max<std::size_t>(width, 1), suffix);
  }
  std::optional<long long> number_in(const std::string& file) const {
    const std::size_t fixed = prefix.size() + suffix.size();
    if (file.size() <= fixed || !file.starts_with(prefix) || !file.ends_with(suffix)) return {};
    const std::string digits = file.substr(prefix.size(), file.size() - fixed);
    if (digits.size() > 18 || digits.find_first_not_of(kDigits) != kNowhere) return {};
    return std::stoll(digits);
  }
};

std::optional<Pattern> pattern_in(const std::string& name) {
  for (std::size_t at = name.find('%'); at != kNowhere; at = name.find('%', at + 1)) {
    const std::size_t end = name.find_first_not_of(kDigits, at + 1);
    if (end == kNowhere || end > at + 3 || (name[end] != 'd' && name[end] != 'i')) continue;
    const std::size_t width = end > at + 1 ? std::stoul(name.substr(at + 1)) : 0;
    return Pattern{name.substr(0, at), name.substr(end + 1), width};
  }
  const std::size_t last = name.find_last_of("#*");
  if (last == kNowhere) return {};
  const std::size_t first = name.find_last_not_of(name[last], last) + 1;
  return Pattern{name.substr(0, first), name.substr(last + 1), last + 1 - first};
}

/// The pattern of the one series among `names`, whose number is the last before the extension.
Pattern only_series(const std::vector<std::string>& names, const fs::path& folder) {
  std::optional<Pattern> series;
  for (const std::string& name : names) {
    const std::size_t last = name.find_last_of(kDigits, name.rfind('.'));
    if (last == kNowhere || name.starts_with('.')) continue;
    const std::size_t first = name.find_last_not_of(kDigits, last) + 1;
    if (!series) series = Pattern{name.substr(0, first), name.substr(last + 1), last + 1 - first};
    if (series->number_in(name)) continue;
    throw InputError(fmt::format("{} holds several series of files; name one, such as {}%d{}",
                                 folder.string(), series->prefix, series->suffix));
  }
  if (!series) throw InputError(folder.string() + " holds no numbered files; check the path");
  return *series;
}

}  // namespace

bool NumberedFiles::is_pattern(const fs::path& path) {
  std::error_code ignored;
  if (fs::is_regular_file(path, ignored)) return false;
  return fs::is_directory(path, ignored) || pattern_in(path.filename().string()).has_value();
}

NumberedFiles::NumberedFiles(const fs::path& pattern) {
  std::error_code error;
  const bool whole_folder = fs::is_directory(pattern, error);
  folder_ = whole_folder ? pattern : pattern.parent_path();
  if (fs::is_regular_file(pattern, error)) {
    names_.push_back(pattern.filename().string());
    return;
  }
  if (!is_pattern(pattern)) {
    throw InputError(pattern.string() + " does not exist, and is no pattern such as %04d.png");
  }
  std::vector<std::string> names;
  for (const auto& entry : fs::directory_iterator(folder_.empty() ? "." : folder_, error)) {
    names.push_back(entry.path().filename().string());
  }
  std::sort(names.begin(), names.end());
  const Pattern series =
      whole_folder ? only_series(names, folder_) : *pattern_in(pattern.filename().string());

  std::map<long long, std::string> by_number;
  for (const std::string& name : names) {
    const std::optional<long long> number = series.number_in(name);
    if (!number || by_number.emplace(*number, name).second) continue;
    throw InputError(fmt::format("{} and {} have the same number; remove one",
                                 (folder_ / by_number[*number]).string(), name));
  }
  if (by_number.empty()) {
    throw InputError(fmt::format("no file matches {}, such as {}; check the path", pattern.string(),
                                 series.name(0)));
  }
  if (by_number.size() > limits::kFrames) {
    throw InputError(fmt::format("{} is past the limit of {} frames; split it", pattern.string(),
                                 limits::kFrames));
  }
  first_number_ = by_number.begin()->first;
  for (auto& [number, name] : by_number) {
    if (number != first_number_ + count()) {
      throw InputError(fmt::format("{} is missing (frame {}), but {} is there; fill the gap",
                                   (folder_ / series.name(first_number_ + count())).string(),
                                   count(), name));
    }
    names_.push_back(std::move(name));
  }
}

}  // namespace meniscus
