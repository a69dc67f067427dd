#include "meniscus/core/frame_range.hpp"

#include <algorithm>
#include <charconv>

#include "meniscus/core/error.hpp"

namespace meniscus {

FrameRange FrameRange::parse(const std::string& text) {
  if (text.empty()) return {};
  const auto refuse = [&] {
    return InputError("frames '" + text + "' is not a range A:B with 0 <= A < B, such as 0:30");
  };
  const auto number = [&](const std::string& digits) -> std::optional<int> {
    if (digits.empty()) return std::nullopt;
    int value = 0;
    const char* last = digits.data() + digits.size();
    const auto [stop, error] = std::from_chars(digits.data(), last, value);
    if (error != std::errc{} || stop != last || value < 0) throw refuse();
    return value;
  };
  const auto colon = text.find(':');
  if (colon == std::string::npos) throw refuse();
  const FrameRange range{number(text.substr(0, colon)).value_or(0), number(text.substr(colon + 1))};
  if (range.end && *range.end <= range.begin) throw refuse();
  return range;
}

int FrameRange::end_within(int count) const {
  if (begin >= count) {
    throw InputError("the frames start at " + std::to_string(begin) + ", but there are only " +
                     std::to_string(count) + ", counted from 0");
  }
  return std::min(end.value_or(count), count);
}

}  // namespace meniscus
