#include "meniscus/capture/pose_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;
using Numbers = std::vector<double>;

constexpr double kUnitLengthTolerance = 0.01;  // of a quaternion that was rounded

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

/// The names in a heading, in lower case and with only their letters and digits.
std::vector<std::string> column_names(std::string_view heading) {
  const bool spaced = heading.find_first_of(",;\t") == std::string::npos;
  std::vector<std::string> names(1);
  for (const char c : lower_case(heading)) {
    if (std::isalnum(static_cast<unsigned char>(c))) names.back() += c;
    if (spaced ? c == ' ' && !names.back().empty() : c == ',' || c == ';' || c == '\t') {
      names.emplace_back();
    }
  }
  while (!names.empty() && names.back().empty()) names.pop_back();
  return names;
}

/// What the columns of a table with a pose a row hold.
class Columns {
 public:
  /// `names` may be for another number of columns, and then says nothing.
  Columns(std::vector<std::string> names, std::size_t count) : names_(std::move(names)) {
    if (names_.size() != count) names_.assign(count, "?");
    frame_ = find({"frame", "frameid", "frameno", "framenumber", "frameindex", "index", "idx", ""});
    const auto time = find({"t", "time", "times", "timems", "timestamp", "stamp", "seconds"});
    position_ = {find({"x", "tx", "px", "posx"}), find({"y", "ty", "py", "posy"}),
                 find({"z", "tz", "pz", "posz"})};
    quaternion_ = {find({"qw"}), find({"qx"}), find({"qy"}), find({"qz"})};
    for (std::size_t i = 0; i < count; ++i) {
      const bool in_position = all_found(position_) && std::ranges::count(position_, i) > 0;
      if (i != frame_ && i != time && !in_position) others_.push_back(i);
    }
    if (!all_found(position_) && !frame_ && !time && (count == 13 || count == 17)) {
      others_.erase(others_.begin());  // a frame or a time, by some other name
    }
  }

  std::optional<double> frame_in(const Numbers& row) const {
    return frame_ ? std::optional(row[*frame_]) : std::nullopt;
  }

  Pose pose_in(const Numbers& row) const {
    if (row.size() != names_.size()) {
      throw InputError(fmt::format("has {} numbers, but the first {}", row.size(), names_.size()));
    }
    Numbers matrix;
    for (const std::size_t column : others_) matrix.push_back(row[column]);
    if (!all_found(position_)) return pose_from_numbers(matrix);
    if (all_found(quaternion_)) matrix = rotation_in(row);
    if (matrix.size() != 9 && matrix.size() != 13) {
      throw InputError("needs qw, qx, qy and qz, or a rotation's nine numbers, beside x, y and z");
    }
    for (int k = 0; k < 3; ++k) matrix.insert(matrix.begin() + 4 * k + 3, row[*position_[k]]);
    return pose_from_numbers(matrix);
  }

 private:
  using Places = std::vector<std::optional<std::size_t>>;

  static bool all_found(const Places& places) {
    return std::ranges::all_of(places, [](const auto& place) { return place.has_value(); });
  }

  std::optional<std::size_t> find(const std::vector<std::string>& spellings) const {
    const auto found = std::ranges::find_first_of(names_, spellings);
    if (found == names_.end()) return std::nullopt;
    return found - names_.begin();
  }

  Numbers rotation_in(const Numbers& row) const {
    const double w = row[*quaternion_[0]], x = row[*quaternion_[1]], y = row[*quaternion_[2]],
                 z = row[*quaternion_[3]], squared = w * w + x * x + y * y + z * z;
    if (!(std::abs(std::sqrt(squared) - 1) < kUnitLengthTolerance)) {
      throw InputError("has a quaternion whose length is not 1");
    }
    const double s = 2 / squared;
    return {1 - s * (y * y + z * z), s * (x * y - w * z),     s * (x * z + w * y),
            s * (x * y + w * z),     1 - s * (x * x + z * z), s * (y * z - w * x),
            s * (x * z - w * y),     s * (y * z + w * x),     1 - s * (x * x + y * y)};
  }

  std::vector<std::string> names_;
  std::optional<std::size_t> frame_;
  Places position_, quaternion_;
  std::vector<std::size_t> others_;
};

/// Takes a table line by line. Its errors read on from "the pose of frame N".
class PoseTable {
 public:
  std::size_t count() const { return poses_.size(); }

  void add(std::string_view line) {
    const std::string cells = spaced_cells(line);
    const std::vector<std::string_view> words = words_of(cells);
    const auto word = std::ranges::find_if_not(
        words, [](std::string_view one) { return parse_number(one).has_value(); });
    if (poses_.empty() && numbers_.empty() && is_heading(line, words)) {
      heading_ = column_names(line);
      return;
    }
    if (word != words.end()) throw InputError("has the word '" + excerpt(*word) + "'");
    for (const std::string_view number : words) numbers_.push_back(*parse_number(number));
    if (words.empty() || (words.size() <= 4 && numbers_.size() < 16)) return;
    if (!columns_ || (heading_.empty() && numbers_.size() % 4 == 0)) {
      columns_.emplace(heading_, numbers_.size());
    }
    const Pose pose = columns_->pose_in(numbers_);
    const double frame = columns_->frame_in(numbers_).value_or(static_cast<double>(count()));
    if (!poses_.emplace(frame, pose).second) {
      throw InputError(fmt::format("has the number {:g}, as an earlier row has", frame));
    }
    numbers_.clear();
  }

  bool is_whole() const { return !poses_.empty() && numbers_.empty(); }

  /// In the order of the frame column, which may count from anywhere in even steps.
  std::vector<Pose> poses(const fs::path& path) const {
    std::vector<Pose> poses;
    double step = INFINITY, last = -INFINITY;
    for (const auto& [frame, pose] : poses_)
      step = std::min(step, frame - std::exchange(last, frame));
    for (const auto& [frame, pose] : poses_) {
      if (!poses.empty() && frame - last > 1.5 * step) {
        throw InputError(fmt::format(
            "{} has no row for frame {:g}. Add it; or, if the footage lacks that frame too, remove "
            "the frame column",
            path.string(), last + step));
      }
      last = frame;
      poses.push_back(pose);
    }
    return poses;
  }

 private:
  /// Mostly words, as a title or the names of columns are; a row with one bad cell is not. Column
  /// names may also be commented out, or be the 0, 1, 2... that pandas writes.
  static bool is_heading(std::string_view line, const std::vector<std::string_view>& words) {
    if (words.empty()) return trimmed(line).starts_with('#') && column_names(line).size() > 4;
    std::size_t numbers = 0;
    bool counts = words.size() >= 12;
    for (std::size_t i = 0; i < words.size(); ++i) {
      numbers += parse_number(words[i]).has_value();
      counts = counts && words[i] == std::to_string(i);
    }
    return counts || numbers < words.size() - numbers || (numbers < 3 && numbers < words.size());
  }

  std::vector<std::string> heading_;
  std::optional<Columns> columns_;
  Numbers numbers_;
  std::map<double, Pose> poses_;
};

}  // namespace

std::vector<Pose> read_poses(const Json& value, std::vector<fs::path>& files) {
  if (!value.is_string()) {
    std::vector<Pose> poses;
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
  PoseTable table;
  int line_number = 0;
  try {
    for (std::string_view rest = text; !rest.empty();) {
      ++line_number;
      table.add(take_line(rest));
    }
    if (!table.is_whole()) throw InputError("is cut short");
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: line {}: the pose of frame {} {}", path.string(), line_number,
                                 table.count(), error.what()));
  }
  return table.poses(path);
}

}  // namespace meniscus
