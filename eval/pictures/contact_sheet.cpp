#include <fmt/core.h>

#include <algorithm>

#include "eval/pictures/views.hpp"

namespace meniscus::pictures {
namespace {

constexpr int kMostRows = 4, kMostCameras = 4;
constexpr int kGap = 6, kLine = 28, kTextSize = 16;

void write_legend(Picture& sheet, bool has_truth) {
  int left = kGap;
  const auto add = [&](Colour colour, const std::string& meaning) {
    left = write_key(sheet, left, kGap, colour, meaning, kTextSize);
  };
  add(kParticleColour, "particle");
  add(kAgreeColour, "both");
  add(kMissingColour, has_truth ? "mask or truth only" : "mask only");
  add(kSurplusColour, "reconstruction only");
}

}  // namespace

Picture contact_sheet(const DatasetReader& dataset, const RunReader& run,
                      const std::vector<int>& positions) {
  const Scene& scene = dataset.header().scene;
  const int count = static_cast<int>(positions.size());
  const int rows = std::min(count, kMostRows);
  const int cameras = std::min(static_cast<int>(scene.cameras.size()), kMostCameras);
  std::vector<int> shown, frames;
  for (int row = 1; row <= rows; ++row) {
    shown.push_back(positions[row * count / rows - 1]);
    frames.push_back(run.frame_indices()[shown.back()]);
  }
  const Views views(dataset, run, frames);

  Picture sheet(kGap + (cameras + 2) * (kPanelWidth + kGap),
                kLine + rows * (kLine + kPanelHeight) + kGap, kWhite);
  write_legend(sheet, dataset.has_truth());
  for (int row = 0; row < rows; ++row) {
    const Moment moment = load_moment(dataset, run, shown[row]);
    const int top = kLine + row * (kLine + kPanelHeight);
    int left = kGap;
    const auto add = [&](const std::string& title, const Picture& panel) {
      Picture heading(kPanelWidth, kLine, kWhite);
      write_text(heading, 0, 6, title, kTextSize);
      paste(sheet, heading, left, top);
      paste(sheet, panel, left, top + kLine);
      left += kPanelWidth + kGap;
    };
    for (int i = 0; i < cameras; ++i) {
      add(fmt::format("frame {}, {}", frames[row], scene.cameras[i].name),
          views.overlay(moment, i));
    }
    add("from the side", views.comparison(moment, views.side()));
    add(fmt::format("from above, {} particles", moment.run.liquid.id.size()),
        views.comparison(moment, views.above()));
  }
  return sheet;
}

}  // namespace meniscus::pictures
