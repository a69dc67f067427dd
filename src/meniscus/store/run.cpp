#include "meniscus/store/run.hpp"
#include "meniscus/core/fields.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/store/format.hpp"

namespace meniscus::inline store {
namespace {

constexpr std::int64_t kParticlesPerChunk = 1024;
constexpr std::int64_t kBytesPerChunk = 1 << 16;
constexpr bool kAsTheyAre = false;  // deflating particles' floats takes long and saves a fifth

static_assert(sizeof(Vec3f) == 3 * sizeof(float));

struct Arrays {
  hdf5::Array index, offsets, position, velocity, id;
  std::optional<hdf5::Array> volume, flow, seconds, time, doubts;
  std::array<std::optional<hdf5::Array>, kOptionalFields.size()> optional;
  std::array<std::optional<hdf5::Array>, kContainerFields.size()> by_container;
};

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

double value_in(const std::optional<hdf5::Array>& series, int position) {
  return series ? series->read<double>(position, 1)[0] : kUnknown;
}

std::string text_or(const hdf5::File& file, const std::string& name, const char* otherwise = "") {
  return file.has_attribute(name) ? file.text(name) : otherwise;
}

RunHeader read_header(const hdf5::File& file) {
  RunHeader header{file.number<double>("interaction_radius"), file.number<double>("rest_density")};
  if (!(header.interaction_radius > 0) || std::isinf(header.interaction_radius) ||
      header.rest_density <= 0 || std::isinf(header.rest_density)) {
    file.refuse("the attributes 'interaction_radius' and 'rest_density' must be above 0");
  }
  if (file.has_attribute("fps") && file.number<double>("fps") > 0) {
    header.fps = file.number<double>("fps");
  }
  header.method = text_or(file, "method");
  // Another program may use the remaining names in its own way.
  if (!file.has_attribute("meniscus_version")) return header;
  if (file.has_attribute("gravity")) {
    const std::vector<double> gravity = file.numbers<double>("gravity", 3);
    header.gravity = {gravity[0], gravity[1], gravity[2]};
  }
  if (file.has_attribute("seed")) header.seed = file.number<std::int64_t>("seed");
  header.settings = text_or(file, "settings");
  header.device = text_or(file, "device");
  header.dataset = text_or(file, "dataset");
  header.dataset_fingerprint = text_or(file, "dataset_fingerprint");
  return header;
}

}  // namespace

std::string RunEnd::summary() const {
  std::string words = status;
  std::ranges::replace(words, '_', ' ');
  return failed_frame ? fmt::format("{} at frame {}", words, *failed_frame) : words;
}

struct RunWriter::File {
  PendingFile& output;
  hdf5::File file;
  Arrays arrays;

  std::size_t containers = 0;  // the width of the series by container, once one exists

  explicit File(PendingFile& pending) : output(pending), file(pending) {}

  /// Adds the newest frame's `values` to a series with rows of the shape `row`. The series begins
  /// with the first value that is known, and the frames before it get NaN.
  void append_if_known(std::optional<hdf5::Array>& series, const std::string& name,
                       const hdf5::Shape& row, const std::vector<double>& values) {
    if (!series) {
      if (std::ranges::all_of(values, [](double value) { return std::isnan(value); })) return;
      hdf5::Shape chunk = row;
      chunk.insert(chunk.begin(), kFramesPerChunk);
      series = file.create<double>(name, row, chunk);
      const std::int64_t earlier = arrays.index.rows() - 1;
      series->append(std::vector<double>(earlier * values.size(), kUnknown).data(), earlier);
    }
    series->append(values.data(), 1);
  }

  void append_by_container(const Liquid& liquid) {
    for (std::size_t k = 0; k < kContainerFields.size(); ++k) {
      std::vector<double> values = liquid.*kContainerFields[k].member;
      if (containers == 0) containers = values.size();
      if (values.empty()) values.resize(containers, kUnknown);
      if (values.size() != containers)
        throw std::logic_error("the number of containers has changed");
      append_if_known(arrays.by_container[k], std::string("frames/") + kContainerFields[k].name,
                      {std::ssize(values)}, values);
    }
  }
};

RunWriter::RunWriter(PendingFile& output, const RunHeader& header)
    : file_(std::make_unique<File>(output)) {
  hdf5::File& file = file_->file;
  begin_format(file, output, kRunFormat);
  file.set_number("interaction_radius", header.interaction_radius);
  file.set_number("rest_density", header.rest_density);
  if (header.fps) file.set_number("fps", *header.fps);
  if (const auto g = header.gravity) file.set_numbers<double>("gravity", {g->x, g->y, g->z});
  file.set_text("method", header.method);
  file.set_text("settings", header.settings);
  file.set_number("seed", static_cast<std::int64_t>(header.seed));
  file.set_text("device", header.device);
  file.set_text("dataset", header.dataset);
  file.set_text("dataset_fingerprint", header.dataset_fingerprint);

  file_->arrays = {
      file.create<std::int32_t>("frames/index", {}, {kFramesPerChunk}),
      file.create<std::int64_t>("particles/offsets", {}, {kFramesPerChunk}),
      file.create<float>("particles/position", {3}, {kParticlesPerChunk, 3}, kAsTheyAre),
      file.create<float>("particles/velocity", {3}, {kParticlesPerChunk, 3}, kAsTheyAre),
      file.create<std::int64_t>("particles/id", {}, {kParticlesPerChunk}, kAsTheyAre),
      file.create<double>("frames/volume_ml", {}, {kFramesPerChunk}),
      file.create<double>("frames/flow_ml_per_s", {}, {kFramesPerChunk}),
      file.create<double>("frames/seconds", {}, {kFramesPerChunk})};
  file_->arrays.doubts = file.create<std::int32_t>("frames/doubts", {}, {kFramesPerChunk});
  const std::int64_t start = 0;
  file_->arrays.offsets.append(&start, 1);
}

RunWriter::~RunWriter() = default;

void RunWriter::append(const RunFrame& frame) {
  const Liquid& liquid = frame.liquid;
  const std::int64_t count = std::ssize(liquid.position);
  if (std::ssize(liquid.velocity) != count || std::ssize(liquid.id) != count) {
    throw std::logic_error("every particle needs a position, a velocity and an id");
  }
  Arrays& arrays = file_->arrays;
  arrays.index.append(&frame.index, 1);
  arrays.position.append(reinterpret_cast<const float*>(liquid.position.data()), count);
  arrays.velocity.append(reinterpret_cast<const float*>(liquid.velocity.data()), count);
  arrays.id.append(liquid.id.data(), count);
  const std::int64_t end = arrays.id.rows();
  arrays.offsets.append(&end, 1);
  arrays.volume->append(&liquid.volume_ml, 1);
  arrays.flow->append(&liquid.flow_ml_per_s, 1);
  arrays.seconds->append(&frame.seconds, 1);
  file_->append_if_known(arrays.time, "frames/time", {}, {frame.time.value_or(kUnknown)});
  for (std::size_t k = 0; k < kOptionalFields.size(); ++k) {
    const auto& [name, member] = kOptionalFields[k];
    file_->append_if_known(arrays.optional[k], std::string("frames/") + name, {}, {liquid.*member});
  }
  const auto doubts = static_cast<std::int32_t>(liquid.doubts);
  arrays.doubts->append(&doubts, 1);
  file_->append_by_container(liquid);
}

void RunWriter::finish(const RunEnd& end, const std::vector<std::byte>& state) {
  hdf5::File& file = file_->file;
  file.set_text("status", end.status);
  if (end.failed_frame) file.set_number("failed_frame", *end.failed_frame);
  if (!end.message.empty()) file.set_text("message", end.message);
  {
    hdf5::Array bytes = file.create<std::uint8_t>("tracker_state", {}, {kBytesPerChunk});
    bytes.append(reinterpret_cast<const std::uint8_t*>(state.data()), std::ssize(state));
    file.flush();
  }
  file_->arrays = {};
  file.close();
  seal_and_commit(file_->output);
}

struct RunReader::File {
  std::filesystem::path path;
  hdf5::File file;
  Arrays arrays;
  RunHeader header;
  RunEnd end;
  std::string written_by;
  std::vector<int> indices;
  std::vector<std::int64_t> offsets;

  explicit File(const std::filesystem::path& name) : path(name), file(name) {}

  void read_frame_table() {
    indices = file.open("frames/index", {hdf5::kAny}, limits::kFrames).read_all<int>();
    std::vector<int> sorted = indices;
    std::ranges::sort(sorted);
    if ((!sorted.empty() && sorted[0] < 0) || std::ranges::adjacent_find(sorted) != sorted.end()) {
      file.refuse("'frames/index' must hold frame numbers from 0, each at most once");
    }
    offsets = file.open("particles/offsets", {std::ssize(indices) + 1}).read_all<std::int64_t>();
    if (offsets[0] != 0 || !std::ranges::is_sorted(offsets)) {
      file.refuse("'particles/offsets' must start at 0 and never fall");
    }
    for (std::size_t k = 0; k < indices.size(); ++k) {
      if (offsets[k + 1] - offsets[k] <= limits::kParticles) continue;
      file.refuse(fmt::format("frame {} has more particles than the limit of {}", indices[k],
                              limits::kParticles));
    }
  }

  std::optional<hdf5::Array> open_series(const std::string& name) const {
    if (!file.has(name)) return std::nullopt;
    return file.open(name, {std::ssize(indices)});
  }

  std::optional<hdf5::Array> open_by_container(const std::string& name) const {
    if (!file.has(name)) return std::nullopt;
    hdf5::Array array = file.open(name, {std::ssize(indices), hdf5::kAny});
    if (array.row_size() <= limits::kContainers) return array;
    file.refuse(
        fmt::format("'{}' must have a row for each of the {} frames, and a column for each of at "
                    "most {} containers",
                    name, indices.size(), limits::kContainers));
  }

  std::optional<double> stored_time(int position) const {
    const double time = value_in(arrays.time, position);
    return std::isfinite(time) ? std::optional(time) : std::nullopt;
  }
};

RunReader::RunReader(const std::filesystem::path& path) {
  verify_seal(path);
  file_ = std::make_unique<File>(path);
  File& self = *file_;
  const hdf5::File& file = self.file;
  if (file.has_attribute("format") || !file.has("particles")) check_format(file, kRunFormat);
  self.header = read_header(file);
  self.written_by = text_or(file, "meniscus_version");
  self.end.status = text_or(file, "status", "ok");
  self.end.message = text_or(file, "message");
  if (file.has_attribute("failed_frame")) self.end.failed_frame = file.number<int>("failed_frame");

  self.read_frame_table();
  const std::int64_t rows = self.offsets.back();
  self.arrays = {.position = file.open("particles/position", {rows, 3}),
                 .velocity = file.open("particles/velocity", {rows, 3}),
                 .id = file.open("particles/id", {rows}),
                 .volume = self.open_series("frames/volume_ml"),
                 .flow = self.open_series("frames/flow_ml_per_s"),
                 .seconds = self.open_series("frames/seconds"),
                 .time = self.open_series("frames/time"),
                 .doubts = self.open_series("frames/doubts")};
  for (std::size_t k = 0; k < kOptionalFields.size(); ++k) {
    self.arrays.optional[k] = self.open_series(std::string("frames/") + kOptionalFields[k].name);
  }
  for (std::size_t k = 0; k < kContainerFields.size(); ++k) {
    self.arrays.by_container[k] =
        self.open_by_container(std::string("frames/") + kContainerFields[k].name);
  }
}

RunReader::~RunReader() = default;

const std::filesystem::path& RunReader::path() const { return file_->path; }
const RunHeader& RunReader::header() const { return file_->header; }
const RunEnd& RunReader::end() const { return file_->end; }
const std::string& RunReader::written_by() const { return file_->written_by; }
int RunReader::frame_count() const { return static_cast<int>(file_->indices.size()); }
const std::vector<int>& RunReader::frame_indices() const { return file_->indices; }

std::optional<double> RunReader::time(int position) const {
  if (const std::optional<double> stored = file_->stored_time(position)) return stored;
  if (!file_->header.fps) return std::nullopt;
  return file_->indices.at(position) / *file_->header.fps;
}

std::int64_t RunReader::particle_count(int position) const {
  return file_->offsets.at(position + 1) - file_->offsets.at(position);
}

RunFrame RunReader::frame(int position) const {
  const File& self = *file_;
  const std::int64_t count = particle_count(position), first = self.offsets[position];
  const Arrays& arrays = self.arrays;
  RunFrame frame{.index = self.indices[position],
                 .liquid = {.position = std::vector<Vec3f>(count),
                            .velocity = std::vector<Vec3f>(count),
                            .id = arrays.id.read<std::int64_t>(first, count),
                            .volume_ml = value_in(arrays.volume, position),
                            .flow_ml_per_s = value_in(arrays.flow, position)},
                 .seconds = value_in(arrays.seconds, position),
                 .time = self.stored_time(position)};
  Liquid& liquid = frame.liquid;
  for (std::size_t k = 0; k < kOptionalFields.size(); ++k) {
    liquid.*kOptionalFields[k].member = value_in(arrays.optional[k], position);
  }
  if (arrays.doubts) liquid.doubts = arrays.doubts->read<std::int32_t>(position, 1)[0];
  for (std::size_t k = 0; k < kContainerFields.size(); ++k) {
    if (const std::optional<hdf5::Array>& series = arrays.by_container[k]) {
      liquid.*kContainerFields[k].member = series->read<double>(position, 1);
    }
  }
  self.arrays.position.read(first, count, reinterpret_cast<float*>(liquid.position.data()));
  self.arrays.velocity.read(first, count, reinterpret_cast<float*>(liquid.velocity.data()));
  if (!std::ranges::all_of(liquid.position, is_finite<float>)) {
    self.file.refuse(fmt::format(
        "frame {} has a position that is NaN or infinite; leave such particles out", frame.index));
  }
  return frame;
}

std::vector<std::byte> RunReader::tracker_state() const {
  if (!file_->file.has("tracker_state")) return {};
  const hdf5::Array array = file_->file.open("tracker_state", {hdf5::kAny}, INT32_MAX);
  std::vector<std::byte> state(array.rows());
  array.read(0, array.rows(), reinterpret_cast<std::uint8_t*>(state.data()));
  return state;
}

}  // namespace meniscus::inline store
