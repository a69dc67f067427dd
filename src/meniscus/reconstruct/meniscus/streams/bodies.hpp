#pragma once

#include <optional>
#include <vector>

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/meniscus/streams/ball.hpp"
#include "meniscus/reconstruct/meniscus/streams/chord_kernels.hpp"

namespace meniscus::inline tracking {

/// Balls that touch: a stream, a drop or a blob in the air.
struct Body {
  std::vector<Ball> balls;
  bool is_triangulated = false;  ///< Otherwise its depth is a guess.
};

/// Where to expect liquid that the cameras cannot triangulate.
struct DepthGuess {
  std::optional<float> depth;
  std::optional<Vec3f> landing;  ///< A point that it falls towards.
  Vec3f up;

  /// 0 if there is no guess.
  float along(Vec3f origin, Vec3f ray) const;
};

/// Largest first.
std::vector<Body> group_into_bodies(const std::vector<Ball>& balls, bool is_triangulated);

/// With cameras close together, depths scatter more than a stream is wide. If that explains their
/// spread, the balls are moved along their rays into one upright plane.
std::vector<Ball> steady_depths(std::vector<Ball> balls, Vec3f up);

/// Finds the liquid in the air that a drawing does not explain.
class BodyFinder {
 public:
  explicit BodyFinder(Device& device) : device_(device) {}

  std::vector<Body> find(const Masks& masks, const Drawing& drawing, const DepthGuess& guess);

 private:
  Device& device_;
  Compactor<Chord> compactor_{device_};
  Buffer<Chord> chords_{device_}, placed_{device_};
};

}  // namespace meniscus::inline tracking
