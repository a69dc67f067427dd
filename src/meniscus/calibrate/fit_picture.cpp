#include "meniscus/calibrate/fit_picture.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace meniscus::calibrate {
namespace {

using Fate = BoardView::Fate;

constexpr int kPanelWidth = 640, kPanelHeight = 420, kGap = 12, kLine = 26;
constexpr int kAxisWidth = 44, kLabelHeight = 96, kLabelPitch = 14;
constexpr std::size_t kLabelLetters = 13;
constexpr double kTextSize = 0.5, kSmallTextSize = 0.38;

// In BGR.
const cv::Scalar kWhite(255, 255, 255), kInk(40, 40, 40), kGrid(225, 225, 225);
const cv::Scalar kUsed(170, 100, 25), kOutlier(110, 30, 215), kUnseen(130, 200, 255);
const cv::Scalar kSetAside(160, 160, 160);

/// Returns the x after the text.
int write(cv::Mat& picture, const std::string& text, cv::Point at, double size = kTextSize,
          const cv::Scalar& colour = kInk) {
  cv::putText(picture, text, at, cv::FONT_HERSHEY_SIMPLEX, size, colour, 1, cv::LINE_AA);
  return at.x + cv::getTextSize(text, cv::FONT_HERSHEY_SIMPLEX, size, 1, nullptr).width;
}

/// Reads upwards, and ends at `top`.
void write_upright(cv::Mat& picture, const std::string& text, cv::Point top,
                   const cv::Scalar& colour) {
  const int length =
      cv::getTextSize(text, cv::FONT_HERSHEY_SIMPLEX, kSmallTextSize, 1, nullptr).width + 1;
  cv::Mat strip(kLabelPitch, length, CV_8UC3, kWhite);
  write(strip, text, {0, kLabelPitch - 4}, kSmallTextSize, colour);
  cv::rotate(strip, strip, cv::ROTATE_90_COUNTERCLOCKWISE);
  const cv::Rect whole(top.x - kLabelPitch / 2, top.y, strip.cols, strip.rows);
  const cv::Rect seen = whole & cv::Rect({}, picture.size());
  if (!seen.empty()) strip(seen - whole.tl()).copyTo(picture(seen));
}

void draw_coverage(const cv::Mat& panel, const CameraViews& camera) {
  const double zoom =
      std::min(1.0 * panel.cols / camera.lens.width, 1.0 * panel.rows / camera.lens.height);
  const cv::Size size(cvFloor(zoom * camera.lens.width), cvFloor(zoom * camera.lens.height));
  cv::Mat picture = panel(cv::Rect({(panel.cols - size.width) / 2, 0}, size)), grey, covered;
  cv::resize(camera.backdrop, grey, size, 0, 0, cv::INTER_AREA);
  cv::cvtColor(grey * 0.3 + 175, picture, cv::COLOR_GRAY2BGR);
  cv::resize(covered_cells(camera), covered, size, 0, 0, cv::INTER_NEAREST);
  cv::Mat(picture * 0.4 + kUnseen * 0.6).copyTo(picture, ~covered);
  const auto dot = [&](const std::vector<Corner>& corners, const cv::Scalar& colour) {
    for (const Corner& corner : corners) {
      const cv::Point at(cvRound(zoom * corner.pixel.x), cvRound(zoom * corner.pixel.y));
      cv::circle(picture, at, 1, colour, 1, cv::LINE_AA);
    }
  };
  for (const BoardView& view : camera.views) {
    if (view.used()) dot(view.corners, kUsed);
  }
  for (const BoardView& view : camera.views) {
    dot(view.strays, kOutlier);
    if (view.fate == Fate::outlier) dot(view.corners, kOutlier);
  }
}

const char* excuse_of(Fate fate) {
  switch (fate) {
    case Fate::no_picture:
      return "no picture";
    case Fate::no_board:
      return "no board";
    case Fate::other_size:
      return "other size";
    default:
      return "repeat";
  }
}

/// Bars that pass the `top` are cut off there.
void draw_errors(cv::Mat panel, const CameraViews& camera, double top) {
  constexpr int kTicks = 4, kHeadroom = 8;
  const int floor = panel.rows - kLabelHeight;
  const auto y_of = [&](double error) {
    return floor - cvRound((floor - kHeadroom) * std::min(error / top, 1.0));
  };
  const double pitch = 1.0 * (panel.cols - kAxisWidth) / static_cast<double>(camera.views.size());
  const int labelled = cvCeil(kLabelPitch / pitch);
  for (int tick = 0; tick <= kTicks; ++tick) {
    const double error = top * tick / kTicks;
    cv::line(panel, {kAxisWidth, y_of(error)}, {panel.cols, y_of(error)}, kGrid);
    write(panel, fmt::format("{:.2f}", error), {4, y_of(error) + 4}, kSmallTextSize);
  }
  for (int i = 0; i < std::ssize(camera.views); ++i) {
    const BoardView& view = camera.views[i];
    const int middle = kAxisWidth + cvRound((i + 0.5) * pitch), half = cvFloor(0.35 * pitch);
    const bool fitted = view.used() || view.fate == Fate::outlier;
    const cv::Scalar& colour = view.used() ? kUsed : fitted ? kOutlier : kSetAside;
    const int height = fitted ? y_of(view.error) : floor - 3;
    cv::rectangle(panel, {middle - half, height}, {middle + half, floor}, colour, cv::FILLED);
    if (!fitted && labelled == 1) {
      write_upright(panel, excuse_of(view.fate), {middle, floor - 72}, colour);
    }
    if (i % labelled != 0) continue;
    const std::size_t cut = std::max(view.label.size(), kLabelLetters) - kLabelLetters;
    write_upright(panel, view.label.substr(cut), {middle, floor + 5}, kInk);
  }
}

void draw_legend(cv::Mat& sheet) {
  int left = kGap;
  for (const auto& [colour, meaning] : {std::pair{kUsed, "used"},
                                        {kOutlier, "dropped as an outlier"},
                                        {kSetAside, "no board, or a repeat"},
                                        {kUnseen, "the board was never here"}}) {
    cv::rectangle(sheet, cv::Rect(left, kGap - 3, 14, 14), colour, cv::FILLED);
    left = write(sheet, meaning, {left + 20, kGap + 9}) + 2 * kGap;
  }
}

}  // namespace

std::string draw_fit(const std::vector<CameraViews>& cameras) {
  constexpr int kRowHeight = kLine + kPanelHeight + kGap;
  constexpr double kAxisStep = 0.2;  // pixels
  cv::Mat sheet(kLine + kRowHeight * static_cast<int>(cameras.size()), 2 * kPanelWidth + 3 * kGap,
                CV_8UC3, kWhite);
  draw_legend(sheet);
  double worst = 0;
  for (const CameraViews& camera : cameras) {
    for (const BoardView& view : camera.views) worst = std::max(worst, view.used() * view.error);
  }
  const double top_error = kAxisStep * std::floor(1.25 * worst / kAxisStep + 1);
  int top = 2 * kLine;
  for (const CameraViews& camera : cameras) {
    const int second = kPanelWidth + 2 * kGap;
    write(sheet,
          fmt::format("{}: corners cover {:.0f}%", camera.lens.name.substr(0, 40),
                      100 * coverage(camera)),
          {kGap, top - 7});
    write(sheet, fmt::format("error of each view, px; {:.2f} over all", camera.error()),
          {second, top - 7});
    draw_coverage(sheet(cv::Rect(kGap, top, kPanelWidth, kPanelHeight)), camera);
    draw_errors(sheet(cv::Rect(second, top, kPanelWidth, kPanelHeight)), camera, top_error);
    top += kRowHeight;
  }
  std::vector<uchar> png;
  cv::imencode(".png", sheet, png);
  return {png.begin(), png.end()};
}

}  // namespace meniscus::calibrate
