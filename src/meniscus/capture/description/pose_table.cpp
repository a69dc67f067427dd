#include "meniscus/capture/description/pose_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;
using Numbers = std::vector<double>;
using Cells = std::vector<std::string>;

constexpr double kUnitLengthTolerance = 0.01;  // of a quaternion that was rounded
/// How the name of a column of times may end.
constexpr std::array<std::pair<const char*, double>, 5> kTimeUnits{
    {{"", 1}, {"s", 1}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}};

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

/// The cells of a line that has commas, semicolons or tabs, empty ones included; else its words.
std::vector<std::string> cells_of(std::string_view line) {
  const char between = line.find('\t') != std::string::npos  ? '\t'
                       : line.find(';') != std::string::npos ? ';'
                                                             : ',';
  if (line.find(between) == std::string::npos) {
    const std::vector<std::string_view> words = words_of(line);
    return {words.begin(), words.end()};
  }
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char c : line) {
    if (c == '"') {
      quoted = !quoted;
    } else if (c == between && !quoted) {
      cells.emplace_back();
    } else {
      cells.back() += c;
    }
  }
  return cells;
}

/// The names in a heading, in lower case and with only their letters and digits.
std::vector<std::string> column_names(std::string_view heading) {
  heading.remove_prefix(std::min(heading.find_first_not_of("# "), heading.size()));
  std::vector<std::string> names = cells_of(lower_case(heading));
  for (std::string& name : names) {
    std::erase_if(name, [](unsigned char c) { return !std::isalnum(c); });
  }
  return names;
}

double number_in(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  if (const std::optional<double> number = parse_number(trimmed(cell))) return *number;
  throw InputError(trimmed(cell).empty() ? "has an empty cell"
                                         : "has the word '" + excerpt(cell) + "'");
}

/// What the columns of a table with a pose a row hold.
class Columns {
 public:
  explicit Columns(std::vector<std::string> names) : names_(std::move(names)) {
    frame_ = find({"frame", "frameid", "frameno", "framenumber", "frameindex", "index", "idx"});
    for (const auto& [suffix, seconds] : kTimeUnits) {
      for (const std::string name : {"t", "time", "timestamp", "stamp", "seconds"}) {
        if (time_) break;
        time_ = find({name + suffix});
        seconds_a_unit_ = seconds;
      }
    }
    position_ = {find({"x", "tx", "px", "posx"}), find({"y", "ty", "py", "posy"}),
                 find({"z", "tz", "pz", "posz"})};
    quaternion_ = {find({"qw"}), find({"qx"}), find({"qy"}), find({"qz"})};
    for (std::size_t i = 0; i < names_.size(); ++i) {
      const bool in_position = all_found(position_) && std::ranges::count(position_, i) > 0;
      if (i != frame_ && i != time_ && !in_position && !names_[i].empty()) matrix_.push_back(i);
    }
    order_by_indices();
    if (!all_found(position_) && !frame_ && !time_ &&
        (matrix_.size() == 13 || matrix_.size() == 17)) {
      matrix_.erase(matrix_.begin());  // a frame or a time, by some other name
    }
  }

  std::size_t count() const { return names_.size(); }
  bool has_quaternions() const { return all_found(quaternion_); }

  std::optional<double> frame_in(const Cells& row) const {
    return frame_ ? std::optional(number_in(row[*frame_])) : std::nullopt;
  }

  std::optional<double> time_in(const Cells& row) const {
    if (!time_) return std::nullopt;
    std::string cell = row[*time_];
    std::ranges::replace(cell, ',', '.');
    return parse_number(trimmed(cell)).value_or(NAN) * seconds_a_unit_;
  }

  Pose pose_in(const Cells& row) const {
    const bool placed = all_found(position_);
    Numbers matrix;
    if (placed && all_found(quaternion_)) {
      matrix = rotation_in(row);
    } else {
      for (const std::size_t column : matrix_) matrix.push_back(number_in(row[column]));
    }
    if (placed && matrix.size() != 9 && matrix.size() != 13) {
      throw InputError("needs qw, qx, qy and qz, or a rotation's nine numbers, beside x, y and z");
    }
    for (int k = 0; placed && k < 3; ++k) {
      matrix.insert(matrix.begin() + 4 * k + 3, number_in(row[*position_[k]]));
    }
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

  /// Names such as m03 or R_1_2 give their row and column; any other column is then a note.
  void order_by_indices() {
    const auto indices = [&](std::size_t column) {
      const std::string& name = names_[column];
      return name.substr(name.find_last_not_of("0123456789") + 1);
    };
    std::vector<std::size_t> indexed = matrix_;
    std::erase_if(indexed, [&](std::size_t column) { return indices(column).size() != 2; });
    if (all_found(position_) ? indexed.size() != 9 : indexed.size() != 12 && indexed.size() != 16)
      return;
    std::ranges::stable_sort(indexed, {}, indices);
    matrix_ = indexed;
  }

  Numbers rotation_in(const Cells& row) const {
    const auto part = [&](int k) { return number_in(row[*quaternion_[k]]); };
    const double w = part(0), x = part(1), y = part(2), z = part(3),
                 squared = w * w + x * x + y * y + z * z;
    if (!(std::abs(std::sqrt(squared) - 1) < kUnitLengthTolerance)) {
      throw InputError("has a quaternion whose length is not 1");
    }
    const double s = 2 / squared;
    return {1 - s * (y * y + z * z), s * (x * y - w * z),     s * (x * z + w * y),
            s * (x * y + w * z),     1 - s * (x * x + z * z), s * (y * z - w * x),
            s * (x * z - w * y),     s * (y * z + w * x),     1 - s * (x * x + y * y)};
  }

  std::vector<std::string> names_;
  std::optional<std::size_t> frame_, time_;
  double seconds_a_unit_ = 1;
  Places position_, quaternion_;
  std::vector<std::size_t> matrix_;
};

/// Takes a table line by line. Its errors read on from "the pose of frame N".
class PoseTable {
 public:
  std::size_t count() const { return poses_.size(); }

  void add(std::string_view line) {
    const std::string spaced = spaced_cells(line);
    const std::vector<std::string_view> words = words_of(spaced);
    if (poses_.empty() && numbers_.empty() && is_heading(line, words)) {
      if (named_ && words.size() > 4 && cells_of(line).size() == columns_->count()) {
        throw InputError("has a second heading; keep only the names, and give lengths in metres");
      }
      columns_.emplace(column_names(line));
      named_ = words.size() > 4 && words.size() + 1 >= columns_->count();
      return;
    }
    if (words.empty()) return;
    const Cells cells = cells_of(line.substr(0, line.find(" #")));
    if (columns_ && cells.size() == columns_->count() && cells.size() > 4) {
      keep({columns_->pose_in(cells), columns_->time_in(cells)}, columns_->frame_in(cells));
      return;
    }
    for (const std::string_view word : words) numbers_.push_back(number_in(std::string(word)));
    if (words.size() <= 4 && numbers_.size() < 16) return;  // a matrix on four lines
    keep({pose_from_numbers(numbers_), std::nullopt}, std::nullopt);
    numbers_.clear();
  }

  bool is_whole() const { return !poses_.empty() && numbers_.empty(); }

  /// In the order of the frame column, which may count from anywhere in even steps.
  PoseSeries series(const fs::path& path) const {
    PoseSeries series{.has_quaternions = columns_ && columns_->has_quaternions()};
    double step = INFINITY, last = -INFINITY;
    for (const auto& [frame, row] : poses_)
      step = std::min(step, frame - std::exchange(last, frame));
    for (const auto& [frame, row] : poses_) {
      if (!series.poses.empty() && frame - last > 1.5 * step) {
        throw InputError(fmt::format(
            "{} has no row for frame {:g}. Add it; or, if the footage lacks that frame too, remove "
            "the frame column",
            path.string(), last + step));
      }
      last = frame;
      series.poses.push_back(row.pose);
      if (row.time) series.times.push_back(*row.time);
    }
    if (!series.times.empty()) series.times.resize(series.poses.size(), NAN);
    return series;
  }

 private:
  struct Row {
    Pose pose;
    std::optional<double> time;
  };

  void keep(const Row& row, std::optional<double> frame) {
    if (poses_.emplace(frame.value_or(static_cast<double>(count())), row).second) return;
    throw InputError("has the frame number of an earlier row");
  }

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

  std::optional<Columns> columns_;
  bool named_ = false;  // the last heading was no mere title
  Numbers numbers_;
  std::map<double, Row> poses_;
};

}  // namespace

PoseSeries read_poses(const Json& value, std::vector<fs::path>& files) {
  if (!value.is_string()) {
    std::vector<Pose> poses;
    for (const Json& matrix : value.one_or_more()) poses.push_back(pose_from_json(matrix));
    return {.poses = poses};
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
    if (!table.is_whole()) throw InputError("is missing or cut short");
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: line {}: the pose of frame {} {}", path.string(), line_number,
                                 table.count(), error.what()));
  }
  return table.series(path);
}

}  // namespace meniscus::capture
