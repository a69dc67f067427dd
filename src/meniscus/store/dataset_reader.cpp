#include <fmt/core.h>
#include <malloc.h>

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
  std::optional<hdf5::Array> frame_occlusion, ignore, poses, colour, colour_offsets;
};

/// The cameras that methods are given, or those that only score.
struct StoredRig {
  const char* root;
  std::vector<StoredCamera> cameras;

  std::string group(std::size_t index) const { return fmt::format("{}/{}/", root, index); }
};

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
  StoredRig given{kGivenCameras}, scoring{kScoringCameras};
  Scene scoring_views;                            // only its cameras and occlusion maps
  std::vector<std::optional<hdf5::Array>> poses;  // of each container that moves
  std::vector<double> times;                      // empty if the frames are 1/fps apart
  std::optional<TruthReader> truth;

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

  StoredCamera open_camera(const std::string& group, Scene& scene) const {
    const Camera& camera = scene.cameras.emplace_back(read_camera(file, group));
    StoredCamera own;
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
                   scene.occlusion.emplace_back(camera.width, camera.height).pixels);
    }
    if (file.has(group + "colour")) {
      own.colour = file.open(group + "colour/jpeg", {hdf5::kAny});
      own.colour_offsets = file.open(group + "colour/offsets", {frames + 1});
    }
    return own;
  }

  void open_rig(StoredRig& rig, Scene& scene) const {
    for (int i = 0; i <= limits::kCameras && file.has(fmt::format("{}/{}", rig.root, i)); ++i) {
      rig.cameras.push_back(open_camera(rig.group(i), scene));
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
  std::vector<Pose> read_camera_poses(const StoredRig& rig, const Scene& scene, int index) const {
    const std::vector<StoredCamera>& cameras = rig.cameras;
    if (std::ranges::none_of(cameras, [](const auto& own) { return own.poses.has_value(); }))
      return {};
    std::vector<Pose> result(cameras.size());
    for (std::size_t i = 0; i < cameras.size(); ++i) {
      result[i] = cameras[i].poses ? to_pose(file, rig.group(i) + "frame_poses",
                                             cameras[i].poses->read<double>(index, 1))
                                   : scene.cameras[i].cam_from_world.inverse();
    }
    return result;
  }

  std::vector<Jpeg> read_colour(const StoredRig& rig, int index) const {
    check_index(index);
    std::vector<Jpeg> pictures(rig.cameras.size());
    for (std::size_t i = 0; i < pictures.size(); ++i) {
      const StoredCamera& own = rig.cameras[i];
      if (!own.colour) continue;
      const RowSpan bytes = rows_of_frame(file, rig.group(i) + "colour/offsets",
                                          *own.colour_offsets, index, 3 * limits::kImagePixels);
      pictures[i] = own.colour->read<std::uint8_t>(bytes.first, bytes.count);
    }
    return pictures;
  }

  Frame read_frame(const StoredRig& rig, const Scene& scene, int index) const;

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
  self.open_rig(self.given, scene);
  self.open_rig(self.scoring, self.scoring_views);
  self.open_containers();
  naming(file, "its scene", [&] { check_scene(scene); });
  naming(file, "its scoring cameras", [&] {
    check_scoring_cameras(scene, {self.scoring_views.cameras, self.scoring_views.occlusion});
  });
  if (file.has("frames/time")) self.read_times();
  if (file.has("truth")) self.truth.emplace(file, self.frames, scene.containers.size());
}

DatasetReader::~DatasetReader() = default;

const DatasetHeader& DatasetReader::header() const { return file_->header; }
int DatasetReader::frame_count() const { return file_->frames; }
bool DatasetReader::container_moves(std::size_t index) const {
  return file_->poses.at(index).has_value();
}
bool DatasetReader::camera_moves(std::size_t index) const {
  return file_->given.cameras.at(index).poses.has_value();
}
bool DatasetReader::has_ignore_masks(std::size_t camera) const {
  return file_->given.cameras.at(camera).ignore.has_value();
}
bool DatasetReader::has_colour(std::size_t camera) const {
  return file_->given.cameras.at(camera).colour.has_value();
}
bool DatasetReader::has_truth() const { return file_->truth.has_value(); }
bool DatasetReader::has_container_truth() const {
  return has_truth() && file_->truth->has_container_ml();
}
bool DatasetReader::has_true_surface() const { return has_truth() && file_->truth->has_surface(); }
bool DatasetReader::has_times() const { return !file_->times.empty(); }
std::string DatasetReader::fingerprint() const { return file_->fingerprint; }

double DatasetReader::time(int index) const {
  file_->check_index(index);
  return file_->times.empty() ? index / file_->header.scene.fps : file_->times[index];
}

Frame DatasetReader::File::read_frame(const StoredRig& rig, const Scene& scene, int index) const {
  check_index(index);
  Frame frame;
  for (std::size_t i = 0; i < rig.cameras.size(); ++i) {
    const StoredCamera& own = rig.cameras[i];
    const Camera& camera = scene.cameras[i];
    Mask& mask = frame.masks.emplace_back();
    if (own.dropped.read<std::uint8_t>(index, 1)[0] == 0) {
      mask =
          packing::unpack_bits(own.masks.read<std::uint8_t>(index, 1), camera.width, camera.height);
    }
    if (own.ignore) {
      frame.ignore.resize(rig.cameras.size());
      frame.ignore[i] = packing::unpack_bits(own.ignore->read<std::uint8_t>(index, 1), camera.width,
                                             camera.height);
    }
    if (own.frame_occlusion) {
      DepthMap& depth = frame.occlusion.emplace_back(camera.width, camera.height);
      packing::from_differences(own.frame_occlusion->read<std::int32_t>(index, 1), camera.width,
                                step, depth.pixels.data());
    }
  }
  frame.container_poses = read_poses(index);
  frame.camera_poses = read_camera_poses(rig, scene, index);
  if (!times.empty()) frame.time = times[index];
  return frame;
}

Frame DatasetReader::frame(int index) const {
  return file_->read_frame(file_->given, file_->header.scene, index);
}

std::vector<Jpeg> DatasetReader::colour(int index) const {
  return file_->read_colour(file_->given, index);
}

const std::vector<Camera>& DatasetReader::scoring_cameras() const {
  return file_->scoring_views.cameras;
}

Scene DatasetReader::scoring_scene() const {
  Scene scene = file_->header.scene;
  scene.cameras = file_->scoring_views.cameras;
  scene.occlusion = file_->scoring_views.occlusion;
  return scene;
}

Frame DatasetReader::scoring_frame(int index) const {
  return file_->read_frame(file_->scoring, file_->scoring_views, index);
}

std::vector<Jpeg> DatasetReader::scoring_colour(int index) const {
  return file_->read_colour(file_->scoring, index);
}

TruthFrame DatasetReader::truth(int index) const {
  const File& self = *file_;
  self.check_index(index);
  if (!self.truth) self.file.refuse("it has no truth; give the capture `truth.meshes`");
  return self.truth->read(index);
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

void check_scoring_cameras(const Scene& scene, const ScoringCameras& scoring) {
  if (scoring.cameras.empty()) return;
  // Any hint will do, since a lone scoring camera has no depth to find.
  check_scene({.fps = scene.fps,
               .interaction_radius = scene.interaction_radius,
               .cameras = scoring.cameras,
               .occlusion = scoring.occlusion,
               .depth_hint = 1});
}

void keep_frames_on_the_heap() {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
}

}  // namespace meniscus::inline store
