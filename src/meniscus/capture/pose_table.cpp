#include "meniscus/capture/pose_table.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

/// A row of a table without its comment and quotes, and with spaces between its cells.
std::string spaced_cells(std::string_view row) {
  std::string line(row.substr(0, row.find('#')));
  const bool decimal_commas = std::ranges::count(line, ';') > 1;  // one may only end a matrix's row
  for (char& c : line) {
    if (c == ',' && decimal_commas) c = '.';
    if (c == ',' || c == ';' || c == '"') c = ' ';
  }
  return line;
}

}  // namespace

std::vector<Pose> read_poses(const Json& value, std::vector<fs::path>& files) {
  std::vector<Pose> poses;
  if (!value.is_string()) {
    for (const Json& matrix : value.one_or_more()) poses.push_back(pose_from_json(matrix));
    return poses;
  }
  const fs::path path = files.emplace_back(value.path());
  std::string text = read_text(path);
  if (lower_case(path.extension().string()) == ".json") {
    const Json list = Json::parse(std::move(text), path.string());
    if (!list.is_list()) list.refuse("must be a list of 4x4 matrices, one a frame");
    return read_poses(list, files);
  }
  std::vector<double> numbers;
  int line_number = 0;
  try {
    for (std::string_view rest = text; !rest.empty();) {
      const std::string line = spaced_cells(take_line(rest));
      ++line_number;
      const std::vector<std::string_view> words = words_of(line);
      for (const std::string_view word : words) {
        if (!parse_number(word)) throw InputError("has the word '" + excerpt(word) + "'");
        numbers.push_back(*parse_number(word));
      }
      if (numbers.empty() || (words.size() <= 4 && numbers.size() < 16)) continue;
      poses.push_back(pose_from_numbers(numbers));
      numbers.clear();
    }
    if (poses.empty() || !numbers.empty()) throw InputError("is cut short");
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: line {}: the pose of frame {} {}", path.string(), line_number,
                                 poses.size(), error.what()));
  }
  return poses;
}

}  // namespace meniscus
