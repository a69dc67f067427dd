#include "meniscus/text/numbered_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <map>
#include <optional>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::inline text {
namespace {

namespace fs = std::filesystem;
constexpr auto kNowhere = std::string::npos;
constexpr const char* kDigits = "0123456789";
constexpr std::size_t kNanosecondDigits = 9;
constexpr std::size_t kUnixTimeDigits = 10;

std::optional<long long> whole_number(const std::string& digits) {
  long long number = 0;
  if (digits.find_first_not_of(kDigits) != kNowhere) return {};
  if (std::from_chars(digits.data(), digits.data() + digits.size(), number).ec != std::errc{}) {
    return {};
  }
  return number;
}

/// RealSense's rs-convert follows a stream's name with milliseconds, by any clock.
bool counts_milliseconds(std::string_view prefix) {
  return prefix.ends_with("_Color_") || prefix.ends_with("_Infrared_") ||
         prefix.ends_with("_Depth_");
}

std::optional<long long> nanoseconds(const std::string& time, std::string_view prefix) {
  const std::size_t point = std::min(time.find('.'), time.size());
  std::string fraction = time.substr(std::min(point + 1, time.size()));
  if (point == 0 || fraction.find_first_not_of(kDigits) != kNowhere) return {};
  const bool milliseconds = counts_milliseconds(prefix) || point == kUnixTimeDigits + 3;
  fraction.resize(kNanosecondDigits - (milliseconds ? 3 : 0), '0');
  return whole_number(time.substr(0, point) + fraction);
}

/// Label Studio exports "task-7-annotation-3-by-1-tag-liquid-0.png", where the task is the frame.
constexpr const char *kTaskPrefix = "task-", *kTaskSuffix = "-annotation-";

struct Pattern {
  std::string prefix, suffix;
  std::size_t width = 0;
  bool fractions = false;
  bool open_ended = false;  ///< Anything may follow the suffix.

  std::string name(long long number) const {
    return fmt::format("{}{:0{}}{}", prefix, number, std::max<std::size_t>(width, 1), suffix);
  }
  std::optional<long long> number_in(std::string file) const {
    if (open_ended) file = file.substr(0, file.find(suffix) + suffix.size());
    const std::size_t fixed = prefix.size() + suffix.size();
    if (file.size() <= fixed || !file.starts_with(prefix) || !file.ends_with(suffix)) return {};
    const std::string digits = file.substr(prefix.size(), file.size() - fixed);
    return fractions ? nanoseconds(digits, prefix) : whole_number(digits);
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

/// The pattern of a name whose number is the digits from `first` to `last`. These are a fraction if
/// whole seconds come before them; "cam0.0001.png" has none.
Pattern pattern_around(const std::string& name, std::size_t first, std::size_t last,
                       bool allow_fractions) {
  if (allow_fractions && first >= 2 && name[first - 1] == '.') {
    const std::size_t whole = name.find_last_not_of(kDigits, first - 2) + 1;
    if (whole == 0 || first - 1 - whole >= kUnixTimeDigits ||
        counts_milliseconds(name.substr(0, whole))) {
      return {name.substr(0, whole), name.substr(last + 1), 0, true};
    }
  }
  return {name.substr(0, first), name.substr(last + 1), last + 1 - first};
}

/// The pattern of the one series among `names`, whose number is the last before the extension.
Pattern only_series(const std::vector<std::string>& names, const fs::path& folder,
                    bool allow_fractions) {
  std::optional<Pattern> series;
  for (const std::string& name : names) {
    const std::size_t last = name.find_last_of(kDigits, name.rfind('.'));
    if (last == kNowhere || name.starts_with('.')) continue;
    const std::size_t first = name.find_last_not_of(kDigits, last) + 1;
    if (!series) {
      const Pattern tasks{.prefix = kTaskPrefix, .suffix = kTaskSuffix, .open_ended = true};
      series = tasks.number_in(name) ? tasks : pattern_around(name, first, last, allow_fractions);
    }
    if (series->number_in(name)) continue;
    const auto is_member = [&](const std::string& one) {
      return series->number_in(one).has_value();
    };
    if (series->open_ended || (names.size() > 2 && std::ranges::count_if(names, is_member) == 1)) {
      throw InputError(fmt::format(
          "{} holds several series of files, or names that differ in more than their last number, "
          "such as {}; give a pattern with %d for the frame's number, or rename them",
          folder.string(), name));
    }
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

NumberedFiles::NumberedFiles(const fs::path& pattern, Numbers allowed) {
  std::error_code error;
  const bool whole_folder = fs::is_directory(pattern, error);
  folder_ = whole_folder ? pattern : pattern.parent_path();
  if (fs::is_regular_file(pattern, error)) {
    names_.push_back(pattern.filename().string());
    numbers_.push_back(0);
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
  const bool any = allowed == Numbers::any;
  Pattern series =
      whole_folder ? only_series(names, folder_, any) : *pattern_in(pattern.filename().string());
  const auto matches = [&](const std::string& name) { return series.number_in(name).has_value(); };
  if (any && std::ranges::none_of(names, matches)) series.fractions = true;
  has_fractions_ = series.fractions;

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
  const long long first = by_number.begin()->first;
  for (auto& [number, name] : by_number) {
    if (!any && number - first != count()) {
      throw InputError(fmt::format("{} is missing (frame {}), but {} is there; fill the gap",
                                   (folder_ / series.name(first + count())).string(), count(),
                                   name));
    }
    names_.push_back(std::move(name));
    numbers_.push_back(number);
  }
}

}  // namespace meniscus::inline text
