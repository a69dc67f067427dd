#include <fmt/core.h>
#include <malloc.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/fields.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/format.hpp"
#include "meniscus/store/packing.hpp"

namespace meniscus::inline store {
namespace {

/// Runs one of core's checks, whose messages do not know the file.
template <class Check>
auto naming(const hdf5::File& file, const std::string& part, const Check& check) {
  try {
    return check();
  } catch (const InputError& error) {
    file.refuse(fmt::format("{}: {}", part, error.what()));
  }
}

Pose to_pose(const hdf5::File& file, const std::string& name, const std::vector<double>& m) {
  std::array<double, 16> matrix{};
  std::ranges::copy(m, matrix.begin());
  naming(file, name, [&] { return pose_from_matrix(matrix); });
  // As stored: making it orthonormal once more would change its last bits.
  return {{m[0], m[1], m[2]}, {m[4], m[5], m[6]}, {m[8], m[9], m[10]}, {m[3], m[7], m[11]}};
}

Pose read_pose(const hdf5::File& file, const std::string& name) {
  return to_pose(file, name, file.numbers<double>(name, 16));
}

template <class T>
Vec3<T> read_vector(const hdf5::File& file, const std::string& name) {
  const std::vector<T> values = file.numbers<T>(name, 3);
  return {values[0], values[1], values[2]};
}

Camera read_camera(const hdf5::File& file, const std::string& group) {
  const std::vector<int> size = file.numbers<int>(group + "size", 2);
  if (std::ranges::min(size) < 1 || std::ranges::max(size) > limits::kImageSide ||
      std::int64_t{size[0]} * size[1] > limits::kImagePixels) {
    file.refuse(fmt::format("'{}size' is empty or past the limit on images", group));
  }
  const std::vector<double> k = file.numbers<double>(group + "K", 9);
  return {.name = file.text(group + "name"),
          .width = size[0],
          .height = size[1],
          .fx = k[0],
          .fy = k[4],
          .cx = k[2],
          .cy = k[5],
          .cam_from_world = read_pose(file, group + "cam_from_world")};
}

TriangleMesh read_mesh(const hdf5::File& file, const std::string& group) {
  const auto points =
      file.open(group + "vertices", {hdf5::kAny, 3}, 3 * limits::kTriangles).read_all<double>();
  const auto corners =
      file.open(group + "triangles", {hdf5::kAny, 3}, limits::kTriangles).read_all<int>();
  TriangleMesh mesh;
  for (std::size_t i = 0; i < points.size(); i += 3) {
    mesh.vertices.push_back({points[i], points[i + 1], points[i + 2]});
  }
  if (std::ranges::any_of(corners,
                          [&](int i) { return i < 0 || i >= std::ssize(mesh.vertices); })) {
    file.refuse(fmt::format("'{}triangles' names a vertex that does not exist", group));
  }
  for (std::size_t i = 0; i < corners.size(); i += 3) {
    mesh.triangles.push_back({corners[i], corners[i + 1], corners[i + 2]});
  }
  return mesh;
}

struct StoredCamera {
  hdf5::Array masks, dropped;
  std::optional<hdf5::Array> frame_occlusion, ignore, poses;
};

struct TruthArrays {
  hdf5::Array runs, offsets, volumes;
};

struct SampleArrays {
  hdf5::Array position, velocity, offsets;
};

std::vector<Vec3f> read_vectors(const hdf5::Array& array, std::int64_t first, std::int64_t count) {
  const std::vector<float> values = array.read<float>(first, count);
  std::vector<Vec3f> vectors;
  for (std::size_t i = 0; i < values.size(); i += 3) {
    vectors.push_back({values[i], values[i + 1], values[i + 2]});
  }
  return vectors;
}

std::size_t count_containers(const hdf5::File& file) {
  if (file.has("container")) return 1;
  std::size_t count = 0;
  while (count <= limits::kContainers && file.has(fmt::format("containers/{}", count))) ++count;
  if (count == 1) file.refuse("'containers' has one member, which belongs in 'container'");
  return count;
}

}  // namespace

struct DatasetReader::File {
  std::string fingerprint;
  hdf5::File file;
  DatasetHeader header;
  int frames = 0;
  double step = 0;
  std::vector<StoredCamera> cameras;
  std::vector<std::optional<hdf5::Array>> poses;  // of each container that moves
  std::vector<double> times;                      // empty if the frames are 1/fps apart
  std::optional<TruthArrays> truth;
  std::optional<SampleArrays> samples;

  explicit File(const std::filesystem::path& path) : fingerprint(verify_seal(path)), file(path) {}

  /// Decodes a few rows at a time, so that the integers never take as much memory as the result.
  void read_lengths(const hdf5::Array& array, int width, std::vector<float>& lengths) const {
    const std::int64_t row_size = std::ssize(lengths) / array.rows();
    const std::int64_t batch = std::max<std::int64_t>(1, (1 << 16) / row_size);
    std::vector<std::int32_t> differences;
    for (std::int64_t first = 0; first < array.rows(); first += batch) {
      const std::int64_t count = std::min(batch, array.rows() - first);
      differences.resize(count * row_size);
      array.read(first, count, differences.data());
      packing::from_differences(differences, width, step, &lengths[first * row_size]);
    }
  }

  void open_camera(const std::string& group) {
    const Camera& camera = header.scene.cameras.emplace_back(read_camera(file, group));
    StoredCamera& own = cameras.emplace_back();
    own.masks =
        file.open(group + "masks", {frames, camera.height, packing::packed_width(camera.width)});
    own.dropped = file.open(group + "dropped", {frames});
    if (file.has(group + "ignore")) {
      own.ignore =
          file.open(group + "ignore", {frames, camera.height, packing::packed_width(camera.width)});
    }
    if (file.has(group + "frame_poses"))
      own.poses = file.open(group + "frame_poses", {frames, 4, 4});
    if (file.has(group + "frame_occlusion")) {
      own.frame_occlusion =
          file.open(group + "frame_occlusion", {frames, camera.height, camera.width});
    }
    if (file.has(group + "occlusion")) {
      read_lengths(file.open(group + "occlusion", {camera.height, camera.width}), camera.width,
                   header.scene.occlusion.emplace_back(camera.width, camera.height).pixels);
    }
  }

  Container open_container(const std::string& group) {
    Container container;
    if (file.has_attribute(group + "name")) container.name = file.text(group + "name");
    container.world_from_container = read_pose(file, group + "world_from_container");
    container.opaque = file.number<int>(group + "opaque") != 0;
    SdfGrid& sdf = container.sdf;
    sdf.origin = read_vector<double>(file, group + "sdf_origin");
    sdf.spacing = file.number<double>(group + "sdf_spacing");
    sdf.size = read_vector<int>(file, group + "sdf_size");
    const hdf5::Array array = file.open(group + "sdf", {sdf.size.z, sdf.size.y, sdf.size.x});
    const double voxels = 1.0 * sdf.size.x * sdf.size.y * sdf.size.z;
    if (std::min({sdf.size.x, sdf.size.y, sdf.size.z}) < 1 || voxels > limits::kSdfVoxels) {
      file.refuse(
          fmt::format("its SDF is empty or past the limit of {} voxels", limits::kSdfVoxels));
    }
    sdf.distance.resize(static_cast<std::size_t>(voxels));
    read_lengths(array, sdf.size.x, sdf.distance);
    header.container_meshes.push_back(read_mesh(file, group));
    poses.emplace_back();
    if (file.has(group + "frame_poses")) {
      poses.back() = file.open(group + "frame_poses", {frames, 4, 4});
    }
    return container;
  }

  void open_containers() {
    const std::size_t count = count_containers(file);
    for (std::size_t i = 0; i < count; ++i) {
      header.scene.containers.push_back(open_container(container_group(i, count)));
    }
  }

  void read_times() {
    times = file.open("frames/time", {frames}).read_all<double>();
    for (int k = 0; k < frames; ++k) {
      if (std::isfinite(times[k]) && (k == 0 || times[k] > times[k - 1])) continue;
      file.refuse(
          fmt::format("'frames/time' must be finite and rise, but frame {} has {} s", k, times[k]));
    }
  }

  void open_truth() {
    truth = {file.open("truth/runs", {hdf5::kAny, 4}), file.open("truth/offsets", {frames + 1}),
             file.open("truth/volume_ml", {frames})};
    if (!file.has("truth/samples")) return;
    hdf5::Array position = file.open("truth/samples/position", {hdf5::kAny, 3});
    hdf5::Array velocity = file.open("truth/samples/velocity", {position.rows(), 3});
    samples = {std::move(position), std::move(velocity),
               file.open("truth/samples/offsets", {frames + 1})};
  }

  /// Empty if no container moves.
  std::vector<Pose> read_poses(int index) const {
    if (std::ranges::none_of(poses, [](const auto& own) { return own.has_value(); })) return {};
    std::vector<Pose> result = poses_in(header.scene, {});
    for (std::size_t i = 0; i < poses.size(); ++i) {
      if (!poses[i]) continue;
      result[i] = to_pose(file, container_group(i, poses.size()) + "frame_poses",
                          poses[i]->read<double>(index, 1));
    }
    return result;
  }

  /// Empty if no camera moves.
  std::vector<Pose> read_camera_poses(int index) const {
    if (std::ranges::none_of(cameras, [](const auto& own) { return own.poses.has_value(); }))
      return {};
    std::vector<Pose> result(cameras.size());
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      result[i] = cameras[i].poses ? to_pose(file, fmt::format("cameras/{}/frame_poses", i),
                                             cameras[i].poses->read<double>(index, 1))
                                   : header.scene.cameras[i].cam_from_world.inverse();
    }
    return result;
  }

  std::optional<TruthSamples> read_samples(int index) const {
    if (!samples) return std::nullopt;
    const auto ends = samples->offsets.read<std::int64_t>(index, 2);
    if (ends[0] < 0 || ends[1] < ends[0] || ends[1] - ends[0] > limits::kParticles) {
      file.refuse("'truth/samples/offsets' falls, or gives a frame more samples than the limit");
    }
    TruthSamples result{read_vectors(samples->position, ends[0], ends[1] - ends[0]),
                        read_vectors(samples->velocity, ends[0], ends[1] - ends[0])};
    if (!std::ranges::all_of(result.position, is_finite<float>) ||
        !std::ranges::all_of(result.velocity, is_finite<float>)) {
      file.refuse(fmt::format("frame {} has a truth sample that is NaN or infinite", index));
    }
    return result;
  }

  void check_index(int index) const {
    if (index < 0 || index >= frames) {
      file.refuse(fmt::format("it has frames 0 to {}, but not frame {}", frames - 1, index));
    }
  }
};

DatasetReader::DatasetReader(const std::filesystem::path& path)
    : file_(std::make_unique<File>(path)) {
  File& self = *file_;
  const hdf5::File& file = self.file;
  check_format(file, kDatasetFormat);
  self.frames = file.number<int>("frame_count");
  if (self.frames < 1 || self.frames > limits::kFrames) {
    file.refuse(fmt::format("'frame_count' must be from 1 to {}", limits::kFrames));
  }
  self.step = file.number<double>("length_step");
  self.header.name = file.text("name");
  self.header.provenance = file.text("provenance");
  self.header.annotations = file.text("annotations");

  Scene& scene = self.header.scene;
  scene.fps = file.number<double>("fps");
  scene.gravity = read_vector<double>(file, "gravity");
  scene.interaction_radius = file.number<double>("interaction_radius");
  if (file.has_attribute("depth_hint")) scene.depth_hint = file.number<double>("depth_hint");
  for (const auto& [name, member] : kToleranceFields) {
    const std::string attribute = std::string("tolerance_") + name;
    if (file.has_attribute(attribute)) scene.tolerances.*member = file.number<double>(attribute);
  }
  for (int i = 0; i <= limits::kCameras && file.has(fmt::format("cameras/{}", i)); ++i) {
    self.open_camera(fmt::format("cameras/{}/", i));
  }
  self.open_containers();
  naming(file, "its scene", [&] { check_scene(scene); });
  if (file.has("frames/time")) self.read_times();
  if (file.has("truth")) self.open_truth();
}

DatasetReader::~DatasetReader() = default;

const DatasetHeader& DatasetReader::header() const { return file_->header; }
int DatasetReader::frame_count() const { return file_->frames; }
bool DatasetReader::container_moves(std::size_t index) const {
  return file_->poses.at(index).has_value();
}
bool DatasetReader::camera_moves(std::size_t index) const {
  return file_->cameras.at(index).poses.has_value();
}
bool DatasetReader::has_ignore_masks(std::size_t camera) const {
  return file_->cameras.at(camera).ignore.has_value();
}
bool DatasetReader::has_truth() const { return file_->truth.has_value(); }
bool DatasetReader::has_times() const { return !file_->times.empty(); }
std::string DatasetReader::fingerprint() const { return file_->fingerprint; }

double DatasetReader::time(int index) const {
  file_->check_index(index);
  return file_->times.empty() ? index / file_->header.scene.fps : file_->times[index];
}

Frame DatasetReader::frame(int index) const {
  const File& self = *file_;
  self.check_index(index);
  Frame frame;
  for (std::size_t i = 0; i < self.cameras.size(); ++i) {
    const StoredCamera& own = self.cameras[i];
    const Camera& camera = self.header.scene.cameras[i];
    Mask& mask = frame.masks.emplace_back();
    if (own.dropped.read<std::uint8_t>(index, 1)[0] == 0) {
      mask =
          packing::unpack_bits(own.masks.read<std::uint8_t>(index, 1), camera.width, camera.height);
    }
    if (own.ignore) {
      frame.ignore.resize(self.cameras.size());
      frame.ignore[i] = packing::unpack_bits(own.ignore->read<std::uint8_t>(index, 1), camera.width,
                                             camera.height);
    }
    if (own.frame_occlusion) {
      DepthMap& depth = frame.occlusion.emplace_back(camera.width, camera.height);
      packing::from_differences(own.frame_occlusion->read<std::int32_t>(index, 1), camera.width,
                                self.step, depth.pixels.data());
    }
  }
  frame.container_poses = self.read_poses(index);
  frame.camera_poses = self.read_camera_poses(index);
  if (!self.times.empty()) frame.time = self.times[index];
  return frame;
}

TruthFrame DatasetReader::truth(int index) const {
  const File& self = *file_;
  self.check_index(index);
  if (!self.truth) self.file.refuse("it has no truth; give the capture `truth.meshes`");
  const auto ends = self.truth->offsets.read<std::int64_t>(index, 2);
  const auto runs = self.truth->runs.read<std::int32_t>(ends[0], ends[1] - ends[0]);
  return {naming(self.file, "truth/runs", [&] { return packing::from_runs(runs); }),
          self.truth->volumes.read<double>(index, 1)[0], self.read_samples(index)};
}

std::vector<Pose> poses_in(const Scene& scene, const Frame& frame) {
  if (!frame.container_poses.empty()) return frame.container_poses;
  std::vector<Pose> poses;
  poses.reserve(scene.containers.size());
  for (const Container& container : scene.containers) {
    poses.push_back(container.world_from_container);
  }
  return poses;
}

Camera camera_in(const Scene& scene, const Frame& frame, std::size_t index) {
  Camera camera = scene.cameras[index];
  // One that has stayed keeps its last bits, which inverting twice would change.
  if (!frame.camera_poses.empty() && frame.camera_poses[index] != camera.cam_from_world.inverse()) {
    camera.cam_from_world = frame.camera_poses[index].inverse();
  }
  return camera;
}

void keep_frames_on_the_heap() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
}

}  // namespace meniscus::inline store
