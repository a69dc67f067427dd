#include "tools/setup_page/page.hpp"

#include <fmt/core.h>

#include <opencv2/imgcodecs.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/footage/footage.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/escape.hpp"

namespace meniscus::setup_page {
namespace {

namespace fs = std::filesystem;

constexpr char kTemplate[] =
#include "setup_template.inc"
    ;

constexpr int kJpegQuality = 95;  // the page picks its colour range from these pictures

Json picture_of(const capture::Footage& footage) {
  std::vector<uchar> bytes;
  cv::imencode(".jpg", footage.views()[0], bytes, {cv::IMWRITE_JPEG_QUALITY, kJpegQuality});
  return Json::object()
      .set("frame", footage.index())
      .set("jpeg", escape::base64(std::string(bytes.begin(), bytes.end())));
}

int count_frames(const capture::FootageSpec& spec) {
  capture::Footage footage(spec, capture::ignore_warning);
  if (footage.expected_count() > 0) return footage.expected_count();
  while (footage.advance()) continue;
  return footage.index() + 1;
}

/// From the middles of equal parts, since the ends of a recording often show the hand that made it.
Json spread_pictures(capture::Footage& footage, int begin, int end, int count) {
  Json pictures = Json::list();
  count = std::min(count, end - begin);
  for (int part = 0; part < count; ++part) {
    const int wanted = begin + static_cast<int>((part + 0.5) * (end - begin) / count);
    while (footage.index() < wanted) {
      if (!footage.advance()) return pictures;  // the file stated more frames than it has
    }
    pictures.push(picture_of(footage));
  }
  return pictures;
}

Json calibrated_camera(const Request& request, capture::ImageSize size, const Warn& warn) {
  const capture::CalibrationSpec spec{.paths = {request.calibration}};
  check_not_an_input(request.page, capture::calibration_files(spec));
  const std::vector<capture::LensCamera> cameras = capture::read_calibration(spec, {size}, warn);
  if (cameras.size() != 1) {
    throw InputError(fmt::format("{} has {} cameras, but the page sets up one; give its own file",
                                 request.calibration.string(), cameras.size()));
  }
  if (cameras[0].distortion[12] != 0 || cameras[0].distortion[13] != 0) {
    throw InputError(request.calibration.string() +
                     " has a tilted sensor, which the page cannot draw; use landmarks instead");
  }
  return capture::to_json(cameras[0]);
}

/// Only "<" can end a script element, and JSON has it only within strings.
std::string for_script(const Json& data) {
  std::string text;
  for (const char c : data.dump()) c == '<' ? text += "\\u003c" : text += c;
  return text;
}

}  // namespace

int write_page(const Request& request, const Warn& warn) {
  const capture::FootageSpec spec{.paths = {request.video}, .skip = {0}};
  capture::Footage footage(spec, warn);
  check_not_an_input(request.page, footage.files());
  const capture::ImageSize size{footage.views()[0].cols, footage.views()[0].rows};
  // The capture is saved wherever the browser puts downloads, so it needs the whole path.
  Json data =
      Json::object().set("video", fs::weakly_canonical(fs::absolute(request.video)).string());
  data.set("width", size.width).set("height", size.height);
  data.set("pixel_aspect", footage.sources()[0].pixel_aspect());
  if (const std::optional<double> fps = footage.fps()) data.set("fps", *fps);
  if (!request.calibration.empty()) data.set("camera", calibrated_camera(request, size, warn));
  const int end = request.frames.end_within(count_frames(spec));
  data.set("pictures", spread_pictures(footage, request.frames.begin, end, request.count));
  const auto count = static_cast<int>(data.at("pictures").items().size());
  if (count == 0) {
    throw InputError(fmt::format("{} ends at frame {}; give --frames within it",
                                 request.video.string(), footage.index()));
  }

  constexpr std::string_view kMark = "<!--data-->";
  std::string page(kTemplate);
  write_file(request.page, page.replace(page.find(kMark), kMark.size(), for_script(data)));
  return count;
}

}  // namespace meniscus::setup_page
