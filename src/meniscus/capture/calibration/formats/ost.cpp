// The ost.txt of ROS's camera_calibration: headings, each followed by lines of numbers.

#include <fmt/core.h>

#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

/// The key that camera_info has for a heading; null for one that says nothing of the camera.
const char* key_for(std::string_view heading) {
  if (heading == "width") return "image_width";
  if (heading == "height") return "image_height";
  if (heading == "camera matrix") return "camera_matrix";
  if (heading == "distortion") return "distortion_coefficients";
  if (heading == "rectification") return "rectification_matrix";
  if (heading == "projection") return "projection_matrix";
  return nullptr;
}

bool starts_like_a_number(std::string_view line) {
  return line.find_first_of("+-.0123456789") == 0;
}

}  // namespace

bool is_ost(const CalibrationFile& file) {
  if (file.binary) return false;
  for (std::string_view text = file.text; !text.empty();) {
    if (lower_case(trimmed(take_line(text))) == "[image]") return file.extension() != ".toml";
  }
  return false;
}

std::vector<NamedTree> parse_ost(const CalibrationFile& file) {
  std::vector<NamedTree> cameras;
  const char* key = nullptr;
  std::vector<double> numbers;
  std::string_view text = file.text;
  for (int line_number = 1; !text.empty(); ++line_number) {
    const std::string_view whole = take_line(text);
    const std::string line = lower_case(trimmed(whole.substr(0, whole.find_first_of("#;"))));
    if (line == "[image]") cameras.push_back({file.path.stem().string(), Json::object()});
    if (line.empty() || cameras.empty()) continue;  // the calibrator's own printout may come first
    if (!starts_like_a_number(line)) {
      if (line.ends_with("left]") || line.ends_with("right]")) cameras.back().name = line;
      key = key_for(line);
      numbers.clear();
    } else if (key) {
      for (const std::string_view word : words_of(line)) {
        if (!parse_number(word)) {
          throw InputError(fmt::format("{}: line {}: expected a number, but found '{}'",
                                       file.path.string(), line_number, excerpt(word)));
        }
        numbers.push_back(*parse_number(word));
      }
      constexpr std::size_t kMostNumbers = 14;  // the longest distortion
      if (numbers.size() > kMostNumbers) {
        throw InputError(
            fmt::format("{}: line {}: too many numbers", file.path.string(), line_number));
      }
      const bool side = std::string_view(key).starts_with("image_") && numbers.size() == 1;
      cameras.back().tree.set(key, side ? Json(numbers[0]) : Json::list(numbers));
    }
  }
  for (NamedTree& camera : cameras) camera.tree.locate(file.path.string());
  return cameras;
}

}  // namespace meniscus::capture
