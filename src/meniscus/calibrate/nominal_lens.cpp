#include "meniscus/calibrate/nominal_lens.hpp"

#include <fmt/core.h>
#include <libexif/exif-data.h>
#include <libexif/exif-utils.h>

#include <memory>
#include <numbers>

#include "meniscus/core/error.hpp"

namespace meniscus::calibrate {
namespace {

// Below this, a field of view was given in radians; above that, a lens is no pinhole.
constexpr double kNarrowestDegrees = 3.2, kWidestDegrees = 150;
constexpr double kFilmDiagonal = 43.267;   // mm, of a frame of 36 × 24
constexpr double kAspectTolerance = 0.01;  // scaling rounds the sides

class Exif {
 public:
  explicit Exif(const std::filesystem::path& path)
      : data_(exif_data_new_from_file(path.c_str()), exif_data_unref) {}

  /// 0 if the tag is missing, which is also how EXIF says "unknown".
  double number(ExifTag tag) const {
    const ExifEntry* entry = data_ ? exif_data_get_entry(data_.get(), tag) : nullptr;
    if (!entry || !entry->data || entry->size < exif_format_get_size(entry->format)) return 0;
    const ExifByteOrder order = exif_data_get_byte_order(data_.get());
    if (entry->format == EXIF_FORMAT_SHORT) return exif_get_short(entry->data, order);
    if (entry->format == EXIF_FORMAT_LONG) return exif_get_long(entry->data, order);
    if (entry->format != EXIF_FORMAT_RATIONAL) return 0;
    const ExifRational ratio = exif_get_rational(entry->data, order);
    return ratio.denominator == 0 ? 0 : 1.0 * ratio.numerator / ratio.denominator;
  }

 private:
  std::unique_ptr<ExifData, decltype(&exif_data_unref)> data_;
};

double aspect(double a, double b) { return std::max(a, b) / std::min(a, b); }

}  // namespace

double focal_from_angle(double degrees, double pixels) {
  if (!(degrees >= kNarrowestDegrees && degrees <= kWidestDegrees)) {
    throw InputError(fmt::format(
        "a field of view of {:g} must be in degrees, from {} to {}; any other lens needs a board",
        degrees, kNarrowestDegrees, kWidestDegrees));
  }
  return pixels / 2 / std::tan(degrees / 2 * std::numbers::pi / 180);
}

double focal_from_exif(const std::filesystem::path& photograph, capture::ImageSize size) {
  constexpr const char* kOtherWays = "give --board for pictures of a board, or --fov";
  const Exif exif(photograph);
  const double width = exif.number(EXIF_TAG_PIXEL_X_DIMENSION);
  const double height = exif.number(EXIF_TAG_PIXEL_Y_DIMENSION);
  const bool sized = width > 0 && height > 0;
  if (sized &&
      std::abs(aspect(width, height) / aspect(size.width, size.height) - 1) > kAspectTolerance) {
    throw InputError(fmt::format(
        "{} is {}, but its EXIF data are for {}x{}, so it was cropped; use the original, or {}",
        photograph.string(), size.text(), width, height, kOtherWays));
  }
  const double diagonal = std::hypot(size.width, size.height);
  if (const double film = exif.number(EXIF_TAG_FOCAL_LENGTH_IN_35MM_FILM); film > 0) {
    return film / kFilmDiagonal * diagonal;
  }
  const double unit = exif.number(EXIF_TAG_FOCAL_PLANE_RESOLUTION_UNIT);
  const double mm_a_unit = unit == 3 ? 10 : unit == 4 ? 1 : unit == 5 ? 0.001 : 25.4;
  const double focal = exif.number(EXIF_TAG_FOCAL_LENGTH) *
                       exif.number(EXIF_TAG_FOCAL_PLANE_X_RESOLUTION) / mm_a_unit;
  if (focal > 0 && sized) return focal * diagonal / std::hypot(width, height);
  throw InputError(fmt::format("{} has no EXIF data that tell its field of view; {}",
                               photograph.string(), kOtherWays));
}

capture::LensCamera nominal_lens(capture::ImageSize size, double focal, double pixel_aspect) {
  return {{"", size.width, size.height, focal / pixel_aspect, focal, (size.width - 1) / 2.0,
           (size.height - 1) / 2.0}};
}

}  // namespace meniscus::calibrate
