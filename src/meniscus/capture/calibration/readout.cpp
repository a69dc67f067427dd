#include "meniscus/capture/calibration/readout.hpp"

#include <algorithm>

#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

int pixels(const Json& object, std::string_view key) {
  const Json* value = object.find(key);
  return value ? value->integer(0, limits::kImageSide) : 0;
}

}  // namespace

void Readout::apply_to(LensCamera& camera) const {
  const ImageSize binned{size.width / binning_x, size.height / binning_y};
  camera.cx -= x;
  camera.cy -= y;
  camera.width = binned.width * binning_x;  // pixels that fill no bin are dropped
  camera.height = binned.height * binning_y;
  camera.scale_to(binned);
}

std::optional<Readout> read_readout(const Json& message, ImageSize whole) {
  // In ROS a binning of 0 means 1, and a region of zeros the whole image.
  Readout readout{.size = whole,
                  .binning_x = std::max(pixels(message, "binning_x"), 1),
                  .binning_y = std::max(pixels(message, "binning_y"), 1)};
  if (const Json* roi = message.find("roi"); roi && roi->is_object() && roi->find("x_offset")) {
    readout.x = pixels(*roi, "x_offset");
    readout.y = pixels(*roi, "y_offset");
    if (const int width = pixels(*roi, "width")) readout.size.width = width;
    if (const int height = pixels(*roi, "height")) readout.size.height = height;
  }
  const bool binned = readout.binning_x > 1 || readout.binning_y > 1;
  if (!binned && readout.x == 0 && readout.y == 0 && readout.size == whole) return std::nullopt;
  if (whole.width == 0) message.refuse("has a roi or binning, but no width and height; add them");
  if (readout.size.width < readout.binning_x || readout.size.height < readout.binning_y) {
    message.refuse("has a binning that is larger than its image");
  }
  return readout;
}

}  // namespace meniscus::capture
