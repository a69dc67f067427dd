#include "meniscus/capture/footage/orientation.hpp"

#include <libexif/exif-data.h>

#include <array>
#include <cmath>
#include <memory>
#include <opencv2/core.hpp>
#include <string>

namespace meniscus::capture {
namespace {

constexpr std::string_view kExifHeader("Exif\0\0", 6);
constexpr std::size_t kMaxExifBytes = 65534;  // of a JPEG segment, and all that libexif reads

/// What libexif takes: a JPEG, or a bare block with its header. Empty if there is none.
std::string exif_input(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xD8")) return std::string(bytes.substr(0, 4 * kMaxExifBytes));
  const bool png = bytes.starts_with("\x89PNG");
  if (!png && !bytes.starts_with("RIFF")) return {};
  const std::size_t chunk = bytes.find(png ? "eXIf" : "EXIF");
  const std::size_t to_data = png ? 4 : 8;  // a RIFF chunk's length follows its name
  if (chunk == std::string::npos || chunk + to_data >= bytes.size()) return {};
  const std::string_view block = bytes.substr(chunk + to_data, kMaxExifBytes);
  return std::string(block.starts_with(kExifHeader) ? "" : kExifHeader).append(block);
}

}  // namespace

Orientation Orientation::of_image_file(std::string_view bytes) {
  const std::string input = exif_input(bytes);
  if (input.empty()) return {};
  const std::unique_ptr<ExifData, decltype(&exif_data_unref)> exif(
      exif_data_new_from_data(reinterpret_cast<const unsigned char*>(input.data()), input.size()),
      exif_data_unref);
  const ExifEntry* entry =
      exif ? exif_content_get_entry(exif->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION) : nullptr;
  if (!entry || entry->format != EXIF_FORMAT_SHORT || entry->size < 2) return {};
  const int code = exif_get_short(entry->data, exif_data_get_byte_order(exif.get()));
  constexpr std::array<Orientation, 8> kByCode{{{false, false, false},
                                                {false, true, false},
                                                {false, true, true},
                                                {false, false, true},
                                                {true, false, false},
                                                {true, true, false},
                                                {true, true, true},
                                                {true, false, true}}};
  return code >= 1 && code <= 8 ? kByCode[code - 1] : Orientation{};
}

Orientation Orientation::of_display_matrix(const std::int32_t* matrix) {
  // The stored pixel (x, y) is shown at (a x + c y, b x + d y).
  const double a = matrix[0], b = matrix[1], c = matrix[3], d = matrix[4];
  if (std::abs(b) > std::abs(a)) return {true, c < 0, b < 0};
  return {false, a < 0, d < 0};
}

cv::Mat Orientation::upright(const cv::Mat& stored) const {
  if (stored.empty()) return stored;
  cv::Mat turned = transpose ? cv::Mat(stored.t()) : stored;
  if (!flip_x && !flip_y) return turned;
  cv::Mat flipped;
  cv::flip(turned, flipped, flip_x && flip_y ? -1 : flip_x ? 1 : 0);
  return flipped;
}

}  // namespace meniscus::capture
