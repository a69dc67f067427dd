#include "eval/metrics/layer.hpp"

#include <algorithm>

namespace meniscus::metrics {
namespace {

constexpr double kNearPlane = 1e-4;

float light_on(Vec3d normal) {
  constexpr Vec3d kToLight{-0.36, -0.48, -0.8};
  return static_cast<float>(0.35 + 0.65 * std::max(dot(normal, kToLight), 0.0));
}

/// The first and last of `size` pixels that lie in [low, high].
std::pair<int, int> pixels_between(double low, double high, int size) {
  return {static_cast<int>(std::clamp(std::ceil(low), 0.0, 1.0 * size)),
          static_cast<int>(std::clamp(std::floor(high), -1.0, size - 1.0))};
}

}  // namespace

Layer::Layer(const Camera& camera)
    : camera_(camera),
      nearness_(camera.width, camera.height),
      light_(camera.width, camera.height) {}

Vec3d Layer::project(Vec3d p) const {
  return {camera_.fx * p.x / p.z + camera_.cx, camera_.fy * p.y / p.z + camera_.cy, 1 / p.z};
}

void Layer::put(int x, int y, double nearness, float light) {
  if (nearness <= nearness_.at(x, y)) return;
  nearness_.at(x, y) = static_cast<float>(nearness);
  light_.at(x, y) = light;
}

void Layer::draw_triangle(Vec3d a, Vec3d b, Vec3d c, float light) {
  const double area = cross(b - a, c - a).z;
  if (area == 0 || !std::isfinite(area)) return;
  const auto [x0, x1] =
      pixels_between(std::min({a.x, b.x, c.x}), std::max({a.x, b.x, c.x}), camera_.width);
  const auto [y0, y1] =
      pixels_between(std::min({a.y, b.y, c.y}), std::max({a.y, b.y, c.y}), camera_.height);
  for (int y = y0; y <= y1; ++y) {
    for (int x = x0; x <= x1; ++x) {
      const Vec3d p{1.0 * x, 1.0 * y, 0};
      const double u = cross(b - p, c - p).z / area, v = cross(c - p, a - p).z / area;
      if (std::min({u, v, 1 - u - v}) < -1e-9) continue;
      put(x, y, u * a.z + v * b.z + (1 - u - v) * c.z, light);
    }
  }
}

void Layer::draw_mesh(const TriangleMesh& mesh, const Pose& world_from_mesh) {
  const Pose cam_from_mesh = camera_.cam_from_world * world_from_mesh;
  std::vector<Vec3d> visible;
  for (const auto& triangle : mesh.triangles) {
    std::array<Vec3d, 3> corners;
    for (int i = 0; i < 3; ++i) corners[i] = cam_from_mesh * mesh.vertices[triangle[i]];
    const Vec3d normal = normalized(cross(corners[1] - corners[0], corners[2] - corners[0]));
    const float light = light_on(dot(normal, corners[0]) < 0 ? normal : -normal);
    // An endoscope is inside its container, so triangles are cut at a plane just before the camera.
    visible.clear();
    for (int i = 0; i < 3; ++i) {
      const Vec3d from = corners[i], to = corners[(i + 1) % 3];
      if (from.z >= kNearPlane) visible.push_back(project(from));
      if ((from.z >= kNearPlane) == (to.z >= kNearPlane)) continue;
      visible.push_back(project(from + (to - from) * ((kNearPlane - from.z) / (to.z - from.z))));
    }
    for (std::size_t i = 2; i < visible.size(); ++i) {
      draw_triangle(visible[0], visible[i - 1], visible[i], light);
    }
  }
}

void Layer::dim_with_depth() {
  const float most = std::ranges::max(nearness_.pixels);
  float least = most;
  for (const float nearness : nearness_.pixels) {
    if (nearness > 0) least = std::min(least, nearness);
  }
  for (std::size_t i = 0; least < most && i < light_.pixels.size(); ++i) {
    light_.pixels[i] *= 0.65F + 0.35F * (nearness_.pixels[i] - least) / (most - least);
  }
}

void Layer::draw_spheres(const std::vector<Vec3f>& centres, double radius) {
  for (const Vec3f centre : centres) {
    const Vec3d p = camera_.cam_from_world * centre.as<double>();
    if (p.z <= 2 * radius) continue;
    const Vec3d middle = project(p);
    const double wide = std::max(camera_.fx * radius / p.z, 1.0);
    const double high = std::max(camera_.fy * radius / p.z, 1.0);
    const auto [x0, x1] = pixels_between(middle.x - wide, middle.x + wide, camera_.width);
    const auto [y0, y1] = pixels_between(middle.y - high, middle.y + high, camera_.height);
    for (int y = y0; y <= y1; ++y) {
      for (int x = x0; x <= x1; ++x) {
        const double u = (x - middle.x) / wide, v = (y - middle.y) / high;
        if (u * u + v * v > 1) continue;
        const double bulge = std::sqrt(1 - (u * u + v * v));
        put(x, y, 1 / (p.z - bulge * radius), light_on({u, v, -bulge}));
      }
    }
  }
}

}  // namespace meniscus::metrics
