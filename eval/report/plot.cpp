#include "eval/report/plot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "meniscus/text/escape.hpp"

namespace meniscus::report::plot {
namespace {

constexpr int kMostTogether = 5;  // more curves than this cannot be told apart where they cross
constexpr int kMostColumns = 5;
constexpr double kLeft = 52, kTop = 34, kRight = 16;
constexpr double kWholeWidth = 412, kWholeHeight = 230;
constexpr double kSmallWidth = 164, kSmallHeight = 96, kGapAcross = 18, kGapDown = 48;
constexpr double kLine = 17, kSample = 23;  // a line of the legend, and its sample of a curve
constexpr double kLetter = 7;               // about the width of one

std::string text_at(double x, double y, const std::string& text, const std::string& style = "") {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, style,
                     escape::html(text));
}

std::string draw_grid(const Area& area, bool has_labels) {
  std::string svg;
  const double rise = tick_step(area.most, area.is_small ? 4 : 6);
  for (int i = 0; i * rise <= area.most * 1.0001; ++i) {
    const double y = area.y(i * rise);
    svg += fmt::format("<path d=\"M{} {:.1f}h{}\" stroke=\"#ddd\"/>\n", area.left, y, area.width);
    if (has_labels)
      svg += text_at(area.left - 6, y + 4, fmt::format("{:g}", i * rise), R"(text-anchor="end")");
  }
  return svg;
}

double width_of(const Key& key) {
  return kSample + kLetter * static_cast<double>(key.name.size() + (key.stopped ? 2 : 0));
}

/// A name that is too long for its `room` is squeezed.
std::string draw_key(const Key& key, double x, double y, double room) {
  const std::string squeezed =
      fmt::format(R"(textLength="{:.0f}" lengthAdjust="spacingAndGlyphs")", room - kSample);
  return fmt::format("<path d=\"M{} {}h18\" {}/>\n", x, y, key.pen.stroke()) +
         text_at(x + kSample, y + 4, key.name + (key.stopped ? " ×" : ""),
                 width_of(key) > room ? squeezed : "");
}

/// An SVG's elements, and how far they reach.
struct Sheet {
  std::string svg;
  double width = 0, height = 0;

  void add_axis_title(const std::string& title) {
    svg += text_at((kLeft + width - kRight) / 2, height + 32, title, R"(text-anchor="middle")");
    height += 48;
  }

  void add_legend(const std::vector<Key>& keys) {
    const double room = width - kLeft - kRight;
    double used = 0;
    for (const Key& key : keys) {
      if (used > 0 && used + width_of(key) > room) {
        used = 0;
        height += kLine;
      }
      svg += draw_key(key, kLeft + used, height, room);
      used += width_of(key) + kLine;
    }
    height += keys.empty() ? 0 : kLine;
  }
};

Sheet together(const Drawing& drawing) {
  const Area area{kLeft, kTop, kWholeWidth, kWholeHeight, drawing.most};
  Sheet sheet{draw_grid(area, true) + drawing.background(area), kLeft + area.width + kRight,
              area.bottom()};
  for (std::size_t key = 0; key < drawing.keys.size(); ++key)
    sheet.svg += drawing.curve(area, key, false);
  sheet.add_axis_title(drawing.across);
  sheet.add_legend(drawing.keys);
  return sheet;
}

Sheet apart(const Drawing& drawing, int methods) {
  const int rows = (methods + kMostColumns - 1) / kMostColumns,
            columns = (methods + rows - 1) / rows;
  Sheet sheet{.width = kLeft + columns * (kSmallWidth + kGapAcross) - kGapAcross + kRight};
  int placed = 0;
  for (std::size_t key = 0; key < drawing.keys.size(); ++key) {
    if (drawing.keys[key].is_reference) continue;
    const int column = placed % columns, row = placed / columns;
    ++placed;
    const Area area{kLeft + column * (kSmallWidth + kGapAcross),
                    kTop + kLine + row * (kSmallHeight + kGapDown),
                    kSmallWidth,
                    kSmallHeight,
                    drawing.most,
                    true};
    sheet.svg += draw_key(drawing.keys[key], area.left, area.top - 12, area.width);
    sheet.svg += draw_grid(area, column == 0) + drawing.background(area);
    if (key > 0) sheet.svg += drawing.curve(area, 0, true);
    sheet.svg += drawing.curve(area, key, false);
    for (std::size_t other = 0; other < drawing.keys.size(); ++other) {
      if (drawing.keys[other].is_reference) sheet.svg += drawing.curve(area, other, true);
    }
    sheet.height = area.bottom();
  }
  std::vector<Key> legend{{drawing.keys[0].name + ", thin in the others", drawing.keys[0].pen}};
  std::ranges::copy_if(drawing.keys, std::back_inserter(legend), &Key::is_reference);
  sheet.add_axis_title(drawing.across);
  sheet.add_legend(legend);
  return sheet;
}

}  // namespace

double Area::y(double value) const {
  return bottom() - height * std::clamp(value / most, 0.0, 1.0);
}

double tick_step(double range, int steps) {
  const double power = std::pow(10, std::floor(std::log10(range / steps)));
  for (const double factor : {1, 2, 5}) {
    if (range <= steps * factor * power) return factor * power;
  }
  return 10 * power;
}

std::string tick_at(const Area& area, double x, const std::string& text) {
  return text_at(
      x, area.bottom() + 16, text,
      area.is_small ? R"(text-anchor="middle" font-size="10")" : R"(text-anchor="middle")");
}

std::string whole_chart(const study::PlannedDataset& dataset, const Drawing& drawing) {
  const auto methods =
      static_cast<int>(std::ranges::count(drawing.keys, false, &Key::is_reference));
  const Sheet sheet = methods > kMostTogether ? apart(drawing, methods) : together(drawing);
  const Json* simulated = dataset.annotations.find("simulated");
  const std::string title = fmt::format("{}: {}{}", drawing.quantity, dataset.name,
                                        simulated && simulated->boolean() ? " (simulated)" : "");
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0} {1}\" width=\"{0}\" "
      "height=\"{1}\" font-family=\"sans-serif\" font-size=\"12\">\n"
      "<rect width=\"{0}\" height=\"{1}\" fill=\"white\"/>\n{2}{3}</svg>\n",
      sheet.width, sheet.height, text_at(kLeft, 20, title, R"(font-weight="bold")"), sheet.svg);
}

}  // namespace meniscus::report::plot
