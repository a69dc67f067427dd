#include "meniscus/capture/footage/image_file.hpp"

#include <png.h>

#include <algorithm>
#include <opencv2/imgcodecs.hpp>

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/capture/footage/orientation.hpp"
#include "meniscus/capture/footage/tiff_array.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

constexpr std::size_t kMaxImageBytes = std::size_t{1} << 30;

bool is_png(std::string_view bytes) { return bytes.starts_with("\x89PNG") && bytes.size() > 33; }
bool has_palette(std::string_view bytes) {
  return is_png(bytes) && bytes[25] == PNG_COLOR_TYPE_PALETTE;
}
bool is_jpeg(std::string_view bytes) { return bytes.starts_with("\xFF\xD8"); }

[[noreturn]] void refuse_damaged(const std::string& name) {
  throw InputError(name + " is damaged or no image; save it again as PNG");
}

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
  if (image.empty()) refuse_damaged(name);
  ImageSize{image.cols, image.rows}.check(name);
  return image;
}

/// OpenCV gives only a palette's colours, but labels are known by their indices.
StoredImage decode_with_palette(const std::string& bytes, const std::string& name) {
  check_header(bytes, name);
  png_image png{.version = PNG_IMAGE_VERSION};
  if (!png_image_begin_read_from_memory(&png, bytes.data(), bytes.size())) refuse_damaged(name);
  png.format = PNG_FORMAT_BGRA_COLORMAP;
  cv::Mat palette = cv::Mat::zeros(1, 256, CV_8UC4);
  StoredImage image{.indices = cv::Mat(cv::Size(png.width, png.height), CV_8U)};
  if (!png_image_finish_read(&png, nullptr, image.indices.data, 0, palette.data)) {
    refuse_damaged(name);
  }
  cv::merge(std::vector<cv::Mat>(4, image.indices), image.pixels);
  cv::LUT(image.pixels, palette, image.pixels);
  image.first_colour = cv::Vec3b(palette.data);
  return image;
}

}  // namespace

cv::Mat read_colour_image(const std::filesystem::path& path) {
  const std::string bytes = read_bytes(path, kMaxImageBytes);
  return Orientation::of_image_file(bytes).upright(
      decode(bytes, cv::IMREAD_COLOR | cv::IMREAD_IGNORE_ORIENTATION, path.string()));
}

StoredImage read_stored_image(const std::filesystem::path& path) {
  if (std::optional<TiffArray> array = TiffArray::open(path)) return array->page(0);
  const std::string bytes = read_bytes(path, kMaxImageBytes);
  StoredImage image = has_palette(bytes)
                          ? decode_with_palette(bytes, path.string())
                          : StoredImage{decode(bytes, cv::IMREAD_UNCHANGED, path.string())};
  if (is_jpeg(bytes)) image.fidelity = StoredImage::Fidelity::lossy;
  if (bytes.starts_with("RIFF")) image.fidelity = StoredImage::Fidelity::unknown;
  const Orientation orientation = Orientation::of_image_file(bytes);
  image.pixels = orientation.upright(image.pixels);
  image.indices = orientation.upright(image.indices);
  return image;
}

bool has_image_extension(const std::filesystem::path& path) {
  const std::string known = " .png .jpg .jpeg .bmp .tif .tiff .pgm .ppm .pbm .webp .exr ";
  return known.find(" " + lower_case(path.extension().string()) + " ") != std::string::npos;
}

}  // namespace meniscus::capture
