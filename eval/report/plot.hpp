#pragma once

// What the report's SVG charts share: their layout, grid and legend.

#include <functional>
#include <string>
#include <vector>

#include "eval/report/pens.hpp"
#include "eval/study/plan.hpp"

namespace meniscus::report {

struct Chart {
  std::string name;  ///< Of its file.
  std::string svg;
};

namespace plot {

/// A rectangle of a chart, in which values run from 0 at the bottom to `most` at the top.
struct Area {
  double left, top, width, height, most;
  bool is_small = false;  ///< One of many, with room for few labels.

  double bottom() const { return top + height; }
  /// What is above the area runs along its upper edge.
  double y(double value) const;
};

/// An entry of the legend.
struct Key {
  std::string name;
  Pen pen;
  bool stopped = false;
  bool is_reference = false;  ///< Drawn with every method, as the truth is.
};

struct Drawing {
  std::string quantity, across;  ///< What the two axes show.
  double most = 1;
  std::vector<Key> keys;
  /// The horizontal axis's labels, and all else that lies behind the curves.
  std::function<std::string(const Area&)> background;
  /// The curve of one of the keys. A faint one is only there to compare another with.
  std::function<std::string(const Area&, std::size_t key, bool is_faint)> curve;
};

constexpr double kFaintWidth = 0.7;  ///< Of a faint curve's stroke.

/// 1, 2 or 5 times a power of ten, for at most `steps` steps over `range`.
double tick_step(double range, int steps);
/// A label under the horizontal axis.
std::string tick_at(const Area& area, double x, const std::string& text);
/// A few methods share one area. Of more, each has its own, with the first drawn faintly in it.
std::string whole_chart(const study::PlannedDataset& dataset, const Drawing& drawing);

}  // namespace plot
}  // namespace meniscus::report
