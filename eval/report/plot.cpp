#include "eval/report/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "meniscus/text/escape.hpp"

namespace meniscus::report::plot {
namespace {

constexpr int kLegendColumns = 3, kLegendLine = 17;
constexpr std::array<const char*, 10> kColours{"#1f77b4", "#ff7f0e", "#2ca02c", "#d62728",
                                               "#9467bd", "#8c564b", "#e377c2", "#7f7f7f",
                                               "#bcbd22", "#17becf"};

}  // namespace

std::string Pen::stroke() const {
  return fmt::format(R"(fill="none" stroke="{}" stroke-width="1.6" stroke-linecap="round"{})",
                     colour, dashed ? R"( stroke-dasharray="5 4")" : "");
}

Pen pen_of(std::size_t method) {
  return {kColours[method % kColours.size()], method >= kColours.size()};
}

double height_of(double value, double top) {
  return kBottom - kPlotHeight * std::clamp(value / top, 0.0, 1.0);
}

double tick_step(double range) {
  const double power = std::pow(10, std::floor(std::log10(range / 6)));
  for (const double factor : {1, 2, 5}) {
    if (range <= 6 * factor * power) return factor * power;
  }
  return 10 * power;
}

std::string text_at(double x, double y, const std::string& text, const char* style) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, style,
                     escape::html(text));
}

std::string draw_grid(double top) {
  std::string svg;
  const double rise = tick_step(top);
  for (int i = 0; i * rise <= top * 1.0001; ++i) {
    const double y = height_of(i * rise, top);
    svg += fmt::format("<path d=\"M{} {:.1f}h{}\" stroke=\"#ddd\"/>\n", kLeft, y, kPlotWidth);
    svg += text_at(kLeft - 6, y + 4, fmt::format("{:g}", i * rise), R"(text-anchor="end")");
  }
  return svg;
}

std::string whole_chart(const std::string& quantity, const study::PlannedDataset& dataset,
                        const std::string& drawing, const std::vector<Key>& legend) {
  const int count = static_cast<int>(legend.size());
  const int height = kBottom + 46 + kLegendLine * ((count + kLegendColumns - 1) / kLegendColumns);
  std::string svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0} {1}\" width=\"{0}\" "
      "height=\"{1}\" font-family=\"sans-serif\" font-size=\"12\">\n"
      "<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n",
      kWidth, height);
  const Json* simulated = dataset.annotations.find("simulated");
  const std::string title = fmt::format("{}: {}{}", quantity, dataset.name,
                                        simulated && simulated->boolean() ? " (simulated)" : "");
  svg += text_at(kLeft, 20, title, R"(font-weight="bold")") + drawing;
  for (int i = 0; i < count; ++i) {
    const int x = 20 + i % kLegendColumns * 152;
    const int y = kBottom + 48 + i / kLegendColumns * kLegendLine;
    svg += fmt::format("<path d=\"M{} {}h18\" {}/>\n", x, y, legend[i].pen.stroke());
    svg += text_at(x + 23, y + 4, legend[i].name + (legend[i].stopped ? " ×" : ""));
  }
  return svg + "</svg>\n";
}

}  // namespace meniscus::report::plot
