#pragma once

// What the engine takes and returns. Metres and seconds throughout.

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "meniscus/core/math.hpp"

namespace meniscus {

template <class T>
struct Image {
  int width = 0;
  int height = 0;
  std::vector<T> pixels;  ///< Row by row from the top.

  Image() = default;
  Image(int columns, int rows, T value = T{})
      : width(columns), height(rows), pixels(static_cast<std::size_t>(columns) * rows, value) {}
  bool empty() const { return pixels.empty(); }
  T& at(int x, int y) { return pixels[static_cast<std::size_t>(y) * width + x]; }
  const T& at(int x, int y) const { return pixels[static_cast<std::size_t>(y) * width + x]; }
};

/// Non-zero where the camera sees liquid.
using Mask = Image<std::uint8_t>;

/// The camera's z of the opaque containers' nearest surface: liquid behind it is hidden. Infinity
/// where nothing is in the way, and 0 where the pixel says nothing (outside the lens or the region
/// of interest).
using DepthMap = Image<float>;

/// A pinhole camera without distortion: x right, y down, z forward, pixel centres on integers.
struct Camera {
  std::string name;
  int width = 0;
  int height = 0;
  double fx = 0, fy = 0, cx = 0, cy = 0;
  Pose cam_from_world;
};

/// Signed distance to the container's solid, negative inside, in the container's own frame.
/// Values may be clamped beyond 3h. Everything outside the grid is free space.
struct SdfGrid {
  Vec3d origin;  ///< Where sample (0, 0, 0) lies.
  double spacing = 0;
  Vec3i size;
  std::vector<float> distance;  ///< x runs fastest, then y, then z.
};

struct Container {
  SdfGrid sdf;
  Pose world_from_container;
  bool opaque = true;  ///< A see-through container collides but hides nothing.
  std::string name;
};

/// How far the set-up may be off, nine times in ten. The defaults are those of a careful user.
struct Tolerances {
  double outline_px = 2;            ///< How much too wide or too narrow all masks are.
  double meniscus = 0.001;          ///< Between the liquid's edge and its level, in metres.
  double vessel_position = 0.0015;  ///< Against the cameras, along each axis, in metres.
  double vessel_size = 0.01;        ///< As a share of each length.
  double focal_length = 0.01;       ///< As a share.
};

/// What stays the same through a sequence.
struct Scene {
  double fps = 0;
  Vec3d gravity{0, 0, -9.81};
  double interaction_radius = 0;  ///< The kernel's h.
  std::vector<Camera> cameras;
  std::optional<Container> container;
  /// One map a camera, with the containers where the scene puts them. If there are none, or once
  /// an opaque container has moved, the engine traces the SDFs instead, and keeps only the zeros.
  std::vector<DepthMap> occlusion;
  /// The liquid's rough distance along the first camera's axis. One camera needs this or a
  /// container.
  std::optional<double> depth_hint;
  /// In place of `container`, for any number of them. Each moves on its own.
  std::vector<Container> containers;
  Tolerances tolerances;  ///< They set the width of the volume's range.
};

/// What the cameras saw at one instant.
struct Frame {
  std::vector<Mask> masks;                   ///< One a camera; an empty one was dropped.
  std::optional<Pose> world_from_container;  ///< If the scene's only container moves.
  std::vector<DepthMap> occlusion;           ///< Optional, in place of the scene's maps.
  /// In place of `world_from_container`: one pose for each container. Empty if none has moved.
  std::vector<Pose> container_poses;
  /// In seconds, later than the last frame's. Without it, the frame comes 1/fps after the last.
  std::optional<double> time;
  /// Optional, one a camera, and empty for one without. Non-zero where something stands in front.
  std::vector<Mask> ignore;
  /// Each camera's `world_from_camera`, with OpenCV's axes. Empty if none has moved.
  std::vector<Pose> camera_poses;
};

/// The bits of `Liquid::doubts`: why a frame's volume may be wrong.
namespace doubt {
constexpr std::uint32_t kMasksSkipped = 1;  ///< Every mask was noise, or suddenly blank.
constexpr std::uint32_t kSurprise = 2;      ///< The masks contradict the frames before.
constexpr std::uint32_t kInferred = 4;      ///< A level is hidden, and the range is wide.
/// A container whose level has never shown could hide much more than it is taken to hold.
constexpr std::uint32_t kUnseenRoom = 8;
constexpr std::uint32_t kCoarse = 16;     ///< A pool is too narrow for the interaction radius.
constexpr std::uint32_t kFewPixels = 32;  ///< One pixel of level is much of the volume.
constexpr std::uint32_t kCovered = 64;    ///< Something that was not declared hides a level.
constexpr std::uint32_t kLeftOut = 128;   ///< Wet pixels that no container holds were left out.
}  // namespace doubt

/// The liquid at one instant, in the world frame.
struct Liquid {
  std::vector<Vec3f> position;
  std::vector<Vec3f> velocity;
  std::vector<std::int64_t> id;  ///< Stays with a particle for life.
  double volume_ml = 0;
  double flow_ml_per_s = 0;          ///< The volume's rate of change.
  std::vector<double> container_ml;  ///< What each container holds, in the scene's order.
  /// A range that holds the true volume nine times in ten. NaN if the method gives none.
  double volume_low_ml = std::numeric_limits<double>::quiet_NaN();
  double volume_high_ml = std::numeric_limits<double>::quiet_NaN();
  /// From 0 to 1: the share of the masks for which no liquid could be placed, plus the share of
  /// the particles that the masks ruled out. NaN if the method does not tell.
  double unexplained = std::numeric_limits<double>::quiet_NaN();
  /// Each container's range, and the rate at which it gains. Empty if the method gives none.
  std::vector<double> container_low_ml, container_high_ml, container_flow_ml_per_s;
  std::uint32_t doubts = 0;  ///< Bits from `doubt`.
  /// Kinematic, in m²/s, with a range like the volume's. NaN where the masks do not tell it.
  double viscosity = std::numeric_limits<double>::quiet_NaN();
  double viscosity_low = std::numeric_limits<double>::quiet_NaN();
  double viscosity_high = std::numeric_limits<double>::quiet_NaN();
};

#ifdef __cpp_lib_span  // the rest of this header also compiles as C++17
/// The scene's containers, whichever of its two fields holds them.
std::span<const Container> containers_of(const Scene& scene);
/// The frame's poses, whichever of its two fields holds them: one a container, or none.
std::span<const Pose> container_poses_of(const Frame& frame);
#endif

/// Throws InputError, naming the field, if the scene or frame is incomplete or past a limit.
void check_scene(const Scene& scene);
void check_frame(const Scene& scene, const Frame& frame);

}  // namespace meniscus
