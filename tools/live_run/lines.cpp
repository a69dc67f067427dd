#include "tools/live_run/lines.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/fields.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::cli {
namespace {

constexpr std::size_t kLeastWidth = 9;

struct Cell {
  std::string heading;
  double value;
};

/// All that follow the time: the whole liquid, each container's ml, then their ranges and flows.
std::vector<Cell> cells_of(const Scene& scene, const Liquid& liquid) {
  std::vector<Cell> cells{{"ml", liquid.volume_ml},
                          {"low_ml", liquid.volume_low_ml},
                          {"high_ml", liquid.volume_high_ml},
                          {"ml_per_s", liquid.flow_ml_per_s}};
  const auto add = [&](std::size_t i, const char* suffix, const std::vector<double>& values) {
    const std::string& name = scene.containers[i].name;
    cells.push_back(
        {(name.empty() ? "container" : name) + suffix, i < values.size() ? values[i] : NAN});
  };
  for (std::size_t i = 0; i < scene.containers.size(); ++i) add(i, "", liquid.container_ml);
  for (std::size_t i = 0; i < scene.containers.size(); ++i) {
    add(i, "_low_ml", liquid.container_low_ml);
    add(i, "_high_ml", liquid.container_high_ml);
    add(i, "_ml_per_s", liquid.container_flow_ml_per_s);
  }
  return cells;
}

}  // namespace

std::string table_heading(const Scene& scene) {
  std::string line = fmt::format("{:>6} {:>9}", "frame", "time_s");
  for (const Cell& cell : cells_of(scene, {}))
    line += fmt::format(" {:>{}}", cell.heading, kLeastWidth);
  return line;
}

std::string table_row(const Scene& scene, int frame, double time, const Liquid& liquid) {
  std::string line = fmt::format("{:6} {:9.3f}", frame, time);
  for (const auto& [heading, value] : cells_of(scene, liquid)) {
    line += fmt::format(" {:>{}.1f}", value, std::max(heading.size(), kLeastWidth));
  }
  return line;
}

std::string json_line(int frame, double time, const Liquid& liquid) {
  Json line = Json::object()
                  .set("frame", frame)
                  .set("time", time)
                  .set("volume_ml", liquid.volume_ml)
                  .set("volume_low_ml", liquid.volume_low_ml)
                  .set("volume_high_ml", liquid.volume_high_ml)
                  .set("flow_ml_per_s", liquid.flow_ml_per_s);
  for (const auto& [name, member] : kContainerFields) line.set(name, Json::list(liquid.*member));
  if (!std::isnan(liquid.viscosity)) {
    line.set("viscosity", liquid.viscosity)
        .set("viscosity_low", liquid.viscosity_low)
        .set("viscosity_high", liquid.viscosity_high);
  }
  return line.set("doubts", static_cast<int>(liquid.doubts)).dump();
}

}  // namespace meniscus::cli
