#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/fields.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/format.hpp"
#include "meniscus/store/packing.hpp"
#include "meniscus/store/ragged.hpp"
#include "meniscus/store/stored_truth.hpp"

namespace meniscus::inline store {
namespace {

constexpr std::int64_t kJpegBytesPerChunk = 1 << 14;  // about a frame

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
  std::optional<hdf5::Array> ignore, poses, colour, colour_offsets;  // once a frame needs them
};

/// The cameras that methods are given, or those that only score.
struct Rig {
  const char* root;
  Scene scene;              // without its large arrays
  std::vector<Pose> poses;  // the last that a frame has given
  std::vector<CameraArrays> arrays;

  std::string group(std::size_t index) const { return fmt::format("{}/{}/", root, index); }
};

/// Which of the optional parts a frame has.
struct Parts {
  bool poses = false, occlusion = false, time = false, truth = false;
  bool operator==(const Parts&) const = default;
};

}  // namespace

struct DatasetWriter::File {
  PendingFile output;
  hdf5::File file;
  Rig given{kGivenCameras}, scoring{kScoringCameras};
  double step;
  int frames = 0;
  double last_time = 0;
  Parts parts;
  struct Arrays {
    std::vector<std::optional<hdf5::Array>> poses;  // of each container that has moved
    hdf5::Array times;
    std::optional<TruthWriter> truth;
  } arrays;

  File(const std::filesystem::path& path, const Scene& whole)
      : output(path), file(output), step(packing::length_step(whole.interaction_radius)) {
    Scene& scene = given.scene;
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

  void write_rig(Rig& rig, const std::vector<Camera>& cameras,
                 const std::vector<DepthMap>& occlusion) {
    rig.scene.cameras = cameras;
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      rig.arrays.push_back(
          write_camera(rig.group(i), cameras[i], occlusion.empty() ? nullptr : &occlusion[i]));
    }
  }

  CameraArrays write_camera(const std::string& group, const Camera& camera,
                            const DepthMap* occlusion) {
    file.set_text(group + "name", camera.name);
    file.set_numbers<std::int32_t>(group + "size", {camera.width, camera.height});
    file.set_numbers<double>(group + "K",
                             {camera.fx, 0, camera.cx, 0, camera.fy, camera.cy, 0, 0, 1}, {3, 3});
    set_pose(file, group + "cam_from_world", camera.cam_from_world);
    if (occlusion) {
      write_whole(group + "occlusion",
                  packing::to_differences(occlusion->pixels, camera.width, step), {camera.width},
                  {rows_per_chunk(camera.height, camera.width), camera.width});
    }
    const int bytes = packing::packed_width(camera.width);
    CameraArrays own;
    own.masks = file.create<std::uint8_t>(group + "masks", {camera.height, bytes},
                                          {1, camera.height, bytes});
    own.dropped = file.create<std::uint8_t>(group + "dropped", {}, {kFramesPerChunk});
    return own;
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

  void create_optional_arrays(const std::optional<TruthFrame>& truth) {
    if (parts.time) arrays.times = file.create<double>("frames/time", {}, {kFramesPerChunk});
    for (std::size_t i = 0; parts.occlusion && i < given.arrays.size(); ++i) {
      const Camera& camera = given.scene.cameras[i];
      given.arrays[i].frame_occlusion = file.create<std::int32_t>(
          given.group(i) + "frame_occlusion", {camera.height, camera.width},
          {1, rows_per_chunk(camera.height, camera.width), camera.width});
    }
    if (truth) arrays.truth.emplace(file, *truth, step);
  }

  /// A table that is begun late has `place` for the frames so far.
  hdf5::Array create_poses(const std::string& group, const Pose& place) {
    hdf5::Array table = file.create<double>(group + "frame_poses", {4, 4}, {kFramesPerChunk, 4, 4});
    for (int k = 0; k < frames; ++k) table.append(matrix_from_pose(place).data(), 1);
    return table;
  }

  void append_camera_pose(Rig& rig, std::size_t index) {
    std::optional<hdf5::Array>& table = rig.arrays[index].poses;
    const Pose place = rig.scene.cameras[index].cam_from_world.inverse();
    if (!table && rig.poses[index] == place) return;
    if (!table) table = create_poses(rig.group(index), place);
    table->append(matrix_from_pose(rig.poses[index]).data(), 1);
  }

  void append_colour(Rig& rig, const Jpeg& picture, std::size_t index) {
    CameraArrays& own = rig.arrays[index];
    if (!own.colour && picture.empty()) return;
    if (!own.colour) {
      own.colour = file.create<std::uint8_t>(rig.group(index) + "colour/jpeg", {},
                                             {kJpegBytesPerChunk}, /*deflate=*/false);
      own.colour_offsets = create_offsets(file, rig.group(index) + "colour/offsets", frames);
    }
    own.colour->append(picture.data(), std::ssize(picture));
    end_frame(*own.colour_offsets, *own.colour);
  }

  void append_ignore(Rig& rig, const Frame& frame, std::size_t index) {
    std::optional<hdf5::Array>& masks = rig.arrays[index].ignore;
    const bool hides =
        !frame.ignore.empty() && std::ranges::any_of(frame.ignore[index].pixels, std::identity());
    if (!masks && !hides) return;
    const int rows = rig.scene.cameras[index].height;
    const int bytes = packing::packed_width(rig.scene.cameras[index].width);
    const std::vector<std::uint8_t> blank(static_cast<std::size_t>(rows) * bytes);
    if (!masks) {
      masks =
          file.create<std::uint8_t>(rig.group(index) + "ignore", {rows, bytes}, {1, rows, bytes});
      for (int k = 0; k < frames; ++k) masks->append(blank.data(), 1);
    }
    masks->append((hides ? packing::pack_bits(frame.ignore[index]) : blank).data(), 1);
  }

  /// Of several containers, one gets a table of poses only once it has left its place.
  void append_pose(std::size_t index, const Pose& pose) {
    std::optional<hdf5::Array>& table = arrays.poses[index];
    const Pose& place = given.scene.containers[index].world_from_container;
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

  void append_view(Rig& rig, const Frame& frame, std::size_t index) {
    const Camera& camera = rig.scene.cameras[index];
    CameraArrays& own = rig.arrays[index];
    const Mask& mask = frame.masks[index];
    const std::uint8_t dropped = mask.empty();
    own.dropped.append(&dropped, 1);
    const std::vector<std::uint8_t> bits =
        dropped ? packing::pack_bits(Mask(camera.width, camera.height)) : packing::pack_bits(mask);
    own.masks.append(bits.data(), 1);
    append_ignore(rig, frame, index);
    if (!rig.poses.empty()) append_camera_pose(rig, index);
    if (!frame.occlusion.empty()) {
      own.frame_occlusion.append(
          packing::to_differences(frame.occlusion[index].pixels, camera.width, step).data(), 1);
    }
  }

  void append_views(Rig& rig, const Frame& frame, const std::vector<Jpeg>& colour) {
    if (!colour.empty() && colour.size() != rig.arrays.size()) {
      throw std::logic_error("colour pictures are given for every camera, or for none");
    }
    if (!frame.camera_poses.empty()) rig.poses = frame.camera_poses;
    for (std::size_t i = 0; i < rig.arrays.size(); ++i) {
      append_view(rig, frame, i);
      append_colour(rig, colour.empty() ? Jpeg{} : colour[i], i);
    }
  }
};

DatasetWriter::DatasetWriter(const std::filesystem::path& path, const DatasetHeader& header,
                             const ScoringCameras& scoring) {
  const Scene& scene = header.scene;
  check_scene(scene);
  check_scoring_cameras(scene, scoring);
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
  file_->write_rig(file_->given, scene.cameras, scene.occlusion);
  file_->write_rig(file_->scoring, scoring.cameras, scoring.occlusion);
  for (std::size_t i = 0; i < containers.size(); ++i) {
    file_->write_container(container_group(i, containers.size()), containers[i],
                           header.container_meshes[i]);
  }
}

DatasetWriter::~DatasetWriter() = default;

void DatasetWriter::append(const Frame& frame, const std::optional<TruthFrame>& truth,
                           const FrameExtras& extras) {
  File& self = *file_;
  check_frame(self.given.scene, frame);
  const Frame scored{.masks = extras.scoring.masks,
                     .ignore = extras.scoring.ignore,
                     .camera_poses = extras.scoring.camera_poses};
  check_frame(self.scoring.scene, scored);
  if (truth && !truth->container_ml.empty() &&
      truth->container_ml.size() != self.given.scene.containers.size()) {
    throw std::logic_error("true ml are given for every container, or for none");
  }
  if (self.frames == limits::kFrames) {
    throw InputError(fmt::format("there are more frames than the limit of {}", limits::kFrames));
  }
  const std::span<const Pose> poses = container_poses_of(frame);
  const Parts parts{.poses = !poses.empty(),
                    .occlusion = !frame.occlusion.empty(),
                    .time = frame.time.has_value(),
                    .truth = truth.has_value()};
  if (self.frames == 0) {
    self.parts = parts;
    self.create_optional_arrays(truth);
  } else if (parts != self.parts || (truth && !self.arrays.truth->fits(*truth))) {
    throw InputError(
        fmt::format("frame {}: the parts of the truth, times, container poses and occlusion must "
                    "be given for all frames or for none",
                    self.frames));
  }
  if (frame.time) self.append_time(*frame.time);
  self.append_views(self.given, frame, extras.colour);
  self.append_views(self.scoring, scored, extras.scoring_colour);
  for (std::size_t i = 0; i < poses.size(); ++i) self.append_pose(i, poses[i]);
  if (truth) self.arrays.truth->append(*truth);
  ++self.frames;
}

void DatasetWriter::finish(const std::string& provenance) {
  File& self = *file_;
  if (self.frames == 0) throw InputError("a dataset needs at least one frame");
  self.file.set_number<std::int32_t>("frame_count", self.frames);
  self.file.set_text("provenance", provenance);
  if (std::ranges::any_of(self.given.arrays,
                          [](const auto& own) { return own.ignore || own.poses; })) {
    self.file.set_number<std::int32_t>("format_version", kDatasetFormat.version);
  }
  self.file.flush();
  self.arrays = {};
  self.given.arrays.clear();
  self.scoring.arrays.clear();
  self.file.close();
  seal_and_commit(self.output);
}

}  // namespace meniscus::inline store
