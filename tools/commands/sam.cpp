// `meniscus sam`: dots and strokes become whole examples. python_commands/sam.py runs the network.

#include <fmt/core.h>

#include <algorithm>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "meniscus/capture/segmentation/example.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/escape.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/python_command.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

constexpr int kMostPatches = 12;    // SAM was trained on about as many clicks
constexpr int kClicksAStroke = 3;   // its middle and towards both ends
constexpr double kLongStroke = 30;  // its area over the square of its half width: a dot has π

/// The pixel of `among` that lies deepest within the paint.
cv::Point deepest(const cv::Mat& depth, const cv::Mat& among, double* value = nullptr) {
  cv::Point place;
  cv::minMaxLoc(depth, nullptr, value, nullptr, &place, among);
  return place;
}

/// A click for each dot of `paint`, and a few along each stroke.
Json clicks_in(const cv::Mat& paint, const std::string& whose) {
  cv::Mat labels, boxes, centres, bordered, depth;
  const int patches = cv::connectedComponentsWithStats(paint, labels, boxes, centres) - 1;
  if (patches > kMostPatches) {
    throw InputError(fmt::format("{} has {} separate patches of one colour; paint {} at most",
                                 whose, patches, kMostPatches));
  }
  cv::copyMakeBorder(paint, bordered, 1, 1, 1, 1, cv::BORDER_CONSTANT);
  cv::distanceTransform(bordered, depth, cv::DIST_L2, cv::DIST_MASK_5);
  depth = depth(cv::Rect(1, 1, paint.cols, paint.rows));
  Json clicks = Json::list();
  for (int patch = 1; patch <= patches; ++patch) {
    double half_width = 0;
    std::vector<cv::Point> pixels, chosen{deepest(depth, labels == patch, &half_width)};
    cv::findNonZero((labels == patch) & (depth >= half_width / 2), pixels);
    if (boxes.at<int>(patch, cv::CC_STAT_AREA) > kLongStroke * half_width * half_width) {
      if (boxes.at<int>(patch, cv::CC_STAT_WIDTH) > boxes.at<int>(patch, cv::CC_STAT_HEIGHT)) {
        std::ranges::stable_sort(pixels, {}, &cv::Point::x);
      }
      chosen.clear();
      for (int k = 0; k < kClicksAStroke; ++k) {
        chosen.push_back(pixels[pixels.size() * (2 * k + 1) / kClicksAStroke / 2]);
      }
    }
    for (const cv::Point click : chosen) clicks.push(Json::list().push(click.x).push(click.y));
  }
  return clicks;
}

Json request_for(const fs::path& capture, const fs::path& output) {
  capture::Manifest manifest = capture::Manifest::read(capture);
  const std::vector<capture::ExampleSpec> specs = manifest.segmentation.examples;
  if (specs.empty()) {
    manifest.document.refuse("has no examples; in `meniscus setup`, choose \"examples\" and click");
  }
  std::error_code ignored;
  if (!fs::equivalent(fs::absolute(output).parent_path(), fs::absolute(manifest.path).parent_path(),
                      ignored)) {
    throw InputError("-o must be in the capture's folder, from which its paths start");
  }
  check_not_an_input(output, manifest.files);

  // load_examples orders them by frame.
  std::vector<int> order(specs.size());
  for (int i = 0; i < std::ssize(order); ++i) order[i] = i;
  std::ranges::stable_sort(order, {}, [&](int i) { return specs[i].frame; });
  Json examples = Json::list();
  auto index = order.begin();
  for (const capture::Example& example : capture::load_examples(manifest)) {
    const std::string painted = specs[*index].mask.string();
    const std::string mask = fmt::format("{}-{}.png", output.stem().string(), *index);
    check_not_an_input(output.parent_path() / mask, manifest.files);
    std::vector<uchar> png;
    cv::imencode(".png", example.bgr, png);
    examples.push(Json::object()
                      .set("index", *index++)
                      .set("painted", painted)
                      .set("mask", mask)
                      .set("png", escape::base64(std::string(png.begin(), png.end())))
                      .set("liquid", clicks_in(example.liquid, painted))
                      .set("dry", clicks_in(example.dry, painted)));
  }
  return Json::object().set("capture", manifest.document).set("examples", std::move(examples));
}

int run_command(int argc, char** argv) {
  fs::path capture, output;
  std::string model = "facebook/sam2.1-hiera-tiny";
  cli::Arguments arguments("sam",
                           "Turn a capture's dots and strokes into whole examples, by SAM 2.1.",
                           "meniscus sam glass.json -o glass-sam.json");
  arguments.required("CAPTURE", capture,
                     "A capture whose examples have dots in and beside the liquid");
  arguments.required("-o,--output", output, "The new capture, in the same folder");
  arguments.optional("--model", model, "A folder, or a name on the hub (default: " + model + ")");
  if (!arguments.parse(argc, argv)) return 0;
  Json request = request_for(capture, output);
  cli::hand_over_to_python("sam",
                           request.set("output", output.string()).set("model", model).dump());
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
