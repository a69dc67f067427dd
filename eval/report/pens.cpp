#include "eval/report/pens.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace meniscus::report {
namespace {

struct Paint {
  std::string_view method, colour;
};

// All are dark enough for thin lines on white. Those without a method go to users' methods first.
constexpr std::array<Paint, 19> kPaints{{
    {"", "#e6007e"},
    {"", "#009e8e"},
    {"", "#b8860b"},
    {"", "#5d3fd3"},
    {"meniscus", "#1f77b4"},
    {"hull", "#ff7f0e"},
    {"paper-warm", "#2ca02c"},
    {"paper", "#d62728"},
    {"paper-source", "#9467bd"},
    {"first-frame", "#8c564b"},
    {"single-frame", "#17becf"},
    {"meniscus-hindsight", "#0b2a6b"},
    {"no-prediction", "#a6a600"},
    {"uniform", "#e377c2"},
    {"dss", "#0a5c36"},
    {"schenck-fox", "#800020"},
    {"no-collision", "#fa8072"},
    {"no-density", "#7aa6e8"},
    {"no-constraints", "#66707a"},
}};

const Paint* own_paint(const std::string& method) {
  const auto* const found = std::ranges::find(kPaints, method, &Paint::method);
  return found == kPaints.end() || method.empty() ? nullptr : found;
}

}  // namespace

std::string Pen::stroke(double width) const {
  return fmt::format(R"(fill="none" stroke="{}" stroke-width="{}" stroke-linecap="round"{})",
                     colour, width, dashed ? R"( stroke-dasharray="5 4")" : "");
}

Pen pen_of(const std::string& method, const std::vector<std::string>& methods) {
  if (const Paint* own = own_paint(method)) return {std::string(own->colour)};
  std::vector<std::string_view> spare;
  for (const Paint& paint : kPaints) {
    if (paint.method.empty() || std::ranges::count(methods, paint.method) == 0)
      spare.push_back(paint.colour);
  }
  const std::size_t before =
      std::count_if(methods.begin(), std::ranges::find(methods, method),
                    [](const std::string& other) { return !own_paint(other); });
  return {std::string(spare[before % spare.size()]), before >= spare.size()};
}

}  // namespace meniscus::report
