#include "eval/report/charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "meniscus/text/escape.hpp"

namespace meniscus::report {
namespace {

using namespace plot;

using Points = std::vector<std::pair<double, metrics::Score>>;  // by frame

struct Line {
  Key key;
  Points points;
  Points low, high;  // of its range; empty if it has none

  /// A range counts up to half as high again as the line, so that a wide one does not flatten it.
  double highest() const {
    const auto most_of = [](const Points& curve) {
      double most = 0;
      for (const auto& [frame, value] : curve) most = std::max(most, value.value_or(0));
      return most;
    };
    return std::clamp(most_of(high), most_of(points), 1.5 * most_of(points));
  }
};

/// Seconds by frame number. Empty for a dataset whose frames are 1/fps apart.
using Times = std::map<double, double>;

/// The horizontal axis is in seconds if there are `times`, and else in frames.
struct Axes {
  Area area;
  double first, last;
  const Times& times;

  /// Where a frame lies on that axis; nothing if it is off the chart.
  metrics::Score place(double frame) const {
    if (times.empty()) return frame < first || frame > last ? std::nullopt : metrics::Score(frame);
    const auto found = times.lower_bound(frame);
    return found == times.end() || frame < times.begin()->first ? std::nullopt
                                                                : metrics::Score(found->second);
  }
  double x(double place) const { return area.left + area.width * (place - first) / (last - first); }
  double y(double value) const { return area.y(value); }
};

std::string draw_ticks(const Axes& axes) {
  std::string svg;
  const double run = std::max(tick_step(axes.last - axes.first, axes.area.is_small ? 4 : 6),
                              axes.times.empty() ? 1.0 : 0.0);
  for (auto i = std::llround(std::ceil(axes.first / run));
       static_cast<double>(i) * run <= axes.last; ++i) {
    const double tick = static_cast<double>(i) * run;
    svg += tick_at(axes.area, axes.x(tick), fmt::format("{:.12g}", tick));
  }
  return svg;
}

std::string draw_events(const Axes& axes, const Json& annotations) {
  std::string svg;
  const Json* events = annotations.find("events");
  for (const Json& event : events ? events->items() : std::vector<Json>{}) {
    const metrics::Score place = axes.place(event.at("frame").number());
    if (!place) continue;
    const std::string label = escape::html(event.at("label").string());
    svg += fmt::format(
        "<path class=\"event\" d=\"M{:.1f} {}v{}\" stroke=\"#999\" stroke-dasharray=\"2 "
        "3\"><title>{}</title></path>\n",
        axes.x(*place), axes.area.top, axes.area.height, label);
    if (axes.area.is_small) continue;
    svg += fmt::format(
        "<text transform=\"translate({:.1f} {}) rotate(-90)\" x=\"4\" y=\"-4\" fill=\"#555\" "
        "font-size=\"10\">{}</text>\n",
        axes.x(*place), axes.area.bottom(), label);
  }
  return svg;
}

std::string draw_line(const Axes& axes, const Line& line, bool is_faint) {
  std::string path, end;
  bool joined = false;
  for (const auto& [frame, value] : line.points) {
    if (const metrics::Score place = axes.place(frame); place && value) {
      end = fmt::format("{:.1f} {:.1f}", axes.x(*place), axes.y(*value));
      path += joined ? fmt::format("L{}", end) : fmt::format("M{}h0", end);
    }
    joined = value.has_value();
  }
  if (line.key.stopped && !end.empty()) path += fmt::format("M{}m-4-4l8 8m0-8l-8 8", end);
  return fmt::format("<path d=\"{}\" {}><title>{}</title></path>\n", path,
                     is_faint ? line.key.pen.stroke(kFaintWidth) : line.key.pen.stroke(),
                     escape::html(line.key.name));
}

/// A band for each stretch of frames that have both ends of the range.
std::string draw_range(const Axes& axes, const Line& line) {
  std::string path, way_back;
  const auto close = [&] {
    if (!way_back.empty()) path += std::exchange(way_back, "") + "Z";
  };
  for (std::size_t k = 0; k < std::min(line.low.size(), line.high.size()); ++k) {
    const metrics::Score place = axes.place(line.low[k].first);
    const metrics::Score low = line.low[k].second, high = line.high[k].second;
    if (!place || !low || !high) {
      close();
      continue;
    }
    const double x = axes.x(*place);
    path += fmt::format("{}{:.1f} {:.1f}", way_back.empty() ? 'M' : 'L', x, axes.y(*high));
    way_back.insert(0, fmt::format("L{:.1f} {:.1f}", x, axes.y(std::max(*low, 0.0))));
  }
  close();
  if (path.empty()) return "";
  return fmt::format("<path class=\"range\" d=\"{}\" fill=\"{}\" fill-opacity=\"0.2\"/>\n", path,
                     line.key.pen.colour);
}

std::string draw_chart(const std::string& title, const study::PlannedDataset& dataset,
                       const std::vector<Line>& lines, const Times& times, double most) {
  const double first = times.empty() ? dataset.begin : times.begin()->second;
  const double last = times.empty() ? dataset.end - 1 : times.rbegin()->second;
  const auto axes_in = [&](const Area& area) {
    return Axes{area, first, last > first ? last : first + 1, times};
  };
  Drawing drawing{title, times.empty() ? "frame" : "time, s", most};
  for (const Line& line : lines) drawing.keys.push_back(line.key);
  drawing.background = [&](const Area& area) {
    return draw_ticks(axes_in(area)) + draw_events(axes_in(area), dataset.annotations);
  };
  drawing.curve = [&](const Area& area, std::size_t key, bool is_faint) {
    return (is_faint ? "" : draw_range(axes_in(area), lines[key])) +
           draw_line(axes_in(area), lines[key], is_faint);
  };
  return whole_chart(dataset, drawing);
}

/// Empty if the curve has no value, or the result is from before it was kept.
Points points_of(const Json& curves, std::string_view key) {
  const Json* curve = curves.find(key);
  if (!curve || std::ranges::none_of(curve->items(), &Json::is_number)) return {};
  const std::vector<Json>& values = curve->items();
  const std::vector<double> frames = curves.at("frame").numbers(values.size());
  Points points;
  for (std::size_t k = 0; k < values.size(); ++k) {
    points.emplace_back(frames[k],
                        values[k].is_number() ? metrics::Score(values[k].number()) : std::nullopt);
  }
  return points;
}

/// The ml that the run states, with their range; or its wet voxels', if it states none.
void fill_with_volume(Line& line, const Json& curves) {
  line.points = points_of(curves, "volume_ml");
  line.low = points_of(curves, "volume_low_ml");
  line.high = points_of(curves, "volume_high_ml");
  if (!line.points.empty()) return;
  line.points = points_of(curves, "wet_volume_ml");
  line.key.name += " (voxels)";
}

std::vector<Line> lines_of(const Findings& findings, int dataset, std::string_view curve) {
  std::vector<Line> lines;
  for (const std::string& method : findings.plan.methods) {
    const std::vector<const Outcome*> seeds = findings.outcomes_of(dataset, method);
    const Json* curves = seeds.empty() ? nullptr : seeds[0]->result.find("curves");
    if (curves == nullptr) continue;
    Line line{{method, pen_of(method, findings.plan.methods), !seeds[0]->ok()},
              points_of(*curves, curve)};
    if (curve == "volume_ml") fill_with_volume(line, *curves);
    if (!line.points.empty()) lines.push_back(std::move(line));
  }
  return lines;
}

Times times_of(const Findings& findings, int dataset) {
  Times times;
  for (const Outcome& outcome : findings.outcomes) {
    const Json* curves = outcome.result.find("curves");
    if (outcome.job->dataset != dataset || !curves || !curves->find("time")) continue;
    const std::vector<double> frames = curves->at("frame").numbers();
    const std::vector<double> seconds = curves->at("time").numbers(frames.size());
    for (std::size_t k = 0; k < frames.size(); ++k) times[frames[k]] = seconds[k];
  }
  return times;
}

double top_for(const std::vector<Line>& lines) {
  double most = 0;
  for (const Line& line : lines) most = std::max(most, line.highest());
  return most > 0 ? 1.05 * most : 1;
}

}  // namespace

std::vector<Chart> make_charts(const Findings& findings, int dataset) {
  const study::PlannedDataset& planned = findings.plan.datasets[dataset];
  const Times times = times_of(findings, dataset);
  std::vector<Chart> charts;
  const auto add = [&](const char* name, const char* quantity, const std::vector<Line>& lines,
                       double top) {
    if (lines.empty()) return;
    charts.push_back(
        {study::slug(planned.name) + "-" + name, draw_chart(quantity, planned, lines, times, top)});
  };
  add("iou3d", "3D IoU", lines_of(findings, dataset, "iou3d"), 1);

  std::vector<Line> volumes = lines_of(findings, dataset, "volume_ml");
  double top = top_for(volumes);
  if (const std::vector<Line> truths = lines_of(findings, dataset, "true_volume_ml");
      !truths.empty()) {
    const Line& longest =
        *std::ranges::max_element(truths, {}, [](const Line& l) { return l.points.size(); });
    volumes.push_back({{"truth", {"black", true}, false, true}, longest.points});
    // One runaway method must not flatten the others.
    top = std::min(top_for(volumes), 2.5 * top_for(truths));
  }
  add("volume", "Volume in ml", volumes, top);

  const std::vector<Line> counts = lines_of(findings, dataset, "particles");
  add("particles", "Particles", counts, top_for(counts));
  return charts;
}

}  // namespace meniscus::report
