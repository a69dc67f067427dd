#include "meniscus/capture/segmentation/example.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <opencv2/core.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/footage/footage.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

// Shares of white. What lies between is mid-grey, a colour or a brush's soft edge.
constexpr double kBlack = 0.25, kWhite = 0.75;

std::size_t index_of(const std::string& camera, const Manifest& manifest, cv::Size view) {
  if (camera.empty()) return 0;
  const std::vector<LensCamera> cameras =
      manifest.calibration ? read_calibration(*manifest.calibration,
                                              std::vector(manifest.video->view_count(),
                                                          ImageSize{view.width, view.height}),
                                              ignore_warning)
                           : manifest.cameras;
  std::vector<std::string_view> names;
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    if (cameras[i].name == camera) return i;
    names.emplace_back(cameras[i].name);
  }
  if (const std::optional<double> number = parse_number(camera);
      number && *number >= 0 && *number < static_cast<double>(cameras.size())) {
    return static_cast<std::size_t>(*number);
  }
  throw InputError(fmt::format("{}: there is no camera '{}'; {}", manifest.path.string(), camera,
                               suggestion(camera, names)));
}

/// `footage` is not yet past `frame`.
Example unpainted(Footage& footage, const Manifest& manifest, int frame,
                  const std::string& camera) {
  while (footage.index() < frame) {
    if (footage.advance()) continue;
    throw InputError(fmt::format("{}: there is no frame {} to paint; the footage has 0 to {}",
                                 manifest.path.string(), frame, footage.index()));
  }
  const std::size_t index = index_of(camera, manifest, footage.views()[0].size());
  if (index >= footage.views().size()) {
    throw InputError(fmt::format("{}: the footage has no view for camera '{}'; check its layout",
                                 manifest.path.string(), camera));
  }
  return {index, footage.views()[index].clone()};
}

void read_paint(const std::filesystem::path& path, Example& example) {
  const cv::Mat paint = read_stored_image(path).pixels;
  if (paint.size() != example.bgr.size()) {
    throw InputError(fmt::format(
        "{} is {}x{}, but the size of the view that it is an example for is {}x{}; paint over what "
        "`meniscus ingest --frame` saves",
        path.string(), paint.cols, paint.rows, example.bgr.cols, example.bgr.rows));
  }
  double peak = 0;
  cv::minMaxLoc(paint.reshape(1), nullptr, &peak);
  const double white = peak <= 1 ? 1 : peak <= 255 ? 255 : 65535;
  cv::Scalar low = cv::Scalar::all(0), high = cv::Scalar::all(kBlack * white);
  const int alpha = paint.channels() % 2 == 0 ? paint.channels() - 1 : -1;
  if (alpha >= 0) {
    low[alpha] = kWhite * white;
    high[alpha] = white;
  }
  cv::inRange(paint, low, high, example.dry);
  cv::inRange(paint, cv::Scalar::all(kWhite * white), cv::Scalar::all(white), example.liquid);
}

}  // namespace

std::vector<Example> load_examples(const Manifest& manifest) {
  std::vector<ExampleSpec> specs = manifest.segmentation.examples;
  std::ranges::stable_sort(specs, {}, &ExampleSpec::frame);
  std::optional<Footage> footage;
  std::vector<Example> examples;
  for (const ExampleSpec& spec : specs) {
    if (spec.image) {
      const cv::Mat bgr = read_colour_image(*spec.image);
      examples.push_back({index_of(spec.camera, manifest, bgr.size()), bgr});
    } else {
      if (!footage) footage.emplace(*manifest.video, ignore_warning);
      examples.push_back(unpainted(*footage, manifest, spec.frame, spec.camera));
    }
    read_paint(spec.mask, examples.back());
  }
  const auto none_has = [&](cv::Mat Example::* paint) {
    return std::ranges::none_of(examples, [&](auto& one) { return cv::countNonZero(one.*paint); });
  };
  const Json& key = manifest.document.at("segmentation").at("examples");
  if (none_has(&Example::liquid)) key.refuse("show no liquid; paint it white in at least one mask");
  if (none_has(&Example::dry)) key.refuse("show nothing but liquid; paint some of the rest black");
  return examples;
}

cv::Mat view_to_paint(const Manifest& manifest, int frame, const std::string& camera) {
  if (!manifest.video) manifest.document.refuse("has no 'video' to take a frame from");
  Footage footage(*manifest.video, ignore_warning);
  return unpainted(footage, manifest, frame, camera).bgr;
}

}  // namespace meniscus::capture
