#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "meniscus/core/scene.hpp"
#include "meniscus/core/shapes.hpp"

namespace meniscus::inline store {

/// The part of a dataset that does not change from frame to frame.
struct DatasetHeader {
  std::string name;
  Scene scene;  ///< Its cameras are pinholes: masks are stored undistorted.
  std::vector<TriangleMesh> container_meshes;  ///< One a container, in metres in its own frame.
  std::string provenance;   ///< JSON: the version, inputs, options and checks of `ingest`.
  std::string annotations;  ///< JSON: the capture's `description`, `simulated` and `events`.
};

/// Points inside the true liquid and their velocities, in the world frame.
struct TruthSamples {
  std::vector<Vec3f> position, velocity;
};

struct TruthFrame {
  VoxelSet voxels;       ///< Centres inside the truth mesh, those in the solids included.
  double volume_ml = 0;  ///< Of the liquid outside the solids.
  std::optional<TruthSamples> samples;
  /// One for each of the scene's containers, or none if the dataset lacks them. A container holds
  /// what is within its convex hull, and a heap over it. The rest of `volume_ml` is in the air.
  std::vector<double> container_ml;
  /// The closed mesh that `voxels` came from, in the world; empty in a frame without liquid. It
  /// covers the wetted walls too, and may reach into the solids there.
  std::optional<TriangleMesh> surface;
};

/// A JPEG file's bytes: a camera's undistorted picture, of its masks' size. Empty if there is none.
using Jpeg = std::vector<std::uint8_t>;

/// Pinhole cameras that only score. No method may be given them, or anything made from them.
struct ScoringCameras {
  std::vector<Camera> cameras;
  std::vector<DepthMap> occlusion;  ///< As `Scene::occlusion`.
};

/// Throws InputError, as `check_scene` does.
void check_scoring_cameras(const Scene& scene, const ScoringCameras& scoring);

/// What a dataset can keep of an instant beside the `Frame` that methods are given.
struct FrameExtras {
  std::vector<Jpeg> colour;  ///< One a camera, or none.
  /// What the scoring cameras saw. Only `masks`, `ignore` and `camera_poses` are kept.
  Frame scoring;
  std::vector<Jpeg> scoring_colour;  ///< One a scoring camera, or none.
};

/// Where each container stands in `frame`, whether it moves or not. Both are as a
/// DatasetReader gives them.
std::vector<Pose> poses_in(const Scene& scene, const Frame& frame);
/// Camera `index` where it stands in `frame`.
Camera camera_in(const Scene& scene, const Frame& frame, std::size_t index);

/// Writes a dataset frame by frame. Nothing appears at `path` until `finish`, and a second writer
/// to it is refused. Depths and distances are rounded to steps of at most h/512.
class DatasetWriter {
 public:
  DatasetWriter(const std::filesystem::path& path, const DatasetHeader& header,
                const ScoringCameras& scoring = {});
  ~DatasetWriter();

  /// Every frame has truth or none has; the same holds for each part of it, containers' poses,
  /// occlusion and times. Without `camera_poses` the cameras stay where they last were.
  void append(const Frame& frame, const std::optional<TruthFrame>& truth,
              const FrameExtras& extras = {});
  /// `provenance` replaces the header's, since some checks end only with the last frame.
  void finish(const std::string& provenance);

 private:
  struct File;
  std::unique_ptr<File> file_;
};

/// Throws InputError for a file that is missing, damaged, of another kind or of a newer version.
/// It fills only `Scene::containers` and `Frame::container_poses`, never their singular forms.
class DatasetReader {
 public:
  explicit DatasetReader(const std::filesystem::path& path);
  ~DatasetReader();

  const DatasetHeader& header() const;
  int frame_count() const;
  /// Whether the dataset has a pose for each frame of the scene's container `index`.
  bool container_moves(std::size_t index) const;
  bool camera_moves(std::size_t index) const;
  bool has_ignore_masks(std::size_t camera) const;
  /// Whether the camera has a colour picture in any frame.
  bool has_colour(std::size_t camera) const;
  bool has_truth() const;
  bool has_container_truth() const;
  bool has_true_surface() const;
  /// False if the frames are simply 1/fps apart.
  bool has_times() const;
  /// Identifies the content, wherever the file lies.
  std::string fingerprint() const;

  /// In seconds: the stored time, or else index/fps.
  double time(int index) const;
  /// Its masks hold 0 and 1.
  Frame frame(int index) const;
  TruthFrame truth(int index) const;
  /// One a camera.
  std::vector<Jpeg> colour(int index) const;

  // For scoring only. `header`, `frame` and `colour` never show these cameras.
  /// Empty if it has none.
  const std::vector<Camera>& scoring_cameras() const;
  /// The scene with the scoring cameras and their occlusion maps in place of the others. It copies
  /// the SDFs, so call it once.
  Scene scoring_scene() const;
  /// As `frame`, for `scoring_scene`; `poses_in` and `camera_in` take the two.
  Frame scoring_frame(int index) const;
  std::vector<Jpeg> scoring_colour(int index) const;

 private:
  struct File;
  std::unique_ptr<File> file_;
};

/// For a program that reads many frames: has the allocator reuse their memory, since fresh pages
/// from the system cost more than decoding a mask.
void keep_frames_on_the_heap();

}  // namespace meniscus::inline store
