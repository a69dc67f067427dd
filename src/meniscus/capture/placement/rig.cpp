#include "meniscus/capture/placement/rig.hpp"

#include <fmt/core.h>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::capture {
namespace {

void check_view_count(const Footage& footage, std::size_t cameras) {
  if (footage.views().size() == cameras) return;
  throw InputError(fmt::format(
      "there are {} camera(s), but the footage ({}) has {} view(s). Give a video for each camera, "
      "set its \"layout\" to side-by-side or top-bottom, or name the \"cameras\" to use in "
      "\"calibration\"",
      cameras, footage.source_of(0), footage.views().size()));
}

}  // namespace

std::vector<LensCamera> load_cameras(const Manifest& manifest, const Footage& footage,
                                     const Warn& warn) {
  std::vector<ImageSize> sizes;
  for (const cv::Mat& view : footage.views()) sizes.push_back({view.cols, view.rows});
  std::vector<LensCamera> cameras = manifest.calibration
                                        ? read_calibration(*manifest.calibration, sizes, warn)
                                        : manifest.cameras;
  check_view_count(footage, cameras.size());
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    LensCamera& camera = cameras[i];
    if (camera.width == 0) {
      throw InputError(
          fmt::format("{}: cameras[{}] lacks the key 'size'; add it", manifest.path.string(), i));
    }
    const double apart =
        norm((cameras[0].cam_from_world * camera.cam_from_world.inverse()).translation);
    if (apart > 1000 * manifest.interaction_radius) {
      warn(fmt::format("cameras '{}' and '{}' are {:.4g} m apart; check that the units are metres",
                       cameras[0].name, camera.name, apart));
    }
  }
  check_views(footage, cameras);
  return cameras;
}

void check_views(const Footage& footage, const std::vector<LensCamera>& cameras) {
  check_view_count(footage, cameras.size());
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    const ImageSize size{footage.views()[i].cols, footage.views()[i].rows};
    if (size == cameras[i].size()) continue;
    throw InputError(fmt::format(
        "{} is {}, but the size of camera '{}' is {}; use images of the size that was calibrated",
        footage.source_of(static_cast<int>(i)), size.text(), cameras[i].name,
        cameras[i].size().text()));
  }
}

std::optional<Region> region_of(const Manifest& manifest, const std::vector<LensCamera>& cameras,
                                std::size_t index) {
  const std::vector<Region>& regions = manifest.segmentation.regions;
  if (regions.empty()) return std::nullopt;
  const Json& roi = manifest.document.at("segmentation").at("roi");
  if (regions.size() != 1 && regions.size() != cameras.size()) {
    roi.refuse("must be one box, or one for each camera");
  }
  const Region region = regions[regions.size() == 1 ? 0 : index];
  if (region.x >= cameras[index].width || region.y >= cameras[index].height) {
    roi.refuse(fmt::format("lies outside the {} image of camera '{}'", cameras[index].size().text(),
                           cameras[index].name));
  }
  return region;
}

}  // namespace meniscus::capture
