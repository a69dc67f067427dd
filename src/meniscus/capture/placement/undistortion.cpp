#include "meniscus/capture/placement/undistortion.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "meniscus/geometry/bounds.hpp"

namespace meniscus::capture {
namespace {

constexpr double kWidestPinholeRay = 2.75;  // 70°: past it, the image grows without bound
constexpr int kLostBlock = 8;
constexpr int kStripPixels = 128;

}  // namespace

Undistortion::Undistortion(const LensCamera& lens, const std::optional<Region>& region)
    : lens_(lens), widest_ray_(lens.widest_ray()), pinhole_(static_cast<const Camera&>(lens)) {
  const bool bent =
      lens.fisheye || lens.skew != 0 || lens.distortion != decltype(lens.distortion){};
  if (bent) {
    fit_pinhole();
    find_lost_pixels();
  } else {
    widest_ray_ = Bounds::kFar;
  }
  const Region image{0, 0, lens.width, lens.height};
  source_ = Image<int>(pinhole_.width, pinhole_.height, -1);
  for (int y = 0; y < source_.height; ++y) {
    for (int x = 0; x < source_.width; ++x) {
      Point2 pixel{1.0 * x, 1.0 * y};
      if (bent) {
        const Point2 ray{(x - pinhole_.cx) / pinhole_.fx, (y - pinhole_.cy) / pinhole_.fy};
        if (ray.x * ray.x + ray.y * ray.y > widest_ray_ * widest_ray_) continue;
        pixel = lens.pixel_of(ray);
      }
      if (!(std::abs(pixel.x) + std::abs(pixel.y) < 1e9)) continue;
      const int u = cvRound(pixel.x), v = cvRound(pixel.y);
      if (image.holds(u, v) && region.value_or(image).holds(u, v)) {
        source_.at(x, y) = v * lens.width + u;
      }
    }
  }
  unchanged_ = pinhole_.width == lens.width && pinhole_.height == lens.height;
  for (int i = 0; unchanged_ && i < std::ssize(source_.pixels); ++i)
    unchanged_ = source_.pixels[i] == i;
  if (!unchanged_) find_strips();
}

void Undistortion::find_strips() {
  for (int y = 0; y < source_.height; ++y) {
    for (int x = 0; x < source_.width; x += kStripPixels) {
      const int row = y * source_.width;
      Strip& strip =
          strips_.emplace_back(Strip{row + x, row + std::min(x + kStripPixels, source_.width)});
      for (int i = strip.begin; i < strip.end; ++i) {
        const int offset = source_.pixels[i];
        if (offset >= 0) strip.from |= cv::Rect(offset % lens_.width, offset / lens_.width, 1, 1);
      }
    }
  }
}

void Undistortion::fit_pinhole() {
  Bounds rays;
  constexpr int kSteps = 96;
  for (int row = 0; row <= kSteps; ++row) {
    for (int column = 0; column <= kSteps; ++column) {
      const Point2 pixel{(lens_.width - 1.0) * column / kSteps,
                         (lens_.height - 1.0) * row / kSteps};
      if (const auto ray = lens_.ray_of(pixel, widest_ray_)) {
        rays.add({std::clamp(ray->x, -kWidestPinholeRay, kWidestPinholeRay),
                  std::clamp(ray->y, -kWidestPinholeRay, kWidestPinholeRay), 0});
      }
    }
  }
  if (!is_finite(rays.low)) return;
  // Whole pixels are added or removed, so the two images line up at the principal point.
  const auto fit = [](double low, double high, double focal, double& centre, int& side) {
    const double first = std::max(std::floor(low * focal + centre), -2.0 * side);
    const double last = std::min(std::ceil(high * focal + centre), 3.0 * side);
    side = static_cast<int>(std::clamp(last - first + 1, 0.0, 5.0 * side));
    centre -= first;
  };
  fit(rays.low.x, rays.high.x, pinhole_.fx, pinhole_.cx, pinhole_.width);
  fit(rays.low.y, rays.high.y, pinhole_.fy, pinhole_.cy, pinhole_.height);
  ImageSize{pinhole_.width, pinhole_.height}.check("undistorted, camera '" + lens_.name + "'");
}

void Undistortion::find_lost_pixels() {
  const cv::Rect image(0, 0, lens_.width, lens_.height);
  for (int y = 0; y < lens_.height; y += kLostBlock) {
    for (int x = 0; x < lens_.width; x += kLostBlock) {
      const cv::Rect block = cv::Rect(x, y, kLostBlock, kLostBlock) & image;
      if (keeps({x + (block.width - 1) / 2.0, y + (block.height - 1) / 2.0})) continue;
      if (lost_.empty()) lost_ = cv::Mat::zeros(image.size(), CV_8U);
      lost_(block) = 255;
    }
  }
}

bool Undistortion::keeps(Point2 source) const {
  const std::optional<Point2> ray = lens_.ray_of(source, widest_ray_);
  if (!ray) return false;
  const Point2 pixel{ray->x * pinhole_.fx + pinhole_.cx, ray->y * pinhole_.fy + pinhole_.cy};
  return pixel.x > -0.5 && pixel.y > -0.5 && pixel.x < pinhole_.width - 0.5 &&
         pixel.y < pinhole_.height - 0.5;
}

Mask Undistortion::apply(const cv::Mat& mask) const {
  Mask result(source_.width, source_.height);
  cv::Mat pixels(result.height, result.width, CV_8U, result.pixels.data());
  if (unchanged_) {
    cv::min(mask, 1, pixels);
    return result;
  }
  const cv::Mat packed = mask.isContinuous() ? mask : mask.clone();
  const std::uint8_t* from = packed.data;
  const cv::Rect liquid = cv::boundingRect(packed);  // most of a mask is empty
  for (const Strip& strip : strips_) {
    if ((strip.from & liquid).empty()) continue;
    std::transform(source_.pixels.begin() + strip.begin, source_.pixels.begin() + strip.end,
                   result.pixels.begin() + strip.begin,
                   [from](int offset) { return offset >= 0 && from[offset] != 0; });
  }
  return result;
}

cv::Mat Undistortion::apply_to_colour(const cv::Mat& bgr) const {
  cv::Mat result = cv::Mat::zeros(source_.height, source_.width, CV_8UC3);
  for (std::size_t i = 0; i < source_.pixels.size(); ++i) {
    const int offset = source_.pixels[i];
    if (offset < 0) continue;
    result.ptr<cv::Vec3b>()[i] = bgr.at<cv::Vec3b>(offset / lens_.width, offset % lens_.width);
  }
  return result;
}

void Undistortion::blank_unseen(DepthMap& depth) const {
  for (std::size_t i = 0; i < depth.pixels.size(); ++i) {
    if (source_.pixels[i] < 0) depth.pixels[i] = 0;
  }
}

int Undistortion::count_lost(const cv::Mat& mask) const {
  return lost_.empty() ? 0 : cv::countNonZero(mask & lost_);
}

}  // namespace meniscus::capture
