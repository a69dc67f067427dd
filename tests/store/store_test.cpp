#include <gmock/gmock.h>
#include <unistd.h>

#include <fstream>
#include <limits>
#include <random>
#include <set>

#include "meniscus/store/dataset.hpp"
#include "meniscus/store/output.hpp"
#include "tests/support/expect_refusal.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;
constexpr double kRadius = 0.005;

class Store : public testing::Test {
 protected:
  void TearDown() override { fs::remove_all(folder); }

  int integer(int low, int high) { return std::uniform_int_distribution(low, high)(random); }
  float real(float low, float high) { return std::uniform_real_distribution(low, high)(random); }

  DepthMap random_depth(const Camera& camera) {
    DepthMap depth(camera.width, camera.height);
    for (float& pixel : depth.pixels) {
      const std::array<float, 4> kinds{0, std::numeric_limits<float>::infinity(), 1e-9F,
                                       real(0.01F, 3)};
      pixel = kinds[integer(0, 3)];
    }
    return depth;
  }

  DatasetHeader random_header() {
    DatasetHeader header{.name = "tasse à café", .annotations = "{}"};
    Scene& scene = header.scene;
    scene.fps = 30;
    scene.interaction_radius = kRadius;
    for (int i = integer(1, 3); i > 0; --i) {
      scene.cameras.push_back({"eye/" + std::to_string(i), integer(1, 150), integer(1, 4), 50, 51,
                               real(0, 9), real(0, 9), Pose{.translation = {real(0, 1), 0, 1}}});
      scene.occlusion.push_back(random_depth(scene.cameras.back()));
    }
    SdfGrid& sdf = scene.container.emplace().sdf;
    sdf = {{1, 2, 3}, 0.001, {integer(2, 5), integer(2, 5), integer(2, 5)}};
    sdf.distance.resize(sdf.size.x * sdf.size.y * sdf.size.z);
    for (float& distance : sdf.distance) distance = real(-0.02F, 0.02F);
    header.container_meshes = {{{{0, 0, 0.1}, {1, 0, 0}, {0, 1, 0}}, {{0, 1, 2}}}};
    return header;
  }

  Frame random_frame(const Scene& scene, bool moving) {
    Frame frame;
    for (const Camera& camera : scene.cameras) {
      Mask& mask = frame.masks.emplace_back(camera.width, camera.height);
      const int percent = std::array{0, 1, 50, 99}[integer(0, 3)];
      for (std::uint8_t& pixel : mask.pixels) pixel = integer(0, 99) < percent;
      if (integer(0, 5) == 0) mask = {};
      if (moving) frame.occlusion.push_back(random_depth(camera));
    }
    if (moving) frame.world_from_container = Pose{.translation = {real(0, 1), 0, 0}};
    return frame;
  }

  TruthFrame random_truth() {
    std::set<std::int64_t> keys;
    for (int i = integer(0, 60); i > 0; --i) {
      keys.insert(voxel_key({integer(-1, 1), integer(-1, 1), integer(-4, 4)}));
    }
    return {{keys.begin(), keys.end()}, real(0, 50)};
  }

  void write_dataset() {
    const DatasetHeader header = random_header();
    DatasetWriter writer(path, header);
    writer.append(random_frame(header.scene, false), random_truth());
    writer.finish("{}");
  }

  std::string content() const {
    std::ifstream stream(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(stream), {}};
  }

  std::mt19937 random{1};
  fs::path folder = fs::temp_directory_path() / ("meniscus-store-" + std::to_string(getpid()));
  fs::path path = folder / "file.h5";
};

void expect_rounded(const std::vector<float>& read, const std::vector<float>& written) {
  ASSERT_EQ(read.size(), written.size());
  for (std::size_t i = 0; i < read.size(); ++i) {
    ASSERT_TRUE(read[i] == written[i] || std::abs(read[i] - written[i]) <= kRadius / 512);
    ASSERT_EQ(read[i] == 0, written[i] == 0);
  }
}

TEST_F(Store, RandomDatasetsComeBack) {
  for (int trial = 0; trial < 30; ++trial) {
    const DatasetHeader header = random_header();
    const bool moving = trial % 2 == 1;
    std::vector<std::pair<Frame, TruthFrame>> frames(integer(1, 4));
    DatasetWriter writer(path, header);
    for (auto& [frame, truth] : frames) {
      frame = random_frame(header.scene, moving);
      truth = random_truth();
      writer.append(frame, truth);
    }
    writer.finish("made by a test");

    const DatasetReader reader(path);
    const Scene& scene = reader.header().scene;
    EXPECT_EQ(reader.header().name, header.name);
    EXPECT_EQ(reader.header().provenance, "made by a test");
    EXPECT_EQ(reader.header().container_meshes.at(0).vertices, header.container_meshes[0].vertices);
    EXPECT_EQ(reader.container_moves(0), moving);
    expect_rounded(scene.containers.at(0).sdf.distance, header.scene.container->sdf.distance);
    ASSERT_EQ(scene.cameras.size(), header.scene.cameras.size());
    ASSERT_EQ(reader.frame_count(), std::ssize(frames));
    for (int k = 0; k < reader.frame_count(); ++k) {
      const Frame frame = reader.frame(k);
      const auto& [written, truth] = frames[k];
      EXPECT_THAT(frame.container_poses, testing::ElementsAreArray(container_poses_of(written)));
      EXPECT_FALSE(frame.time);
      EXPECT_EQ(reader.time(k), k / 30.0);
      EXPECT_EQ(reader.truth(k).voxels, truth.voxels);
      EXPECT_EQ(reader.truth(k).volume_ml, truth.volume_ml);
      for (std::size_t i = 0; i < scene.cameras.size(); ++i) {
        EXPECT_EQ(scene.cameras[i].cam_from_world, header.scene.cameras[i].cam_from_world);
        EXPECT_EQ(scene.cameras[i].cy, header.scene.cameras[i].cy);
        EXPECT_EQ(frame.masks[i].pixels, written.masks[i].pixels);
        expect_rounded(scene.occlusion[i].pixels, header.scene.occlusion[i].pixels);
        if (moving) expect_rounded(frame.occlusion[i].pixels, written.occlusion[i].pixels);
      }
    }
  }
}

TEST_F(Store, SeveralContainersTimesAndSamplesComeBack) {
  DatasetHeader header = random_header();
  Scene& scene = header.scene;
  for (const char* name : {"stays", "moves late"}) {
    const Container other = random_header().scene.container.value();
    scene.containers.push_back({other.sdf, {.translation = {real(0, 1), 0, 0}}, true, name});
  }
  scene.container.reset();
  header.container_meshes.push_back({{{5, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {{2, 1, 0}}});
  const auto poses_at = [&](int k) {
    std::vector<Pose> poses = poses_in(scene, {});
    if (k == 2) poses[1].translation.z = 1;
    return poses;
  };
  const auto samples_at = [](int k) {
    return TruthSamples{std::vector<Vec3f>(k, {1, 2, 3}), std::vector<Vec3f>(k, {4, 5, 6})};
  };
  DatasetWriter writer(path, header);
  for (int k = 0; k < 3; ++k) {
    Frame frame = random_frame(scene, false);
    frame.container_poses = poses_at(k);
    frame.time = k * k - 1;
    writer.append(frame, TruthFrame{.samples = samples_at(k)});
  }
  writer.finish("{}");

  const DatasetReader reader(path);
  const std::vector<Container>& containers = reader.header().scene.containers;
  ASSERT_EQ(containers.size(), 2);
  for (std::size_t i = 0; i < 2; ++i) {
    EXPECT_EQ(containers[i].name, scene.containers[i].name);
    EXPECT_EQ(reader.container_moves(i), i == 1);
    EXPECT_EQ(reader.header().container_meshes[i].vertices, header.container_meshes[i].vertices);
    expect_rounded(containers[i].sdf.distance, scene.containers[i].sdf.distance);
  }
  for (int k = 0; k < 3; ++k) {
    EXPECT_EQ(reader.frame(k).container_poses, poses_at(k));
    EXPECT_EQ(reader.frame(k).time, k * k - 1);
    EXPECT_EQ(reader.time(k), k * k - 1);
    EXPECT_EQ(reader.truth(k).samples.value().position, samples_at(k).position);
    EXPECT_EQ(reader.truth(k).samples.value().velocity, samples_at(k).velocity);
  }
}

TEST_F(Store, ScoringCamerasComeBackApartFromTheOthers) {
  const DatasetHeader header = random_header();
  Scene other = random_header().scene;
  for (Camera& camera : other.cameras) camera.name = "witness";
  DatasetWriter writer(path, header, {other.cameras, other.occlusion});
  EXPECT_REFUSAL(writer.append(random_frame(header.scene, false), {}), "one for each camera");
  std::vector<Frame> given, scored;
  for (int k = 0; k < 2; ++k) {
    given.push_back(random_frame(header.scene, true));
    Frame& frame = scored.emplace_back(random_frame(other, false));
    for (const Camera& camera : other.cameras) {
      frame.ignore.emplace_back(camera.width, camera.height, k);
      frame.camera_poses.push_back({.translation = {0, 0, 5.0 + k}});
    }
    writer.append(given[k], {}, {.scoring = frame});
  }
  writer.finish("{}");

  const DatasetReader reader(path);
  const Scene scene = reader.scoring_scene();
  EXPECT_EQ(reader.header().scene.cameras.size(), header.scene.cameras.size());
  ASSERT_EQ(scene.cameras.size(), other.cameras.size());
  EXPECT_EQ(scene.cameras[0].name, "witness");
  EXPECT_EQ(scene.containers.size(), 1);
  expect_rounded(scene.occlusion.at(0).pixels, other.occlusion[0].pixels);
  for (int k = 0; k < 2; ++k) {
    const Frame frame = reader.frame(k), seen = reader.scoring_frame(k);
    EXPECT_EQ(frame.masks.size(), given[k].masks.size());
    EXPECT_TRUE(frame.ignore.empty() && frame.camera_poses.empty());
    EXPECT_EQ(seen.masks.back().pixels, scored[k].masks.back().pixels);
    EXPECT_EQ(seen.ignore.back().pixels, scored[k].ignore.back().pixels);
    EXPECT_EQ(seen.camera_poses, scored[k].camera_poses);
    EXPECT_EQ(seen.container_poses, frame.container_poses);
  }
}

TEST_F(Store, ColourSurfacesAndContainersMlComeBack) {
  const DatasetHeader header = random_header();
  const std::size_t cameras = header.scene.cameras.size();
  const std::vector<Jpeg> pictures{{}, Jpeg(20000, 7), {}, {1, 2, 3}};
  const TriangleMesh face{{{0.1, -0.2, 0.3}, {1, 0, 0}, {0, 1, 0}}, {{2, 0, 1}}};
  DatasetWriter writer(path, header);
  for (int k = 0; k < 4; ++k) {
    FrameExtras extras{.colour = std::vector<Jpeg>(cameras)};
    extras.colour.back() = pictures[k];
    writer.append(random_frame(header.scene, false),
                  TruthFrame{.container_ml = {1.5 * k}, .surface = k % 2 ? face : TriangleMesh{}},
                  extras);
  }
  EXPECT_REFUSAL(writer.append(random_frame(header.scene, false), TruthFrame{}), "or for none");
  writer.finish("{}");

  const DatasetReader reader(path);
  EXPECT_TRUE(reader.has_container_truth() && reader.has_true_surface());
  for (std::size_t i = 0; i < cameras; ++i) EXPECT_EQ(reader.has_colour(i), i + 1 == cameras);
  EXPECT_TRUE(reader.scoring_cameras().empty());
  for (int k = 0; k < 4; ++k) {
    EXPECT_EQ(reader.colour(k).back(), pictures[k]);
    EXPECT_THAT(reader.truth(k).container_ml, testing::ElementsAre(1.5 * k));
    EXPECT_EQ(reader.truth(k).surface.value().vertices.size(), k % 2 ? 3 : 0);
  }
  const TriangleMesh read = reader.truth(3).surface.value();
  EXPECT_EQ(read.triangles, face.triangles);
  EXPECT_LT(norm(read.vertices[0] - face.vertices[0]), kRadius / 512);
}

TEST_F(Store, TolerancesComeBack) {
  DatasetHeader header = random_header();
  header.scene.tolerances = {.outline_px = 0.5, .meniscus = 0, .focal_length = 0.03};
  DatasetWriter writer(path, header);
  writer.append(random_frame(header.scene, false), {});
  writer.finish("{}");

  const Tolerances read = DatasetReader(path).header().scene.tolerances;
  EXPECT_EQ(read.outline_px, 0.5);
  EXPECT_EQ(read.meniscus, 0);
  EXPECT_EQ(read.vessel_position, Tolerances{}.vessel_position);
  EXPECT_EQ(read.vessel_size, Tolerances{}.vessel_size);
  EXPECT_EQ(read.focal_length, 0.03);
}

TEST_F(Store, TimesMustRiseAndBeGivenForAllFramesOrNone) {
  const DatasetHeader header = random_header();
  DatasetWriter writer(path, header);
  Frame frame = random_frame(header.scene, false);
  frame.time = 1;
  writer.append(frame, {});
  EXPECT_REFUSAL(writer.append(frame, {}), "not later");
  frame.time.reset();
  EXPECT_REFUSAL(writer.append(frame, {}), "all frames or for none");
}

TEST_F(Store, AFlippedBitAnywhereIsRefused) {
  write_dataset();
  const std::string whole = content();
  for (std::size_t i = 0; i < whole.size(); i += i < 80 ? 1 : integer(1, 40)) {
    std::string damaged = whole;
    damaged[i] = static_cast<char>(damaged[i] ^ (1 << integer(0, 7)));
    std::ofstream(path, std::ios::binary) << damaged;
    EXPECT_REFUSAL(DatasetReader(path), "file.h5") << "byte " << i;
  }
}

TEST_F(Store, ATruncatedFileIsRefused) {
  write_dataset();
  for (const std::uintmax_t size : {fs::file_size(path) - 1, 600UL, 100UL, 0UL}) {
    fs::resize_file(path, size);
    EXPECT_REFUSAL(DatasetReader(path), "truncated");
  }
}

TEST_F(Store, AnUnfinishedWriterLocksThenLeavesTheEarlierFile) {
  write_dataset();
  const std::string earlier = content();
  {
    const DatasetWriter first(path, random_header());
    EXPECT_REFUSAL(DatasetWriter(path, random_header()), "another process");
    EXPECT_REFUSAL(DatasetReader(folder / ".file.h5.partial"), "never finished");
  }
  EXPECT_EQ(content(), earlier);
  EXPECT_EQ(std::distance(fs::directory_iterator(folder), {}), 1);
}

TEST_F(Store, AnOutputIsNoInputByAnyName) {
  write_file(path, "input");
  fs::create_symlink(path, folder / "soft");
  fs::create_hard_link(path, folder / "hard");
  for (const char* name : {"file.h5", "soft", "hard", "new/../file.h5"}) {
    EXPECT_REFUSAL(check_not_an_input(folder / name, {path}), "would replace");
  }
  EXPECT_NO_THROW(check_not_an_input(folder / "other", {path}));
}

}  // namespace
}  // namespace meniscus

// HDF5 1.10 leaks an object header whose checksum fails.
extern "C" const char* __lsan_default_suppressions() { return "leak:libhdf5"; }
