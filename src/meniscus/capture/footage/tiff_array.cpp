#include "meniscus/capture/footage/tiff_array.hpp"

#include <fmt/core.h>
#include <tiffio.h>

#include <algorithm>
#include <opencv2/core.hpp>

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

template <class T>
T field(TIFF* file, ttag_t tag) {
  T value{};
  TIFFGetFieldDefaulted(file, tag, &value);
  return value;
}

/// tifffile saves True as 1, and then says that 0 is white.
bool holds_booleans(TIFF* file) {
  const char* software = field<const char*>(file, TIFFTAG_SOFTWARE);
  return field<std::uint16_t>(file, TIFFTAG_BITSPERSAMPLE) == 1 &&
         field<std::uint16_t>(file, TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_MINISWHITE && software &&
         std::string_view(software).starts_with("tifffile");
}

bool holds_long_integers(TIFF* file) {
  return field<std::uint16_t>(file, TIFFTAG_BITSPERSAMPLE) == 64 &&
         field<std::uint16_t>(file, TIFFTAG_SAMPLEFORMAT) != SAMPLEFORMAT_IEEEFP;
}

}  // namespace

std::optional<TiffArray> TiffArray::open(const std::filesystem::path& path) {
  if (!lower_case(path.extension().string()).starts_with(".tif")) return std::nullopt;
  TIFFSetErrorHandler(nullptr);  // damage is reported with the file's name and the page
  TIFFSetWarningHandler(nullptr);
  TIFF* file = TIFFOpen(path.c_str(), "r");
  if (!file) return std::nullopt;
  TiffArray array;
  array.file_.reset(file, TIFFClose);
  array.name_ = path.string();
  if (TIFFIsTiled(file) || field<std::uint16_t>(file, TIFFTAG_SAMPLESPERPIXEL) != 1 ||
      !(holds_booleans(file) || holds_long_integers(file))) {
    return std::nullopt;
  }
  array.booleans_ = holds_booleans(file);
  return array;
}

int TiffArray::page_count() { return static_cast<int>(TIFFNumberOfDirectories(file_.get())); }

StoredImage TiffArray::page(int index) {
  TIFF* file = file_.get();
  const auto require = [&](bool holds) {
    if (holds) return;
    throw InputError(fmt::format("page {} of {} is damaged; save it again", index + 1, name_));
  };
  require(TIFFSetDirectory(file, index) != 0);
  const auto side = [&](ttag_t tag) {
    return static_cast<int>(std::min(field<std::uint32_t>(file, tag), 1U << 30));
  };
  const ImageSize size{side(TIFFTAG_IMAGEWIDTH), side(TIFFTAG_IMAGELENGTH)};
  size.check(name_);
  require(TIFFScanlineSize(file) == (booleans_ ? (size.width + 7) / 8 : size.width * 8));
  std::vector<std::int64_t> row(size.width);
  const auto* bits = reinterpret_cast<const std::uint8_t*>(row.data());
  cv::Mat_<std::uint16_t> values(size.height, size.width);
  for (int y = 0; y < size.height; ++y) {
    require(TIFFReadScanline(file, row.data(), y) > 0);
    for (int x = 0; x < size.width; ++x) {
      values(y, x) = booleans_ ? bits[x / 8] >> (7 - x % 8) & 1
                               : std::clamp<std::int64_t>(row[x], 0, UINT16_MAX);
    }
  }
  StoredImage image{.pixels = values, .is_shown_inverted = booleans_};
  if (cv::norm(values, cv::NORM_INF) <= UINT8_MAX) values.convertTo(image.pixels, CV_8U);
  return image;
}

}  // namespace meniscus::capture
