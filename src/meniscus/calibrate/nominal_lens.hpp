#pragma once

// A camera without a calibration: a pinhole, centred on its picture.

#include <filesystem>

#include "meniscus/capture/calibration/lens.hpp"

namespace meniscus::calibrate {

/// `degrees` are spanned by `pixels`, such as the picture's width. Throws InputError.
double focal_from_angle(double degrees, double pixels);

/// In pixels of a photograph of `size`, from its EXIF data. Throws InputError if they do not say.
double focal_from_exif(const std::filesystem::path& photograph, capture::ImageSize size);

/// `focal` is in pixels' heights, and `pixel_aspect` is their width in those.
capture::LensCamera nominal_lens(capture::ImageSize size, double focal, double pixel_aspect);

}  // namespace meniscus::calibrate
