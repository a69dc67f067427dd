#pragma once

// What the report's SVG charts share: their size, colours, grid and legend.

#include <string>
#include <vector>

#include "eval/study/plan.hpp"

namespace meniscus::report {

struct Chart {
  std::string name;  ///< Of its file.
  std::string svg;
};

namespace plot {

constexpr int kWidth = 480, kLeft = 52, kTop = 34, kPlotWidth = 412, kPlotHeight = 230;
constexpr int kBottom = kTop + kPlotHeight;

struct Pen {
  std::string colour;
  bool dashed = false;

  /// As attributes of a path.
  std::string stroke() const;
};

/// A method has the same pen in every chart.
Pen pen_of(std::size_t method);

/// An entry of the legend.
struct Key {
  std::string name;
  Pen pen;
  bool stopped = false;
};

/// 1, 2 or 5 times a power of ten, for at most six steps over `range`.
double tick_step(double range);
/// The y of a value on an axis from 0 to `top`. What is above the chart runs along its upper edge.
double height_of(double value, double top);
std::string text_at(double x, double y, const std::string& text, const char* style = "");
std::string draw_grid(double top);
/// Puts a title above `drawing` and a legend below it.
std::string whole_chart(const std::string& quantity, const study::PlannedDataset& dataset,
                        const std::string& drawing, const std::vector<Key>& legend);

}  // namespace plot
}  // namespace meniscus::report
