#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/fields.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/format.hpp"
#include "meniscus/store/packing.hpp"

namespace meniscus::inline store {
namespace {

constexpr std::int64_t kRowsPerChunk = 8192;  // of tables, which deflate best column by column
constexpr std::int64_t kSamplesPerChunk =
    1024;  // not deflated, so the last chunk takes its full size

/// How many rows of lengths make a chunk that stays in the processor's cache.
std::int64_t rows_per_chunk(std::int64_t rows, std::int64_t row) {
  return std::clamp<std::int64_t>((1 << 16) / row, 1, rows);
}

void set_pose(hdf5::File& file, const std::string& name, const Pose& pose) {
  const std::array<double, 16> matrix = matrix_from_pose(pose);
  file.set_numbers<double>(name, {matrix.begin(), matrix.end()}, {4, 4});
}

void set_vector(hdf5::File& file, const std::string& name, Vec3d vector) {
  file.set_numbers<double>(name, {vector.x, vector.y, vector.z});
}

struct CameraArrays {
  hdf5::Array masks, dropped, frame_occlusion;
  std::optional<hdf5::Array> ignore, poses;  // once a frame has needed them
};

/// Which of the optional parts a frame has.
struct Parts {
  bool poses = false, occlusion = false, time = false, truth = false, samples = false;
  bool operator==(const Parts&) const = default;
};

}  // namespace

struct DatasetWriter::File {
  PendingFile output;
  hdf5::File file;
  Scene scene;  // without its large arrays
  double step;
  int frames = 0;
  double last_time = 0;
  Parts parts;
  std::vector<Pose> camera_poses;  // the last that a frame has given
  struct Arrays {
    std::vector<CameraArrays> cameras;
    std::vector<std::optional<hdf5::Array>> poses;  // of each container that has moved
    hdf5::Array times, runs, offsets, volumes;
    hdf5::Array sample_position, sample_velocity, sample_offsets;
  } arrays;

  File(const std::filesystem::path& path, const Scene& whole)
      : output(path), file(output), step(packing::length_step(whole.interaction_radius)) {
    scene.cameras = whole.cameras;
    scene.interaction_radius = whole.interaction_radius;
    for (const Container& container : containers_of(whole)) {
      scene.containers.push_back({.world_from_container = container.world_from_container});
    }
    arrays.poses.resize(scene.containers.size());
  }

  template <class T>
  void write_whole(const std::string& name, const std::vector<T>& values, const hdf5::Shape& row,
                   const hdf5::Shape& chunk) {
    std::int64_t rows = std::ssize(values);
    for (const std::int64_t extent : row) rows /= extent;
    hdf5::Array array = file.create<T>(name, row, chunk);
    array.append(values.data(), rows);
    file.flush();
  }

  void write_camera(const Scene& whole, std::size_t index) {
    const Camera& camera = whole.cameras[index];
    const std::string group = fmt::format("cameras/{}/", index);
    file.set_text(group + "name", camera.name);
    file.set_numbers<std::int32_t>(group + "size", {camera.width, camera.height});
    file.set_numbers<double>(group + "K",
                             {camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1}, {3, 3});
    set_pose(file, group + "cam_from_world", camera.cam_from_world);
    if (!whole.occlusion.empty()) {
      write_whole(group + "occlusion",
                  packing::to_differences(whole.occlusion[index].pixels, camera.width, step),
                  {camera.width}, {rows_per_chunk(camera.height, camera.width), camera.width});
    }
    const int bytes = packing::packed_width(camera.width);
    CameraArrays& own = arrays.cameras.emplace_back();
    own.masks = file.create<std::uint8_t>(group + "masks", {camera.height, bytes},
                                          {1, camera.height, bytes});
    own.dropped = file.create<std::uint8_t>(group + "dropped", {}, {kFramesPerChunk});
  }

  void write_container(const std::string& group, const Container& container,
                       const TriangleMesh& mesh) {
    const SdfGrid& sdf = container.sdf;
    file.set_text(group + "name", container.name);
    set_pose(file, group + "world_from_container", container.world_from_container);
    file.set_number<std::int32_t>(group + "opaque", container.opaque);
    write_whole(group + "sdf", packing::to_differences(sdf.distance, sdf.size.x, step),
                {sdf.size.y, sdf.size.x},
                {rows_per_chunk(sdf.size.z, std::int64_t{sdf.size.x} * sdf.size.y), sdf.size.y,
                 sdf.size.x});
    set_vector(file, group + "sdf_origin", sdf.origin);
    file.set_number(group + "sdf_spacing", sdf.spacing);
    file.set_numbers<std::int32_t>(group + "sdf_size", {sdf.size.x, sdf.size.y, sdf.size.z});

    std::vector<double> vertices;
    for (const Vec3d v : mesh.vertices) vertices.insert(vertices.end(), {v.x, v.y, v.z});
    std::vector<std::int32_t> corners;
    for (const auto& t : mesh.triangles) corners.insert(corners.end(), t.begin(), t.end());
    write_whole(group + "vertices", vertices, {3}, {kRowsPerChunk, 1});
    write_whole(group + "triangles", corners, {3}, {kRowsPerChunk, 1});
  }

  hdf5::Array create_offsets(const std::string& name) {
    hdf5::Array offsets = file.create<std::int64_t>(name, {}, {kFramesPerChunk});
    const std::int64_t start = 0;
    offsets.append(&start, 1);
    return offsets;
  }

  void create_optional_arrays() {
    if (parts.time) arrays.times = file.create<double>("frames/time", {}, {kFramesPerChunk});
    for (std::size_t i = 0; parts.occlusion && i < scene.cameras.size(); ++i) {
      const Camera& camera = scene.cameras[i];
      arrays.cameras[i].frame_occlusion = file.create<std::int32_t>(
          fmt::format("cameras/{}/frame_occlusion", i), {camera.height, camera.width},
          {1, rows_per_chunk(camera.height, camera.width), camera.width});
    }
    if (parts.truth) {
      arrays.runs = file.create<std::int32_t>("truth/runs", {4}, {kRowsPerChunk, 1});
      arrays.offsets = create_offsets("truth/offsets");
      arrays.volumes = file.create<double>("truth/volume_ml", {}, {kFramesPerChunk});
    }
    if (parts.samples) {
      const auto create = [&](const char* name) {
        return file.create<float>(name, {3}, {kSamplesPerChunk, 3}, /*deflate=*/false);
      };
      arrays.sample_position = create("truth/samples/position");
      arrays.sample_velocity = create("truth/samples/velocity");
      arrays.sample_offsets = create_offsets("truth/samples/offsets");
    }
  }

  /// A table that is begun late has `place` for the frames so far.
  hdf5::Array create_poses(const std::string& group, const Pose& place) {
    hdf5::Array table = file.create<double>(group + "frame_poses", {4, 4}, {kFramesPerChunk, 4, 4});
    for (int k = 0; k < frames; ++k) table.append(matrix_from_pose(place).data(), 1);
    return table;
  }

  void append_camera_pose(std::size_t index) {
    std::optional<hdf5::Array>& table = arrays.cameras[index].poses;
    const Pose place = scene.cameras[index].cam_from_world.inverse();
    if (!table && camera_poses[index] == place) return;
    if (!table) table = create_poses(fmt::format("cameras/{}/", index), place);
    table->append(matrix_from_pose(camera_poses[index]).data(), 1);
  }

  void append_ignore(const Frame& frame, std::size_t index) {
    std::optional<hdf5::Array>& masks = arrays.cameras[index].ignore;
    const bool hides =
        !frame.ignore.empty() && std::ranges::any_of(frame.ignore[index].pixels, std::identity());
    if (!masks && !hides) return;
    const int rows = scene.cameras[index].height;
    const int bytes = packing::packed_width(scene.cameras[index].width);
    const std::vector<std::uint8_t> blank(static_cast<std::size_t>(rows) * bytes);
    if (!masks) {
      masks = file.create<std::uint8_t>(fmt::format("cameras/{}/ignore", index), {rows, bytes},
                                        {1, rows, bytes});
      for (int k = 0; k < frames; ++k) masks->append(blank.data(), 1);
    }
    masks->append((hides ? packing::pack_bits(frame.ignore[index]) : blank).data(), 1);
  }

  /// Of several containers, one gets a table of poses only once it has left its place.
  void append_pose(std::size_t index, const Pose& pose) {
    std::optional<hdf5::Array>& table = arrays.poses[index];
    const Pose& place = scene.containers[index].world_from_container;
    if (!table) {
      if (pose == place && arrays.poses.size() > 1) return;
      table = create_poses(container_group(index, arrays.poses.size()), place);
    }
    table->append(matrix_from_pose(pose).data(), 1);
  }

  void append_time(double time) {
    if (frames > 0 && time <= last_time) {
      throw InputError(fmt::format("frame {} is at {} s, which is not later than the last, at {} s",
                                   frames, time, last_time));
    }
    arrays.times.append(&time, 1);
    last_time = time;
  }

  void append_view(const Frame& frame, std::size_t index) {
    const Camera& camera = scene.cameras[index];
    CameraArrays& own = arrays.cameras[index];
    const Mask& mask = frame.masks[index];
    const std::uint8_t dropped = mask.empty();
    own.dropped.append(&dropped, 1);
    const std::vector<std::uint8_t> bits =
        dropped ? packing::pack_bits(Mask(camera.width, camera.height)) : packing::pack_bits(mask);
    own.masks.append(bits.data(), 1);
    append_ignore(frame, index);
    if (!camera_poses.empty()) append_camera_pose(index);
    if (parts.occlusion) {
      own.frame_occlusion.append(
          packing::to_differences(frame.occlusion[index].pixels, camera.width, step).data(), 1);
    }
  }

  void append_truth(const TruthFrame& truth) {
    const std::vector<std::int32_t> runs = packing::to_runs(truth.voxels);
    arrays.runs.append(runs.data(), std::ssize(runs) / 4);
    const std::int64_t end = arrays.runs.rows();
    arrays.offsets.append(&end, 1);
    arrays.volumes.append(&truth.volume_ml, 1);
    if (truth.samples) append_samples(*truth.samples);
  }

  void append_samples(const TruthSamples& samples) {
    const std::int64_t count = std::ssize(samples.position);
    if (std::ssize(samples.velocity) != count) {
      throw std::logic_error("every truth sample needs a position and a velocity");
    }
    arrays.sample_position.append(reinterpret_cast<const float*>(samples.position.data()), count);
    arrays.sample_velocity.append(reinterpret_cast<const float*>(samples.velocity.data()), count);
    const std::int64_t end = arrays.sample_position.rows();
    arrays.sample_offsets.append(&end, 1);
  }
};

DatasetWriter::DatasetWriter(const std::filesystem::path& path, const DatasetHeader& header) {
  const Scene& scene = header.scene;
  check_scene(scene);
  const std::span<const Container> containers = containers_of(scene);
  if (header.container_meshes.size() != containers.size()) {
    throw std::logic_error("every container needs a mesh");
  }
  file_ = std::make_unique<File>(path, scene);
  hdf5::File& file = file_->file;
  begin_format(file, file_->output, kPlainDatasetFormat);
  file.set_text("name", header.name);
  file.set_text("annotations", header.annotations);
  file.set_number("fps", scene.fps);
  set_vector(file, "gravity", scene.gravity);
  file.set_number("interaction_radius", scene.interaction_radius);
  file.set_number("length_step", file_->step);
  if (scene.depth_hint) file.set_number("depth_hint", *scene.depth_hint);
  for (const auto& [name, member] : kToleranceFields) {
    const double value = scene.tolerances.*member;
    if (value != Tolerances{}.*member) file.set_number(std::string("tolerance_") + name, value);
  }
  for (std::size_t i = 0; i < scene.cameras.size(); ++i) file_->write_camera(scene, i);
  for (std::size_t i = 0; i < containers.size(); ++i) {
    file_->write_container(container_group(i, containers.size()), containers[i],
                           header.container_meshes[i]);
  }
}

DatasetWriter::~DatasetWriter() = default;

void DatasetWriter::append(const Frame& frame, const std::optional<TruthFrame>& truth) {
  File& self = *file_;
  check_frame(self.scene, frame);
  if (self.frames == limits::kFrames) {
    throw InputError(fmt::format("there are more frames than the limit of {}", limits::kFrames));
  }
  const std::span<const Pose> poses = container_poses_of(frame);
  const Parts parts{.poses = !poses.empty(),
                    .occlusion = !frame.occlusion.empty(),
                    .time = frame.time.has_value(),
                    .truth = truth.has_value(),
                    .samples = truth && truth->samples};
  if (self.frames == 0) {
    self.parts = parts;
    self.create_optional_arrays();
  } else if (parts != self.parts) {
    throw InputError(
        fmt::format("frame {}: truth, samples, times, container poses and occlusion must be given "
                    "for all frames or for none",
                    self.frames));
  }
  if (frame.time) self.append_time(*frame.time);
  if (!frame.camera_poses.empty()) self.camera_poses = frame.camera_poses;
  for (std::size_t i = 0; i < self.scene.cameras.size(); ++i) self.append_view(frame, i);
  for (std::size_t i = 0; i < poses.size(); ++i) self.append_pose(i, poses[i]);
  if (truth) self.append_truth(*truth);
  ++self.frames;
}

void DatasetWriter::finish(const std::string& provenance) {
  File& self = *file_;
  if (self.frames == 0) throw InputError("a dataset needs at least one frame");
  self.file.set_number<std::int32_t>("frame_count", self.frames);
  self.file.set_text("provenance", provenance);
  if (std::ranges::any_of(self.arrays.cameras,
                          [](const auto& own) { return own.ignore || own.poses; })) {
    self.file.set_number<std::int32_t>("format_version", kDatasetFormat.version);
  }
  self.file.flush();
  self.arrays = {};
  self.file.close();
  seal_and_commit(self.output);
}

}  // namespace meniscus::inline store
