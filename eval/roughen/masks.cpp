#include "eval/roughen/masks.hpp"

#include <algorithm>
#include <numbers>
#include <opencv2/imgproc.hpp>

#include "eval/roughen/streams.hpp"

namespace meniscus::roughen {
namespace {

// In the pixels of kReferenceSide:
constexpr double kRaggedCell = 8;  // between independent errors; a network's usual output stride
constexpr double kSmallestHole = 3, kLargestHole = 9;  // radii, as of highlights and bubbles

cv::Mat1b view_of(Mask& mask) { return {mask.height, mask.width, mask.pixels.data()}; }

double pixel_scale(const cv::Mat1b& mask) {
  return std::min(mask.cols, mask.rows) / kReferenceSide;
}

/// From −1 to 1: an independent value at each whole (x, y), and a smooth blend between them.
double smooth_noise(const Random& random, double x, double y) {
  const auto column = static_cast<std::uint64_t>(x), row = static_cast<std::uint64_t>(y);
  const auto at = [&](int right, int down) {
    return 2.0 * random.fork(column + right).fork(row + down).uniform() - 1;
  };
  const auto ease = [](double t) { return t * t * (3 - 2 * t); };
  const double u = ease(x - std::floor(x)), v = ease(y - std::floor(y));
  return std::lerp(std::lerp(at(0, 0), at(1, 0), u), std::lerp(at(0, 1), at(1, 1), u), v);
}

/// Moves each piece of the outline along its normal. The image's own edge is no outline.
void move_outline(cv::Mat1b& mask, const Faults& faults, const Random& random) {
  const double scale = pixel_scale(mask), cell = kRaggedCell * scale;
  const double bias = faults.bias_px * scale, ragged = faults.ragged_px * scale;
  const cv::Rect wet = cv::boundingRect(mask);
  if (wet.empty() || (bias == 0 && ragged == 0)) return;
  const int reach = static_cast<int>(std::abs(bias) + ragged) + 2;
  const cv::Rect box =
      (wet - cv::Point(reach, reach) + cv::Size(2 * reach, 2 * reach)) & cv::Rect({}, mask.size());
  cv::Mat1b part = mask(box);
  cv::Mat1f to_dry, to_wet;
  cv::distanceTransform(part, to_dry, cv::DIST_L2, cv::DIST_MASK_PRECISE);
  cv::distanceTransform(part == 0, to_wet, cv::DIST_L2, cv::DIST_MASK_PRECISE);
  for (int y = 0; y < part.rows; ++y) {
    for (int x = 0; x < part.cols; ++x) {
      // The outline runs midway between the centres of a wet and a dry pixel.
      double outside = (part(y, x) ? 0.5 - to_dry(y, x) : to_wet(y, x) - 0.5) - bias;
      if (std::abs(outside) < ragged) {
        outside -= ragged * smooth_noise(random, (box.x + x) / cell, (box.y + y) / cell);
      }
      part(y, x) = outside < 0 ? 1 : 0;
    }
  }
}

/// Throws discs evenly over the mask's box, and cuts out those whose centres land on liquid.
void cut_holes(cv::Mat1b& mask, double share, Random random) {
  const cv::Rect box = cv::boundingRect(mask);
  if (box.empty() || share == 0) return;
  const double least = kSmallestHole * pixel_scale(mask), most = kLargestHole * pixel_scale(mask);
  const double mean_area = std::numbers::pi * (least * least + least * most + most * most) / 3;
  const int count = static_cast<int>(share * box.area() / mean_area + random.uniform());
  cv::Mat1b part = mask(box);
  for (int i = 0; i < count; ++i) {
    const cv::Point centre{static_cast<int>(random.next() % box.width),
                           static_cast<int>(random.next() % box.height)};
    const double radius = std::lerp(least, most, double{random.uniform()});
    if (part(centre) == 0) continue;
    const int reach = static_cast<int>(radius);
    for (int y = std::max(centre.y - reach, 0); y <= centre.y + reach && y < part.rows; ++y) {
      for (int x = std::max(centre.x - reach, 0); x <= centre.x + reach && x < part.cols; ++x) {
        if (cv::norm(cv::Point(x, y) - centre) <= radius) part(y, x) = 0;
      }
    }
  }
}

/// Half of the frames that are hit lose every mask, and the others one camera's.
void drop_masks(std::vector<Mask>& masks, double chance, Random random) {
  if (random.uniform() >= chance) return;
  if (random.uniform() < 0.5F) {
    std::ranges::fill(masks, Mask());
  } else {
    masks[random.next() % masks.size()] = {};
  }
}

}  // namespace

void roughen_masks(std::vector<Mask>& masks, const Faults& faults, int seed, int frame) {
  const auto stream = [&](Stream which) { return stream_of(seed, which).fork(frame); };
  drop_masks(masks, faults.drop_chance, stream(Stream::drops));
  for (std::size_t camera = 0; camera < masks.size(); ++camera) {
    if (masks[camera].empty()) continue;
    cv::Mat1b mask = view_of(masks[camera]);
    move_outline(mask, faults, stream(Stream::outlines).fork(camera));
    cut_holes(mask, faults.hole_share, stream(Stream::holes).fork(camera));
  }
}

}  // namespace meniscus::roughen
