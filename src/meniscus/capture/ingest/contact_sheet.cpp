#include "meniscus/capture/ingest/contact_sheet.hpp"

#include <fmt/core.h>

#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

namespace meniscus::capture {
namespace {

constexpr int kRows = 4;
constexpr int kTileSide = 800;

/// 255 at the container's silhouette, and where one part of it hides another.
cv::Mat depth_edges(const DepthMap& depth, double least_step) {
  cv::Mat edges = cv::Mat::zeros(depth.height, depth.width, CV_8U);
  for (int y = 1; y + 1 < depth.height; ++y) {
    for (int x = 1; x + 1 < depth.width; ++x) {
      const float behind = std::max(std::max(depth.at(x - 1, y), depth.at(x + 1, y)),
                                    std::max(depth.at(x, y - 1), depth.at(x, y + 1)));
      if (behind - depth.at(x, y) > least_step) edges.at<uchar>(y, x) = 255;
    }
  }
  return edges;
}

void draw_axes(cv::Mat& tile, const Camera& camera, double scale, double length) {
  const auto pixel = [&](Vec3d point) -> std::optional<cv::Point2d> {
    const Vec3d p = camera.cam_from_world * point;
    if (!(p.z > 0.1 * norm(p))) return std::nullopt;
    return cv::Point2d(camera.fx * p.x / p.z + camera.cx, camera.fy * p.y / p.z + camera.cy) *
           scale;
  };
  for (const Vec3d axis : {Vec3d{1, 0, 0}, Vec3d{0, 1, 0}, Vec3d{0, 0, 1}}) {
    const auto from = pixel({}), to = pixel(axis * length);
    const cv::Scalar colour(255 * axis.z, 255 * axis.y, 255 * axis.x);
    if (from && to) cv::line(tile, *from, *to, colour, 2, cv::LINE_AA);
  }
}

}  // namespace

bool ContactSheet::wants(int frame) const {
  const int last = frames_ > 0 ? frames_ - 1 : 30 * (kRows - 1);
  for (int row = 0; row < kRows; ++row) {
    if (frame == last * row / (kRows - 1)) return true;
  }
  return false;
}

void ContactSheet::add(int frame, const Camera& camera, const cv::Mat& bgr, const Mask& mask,
                       const std::vector<DepthMap>& containers, double interaction_radius) {
  const double scale = static_cast<double>(kTileSide) / std::max(bgr.cols, bgr.rows);
  const cv::Size size(std::max(cvRound(bgr.cols * scale), 1),
                      std::max(cvRound(bgr.rows * scale), 1));
  const auto scaled = [&](const cv::Mat& image) {
    cv::Mat result;
    cv::resize(image, result, size, 0, 0, cv::INTER_AREA);
    return result;
  };
  cv::Mat tile = scaled(bgr);
  const cv::Mat tinted = tile * 0.5 + cv::Scalar(128, 0, 128);
  tinted.copyTo(tile, scaled(cv::Mat(mask.pixels).reshape(1, mask.height) > 0) > 127);
  for (const DepthMap& container : containers) {
    tile.setTo(cv::Scalar(0, 255, 255), scaled(depth_edges(container, interaction_radius)) > 60);
  }
  draw_axes(tile, camera, scale, 5 * interaction_radius);
  const std::string label = fmt::format("{}, frame {}{}", camera.name, frame, note_);
  cv::putText(tile, label, {8, 22}, cv::FONT_HERSHEY_SIMPLEX, 0.6, {0, 0, 0}, 4, cv::LINE_AA);
  cv::putText(tile, label, {8, 22}, cv::FONT_HERSHEY_SIMPLEX, 0.6, {255, 255, 255}, 1, cv::LINE_AA);

  if (frame != last_frame_) rows_.emplace_back();
  last_frame_ = frame;
  rows_.back().push_back(tile);
}

void ContactSheet::begin_row(const std::string& note) {
  note_ = ": " + note;
  last_frame_ = -1;
}

std::string ContactSheet::encode(const std::string& extension) const {
  int height = 0;
  for (const cv::Mat& tile : rows_.front()) height = std::max(height, tile.rows);
  const int rows = static_cast<int>(rows_.size()), columns = static_cast<int>(rows_[0].size());
  cv::Mat sheet = cv::Mat::zeros(rows * height, columns * kTileSide, CV_8UC3);
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < std::ssize(rows_[row]); ++column) {
      const cv::Mat& tile = rows_[row][column];
      tile.copyTo(sheet(cv::Rect({column * kTileSide, row * height}, tile.size())));
    }
  }
  std::vector<uchar> bytes;
  cv::imencode(extension, sheet, bytes);
  return {bytes.begin(), bytes.end()};
}

}  // namespace meniscus::capture
