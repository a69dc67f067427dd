#pragma once

// Text as people save it. Everything here throws InputError.

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace meniscus::inline text {

/// No description or calibration comes near this size.
constexpr std::size_t kMaxTextBytes = std::size_t{1} << 28;

std::string read_bytes(const std::filesystem::path& path, std::size_t max_bytes);
/// UTF-8 with "\n" line ends, from UTF-8, UTF-16 or UTF-32 with any line ends. Bytes of a legacy
/// code page are left as they are, since nothing says which one it is.
std::string decode_text(std::string bytes);
std::string read_text(const std::filesystem::path& path);

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
/// Removes the first line, or the first word, from `text` and returns it.
std::string_view take_line(std::string_view& text);
std::string_view take_word(std::string_view& text);
std::vector<std::string_view> words_of(std::string_view text);
/// The finite number that all of `text` spells, whatever the locale.
std::optional<double> parse_number(std::string_view text);
/// The start of `text`, safe to print in a message.
std::string excerpt(std::string_view text);

/// "did you mean 'x'?" if one of `known` is close to `word`, otherwise a list of them all.
std::string suggestion(std::string_view word, const std::vector<std::string_view>& known);

}  // namespace meniscus::inline text
