#pragma once

#include <vector>

#include "meniscus/reconstruct/meniscus/ball_kernels.hpp"
#include "meniscus/reconstruct/meniscus/free_fall.hpp"
#include "meniscus/reconstruct/meniscus/pools.hpp"

namespace meniscus {

/// Finds the streams and drops, follows streams to where they land, and books what they bring.
class Airborne {
 public:
  Airborne(Stage& stage, const MeniscusOptions& options)
      : stage_(stage), device_(stage.device()), options_(options) {}

  void find(Sight& sight, const Backdrop& backdrop, Pools& pools);
  void exchange(StateArchive& archive);

  const std::vector<Ball>& balls() const { return balls_; }

 private:
  struct Drop {
    Vec3f centre, velocity;
    float radius;
  };
  /// Where liquid was last seen to enter.
  struct Source {
    Vec3f place, direction;
    float radius = 0;
  };
  struct Path {
    std::vector<Ball> balls;
    int basin = kNoBasin;  ///< Where it lands.
  };
  struct Inflow {
    int basin;
    float flow;
  };

  std::vector<Ball> triangulate(Sight& sight, const Backdrop& backdrop, const Pools& pools);
  void follow_stream(const FreeFall& fall, std::vector<Ball>& body, Witnesses witnesses,
                     const Pools& pools);
  Path trace(const FreeFall& fall, float time, Ball model, Witnesses witnesses, const Pools& pools);
  void feed_from_source(Witnesses witnesses, const Pools& pools);
  Drop follow_drop(std::vector<Ball>& body, bool largest);

  Stage& stage_;
  Device& device_;
  MeniscusOptions options_;
  Compactor<Ridge> ridge_compactor_{device_};
  Compactor<Ball> ball_compactor_{device_};
  Buffer<Ridge> ridges_{device_};
  Buffer<Ball> found_{device_}, last_{device_}, path_{device_};
  Buffer<PathPoint> path_points_{device_};

  std::vector<Ball> balls_;
  std::vector<Drop> drops_;
  std::vector<Inflow> inflows_;
  Source source_;
};

}  // namespace meniscus
