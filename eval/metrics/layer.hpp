#pragma once

#include <array>
#include <vector>

#include "meniscus/core/scene.hpp"
#include "meniscus/core/shapes.hpp"

namespace meniscus::metrics {

/// The nearest surface of some shapes at each of a camera's pixels, lit from over its shoulder.
class Layer {
 public:
  explicit Layer(const Camera& camera);

  void draw_mesh(const TriangleMesh& mesh, const Pose& world_from_mesh = {});
  /// Never less than a pixel across, so that small spheres serve as dots.
  void draw_spheres(const std::vector<Vec3f>& centres, double radius);
  /// Darkens what is farther away, which tells apart floors that face the same way.
  void dim_with_depth();

  bool covers(int x, int y) const { return nearness_.at(x, y) > 0; }
  /// One over the depth; 0 where there is nothing.
  float nearness(int x, int y) const { return nearness_.at(x, y); }
  /// From 0 for black to 1 for fully lit.
  float light(int x, int y) const { return light_.at(x, y); }

 private:
  /// From the camera's frame to the pixel in x and y, and the nearness in z.
  Vec3d project(Vec3d p) const;
  void draw_triangle(Vec3d a, Vec3d b, Vec3d c, float light);
  void put(int x, int y, double nearness, float light);

  Camera camera_;
  Image<float> nearness_, light_;
};

}  // namespace meniscus::metrics
