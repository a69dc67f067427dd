#include "meniscus/capture/image_file.hpp"

#include <algorithm>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
namespace {

constexpr std::size_t kMaxImageBytes = std::size_t{1} << 30;
constexpr double kHighestLabel = 32;  // a mask with nothing brighter holds labels, not shades

bool is_png(std::string_view bytes) { return bytes.starts_with("\x89PNG") && bytes.size() > 33; }
bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xFF\xD8"); }

int big_endian(std::string_view bytes, std::size_t at, std::size_t count) {
  std::int64_t value = 0;
  for (const char byte : bytes.substr(std::min(at, bytes.size()), count)) {
    value = value << 8 | static_cast<unsigned char>(byte);
  }
  return static_cast<int>(std::min<std::int64_t>(value, 1 << 30));
}

/// The decoder would allocate whatever the header claims, and fill the lost end of a JPEG with
/// grey.
void check_header(std::string_view bytes, const std::string& name) {
  if (is_png(bytes)) ImageSize{big_endian(bytes, 16, 4), big_endian(bytes, 20, 4)}.check(name);
  if (!is_jpeg(bytes)) return;
  std::size_t at = 2;
  for (; big_endian(bytes, at, 1) == 0xFF; at += 2 + big_endian(bytes, at + 2, 2)) {
    const int marker = big_endian(bytes, at + 1, 1);
    if (marker < 0xC0 || marker > 0xC2) continue;
    ImageSize{big_endian(bytes, at + 7, 2), big_endian(bytes, at + 5, 2)}.check(name);
    break;
  }
  if (bytes.find("\xFF\xD9", at) == std::string::npos) {
    throw InputError(name + " is cut short; save it again");
  }
}

cv::Mat decode(const std::string& bytes, int flags, const std::string& name) {
  check_header(bytes, name);
  cv::Mat image;
  try {
    const auto* data = reinterpret_cast<const uchar*>(bytes.data());
    image = cv::imdecode(cv::_InputArray(data, static_cast<int>(bytes.size())), flags);
  } catch (const cv::Exception&) {
    image.release();
  }
  if (image.empty()) throw InputError(name + " is damaged or no image; save it again as PNG");
  ImageSize{image.cols, image.rows}.check(name);
  return image;
}

double peak_of(const cv::Mat& plane) {
  double peak = 0;
  cv::minMaxLoc(plane, nullptr, &peak);
  return peak;
}

cv::Mat brightest_channel(const std::vector<cv::Mat>& planes) {
  if (planes.size() < 3) return planes[0];
  cv::Mat brightest;
  cv::max(planes[0], planes[1], brightest);
  cv::max(brightest, planes[2], brightest);
  return brightest;
}

/// A solid patch of one level on black: not a smoothed edge, dither or a grey background.
bool is_second_label(const cv::Mat& plane, const cv::Mat& dim) {
  const int area = cv::countNonZero(dim);
  if (area == 0 || cv::countNonZero(plane) == static_cast<int>(plane.total())) return false;
  double lowest = 0, highest = 0;
  cv::minMaxLoc(plane, &lowest, &highest, nullptr, nullptr, dim);
  cv::Mat core;
  cv::erode(dim, core, cv::Mat());
  return lowest == highest && 2 * cv::countNonZero(core) > area;
}

cv::Mat threshold_plane(const cv::Mat& plane, bool lossy) {
  const double peak = peak_of(plane);
  if (plane.depth() >= CV_32F && peak <= 1) return plane > 0.5;
  if (lossy) return plane > std::max(peak / 2, kHighestLabel);
  if (peak <= kHighestLabel) return plane > 0;
  cv::Mat strong = plane > peak / 2;
  return is_second_label(plane, (plane > 0) & ~strong) ? cv::Mat(plane > 0) : strong;
}

/// A palette's first colour is the background, unless the image has black for that.
cv::Mat off_palette_background(const cv::Mat& image, std::string_view bytes) {
  const std::size_t chunk = is_png(bytes) && bytes[25] == 3 ? bytes.find("PLTE") : bytes.size();
  if (chunk >= bytes.size() || image.channels() != 3) return {};
  cv::Mat background;
  cv::inRange(image, cv::Scalar::all(0), cv::Scalar::all(0), background);
  if (cv::countNonZero(background) > 0) return ~background;
  const cv::Scalar first(big_endian(bytes, chunk + 6, 1), big_endian(bytes, chunk + 5, 1),
                         big_endian(bytes, chunk + 4, 1));
  cv::inRange(image, first, first, background);
  return ~background;
}

}  // namespace

cv::Mat binary_mask(const cv::Mat& image, bool lossy) {
  std::vector<cv::Mat> planes;
  cv::split(image, planes);
  cv::Mat bright = threshold_plane(brightest_channel(planes), lossy);
  if (planes.size() % 2 == 1) return bright;
  cv::Mat opaque = threshold_plane(planes.back(), lossy);
  const int opaque_count = cv::countNonZero(opaque);
  if (opaque_count == static_cast<int>(image.total())) return bright;
  // Alpha is the mask, unless what it shows is itself a black and white mask.
  const cv::Mat colour = brightest_channel(planes);
  const int black = cv::countNonZero(opaque & (colour == 0));
  const int white = cv::countNonZero(opaque & (colour == peak_of(planes.back())));
  if (black > 0 && white > 0 && black + white > 0.8 * opaque_count) return opaque & bright;
  return opaque;
}

cv::Mat read_colour_image(const std::filesystem::path& path) {
  return decode(read_bytes(path, kMaxImageBytes), cv::IMREAD_COLOR, path.string());
}

cv::Mat read_mask_image(const std::filesystem::path& path) {
  const std::string bytes = read_bytes(path, kMaxImageBytes);
  const cv::Mat image = decode(bytes, cv::IMREAD_UNCHANGED, path.string());
  if (cv::Mat mask = off_palette_background(image, bytes); !mask.empty()) return mask;
  if (is_jpeg(bytes)) {
    const double peak = peak_of(image.reshape(1));
    if (peak > 0 && peak < 4) {
      throw InputError(path.string() +
                       " is a JPEG of 0 and 1, which compression ruins; save it as PNG or 0/255");
    }
  }
  return binary_mask(image, is_jpeg(bytes));
}

bool has_image_extension(const std::filesystem::path& path) {
  const std::string known = " .png .jpg .jpeg .bmp .tif .tiff .pgm .ppm .pbm .webp .exr ";
  return known.find(" " + lower_case(path.extension().string()) + " ") != std::string::npos;
}

}  // namespace meniscus
