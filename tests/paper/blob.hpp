#pragma once

// A blob of particles in front of a camera, with lengths in h.

#include <cmath>
#include <vector>

#include "meniscus/compute/random.hpp"
#include "meniscus/core/scene.hpp"
#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/reconstruct/paper/fluid/newton_density.hpp"
#include "meniscus/reconstruct/paper/render/target.hpp"

namespace meniscus::paper {

/// A jittered cubic lattice around the origin, near the rest density.
inline std::vector<Vec3f> make_blob(int count, float jitter = 0.2F) {
  const int side = static_cast<int>(std::ceil(std::cbrt(count)));
  const Vec3f middle = Vec3f{1, 1, 1} * (static_cast<float>(side - 1) / 2);
  Random random{1};
  std::vector<Vec3f> position;
  position.reserve(count);
  for (int i = 0; i < count; ++i) {
    const Vec3i cell{i % side, i / side % side, i / (side * side)};
    position.push_back((cell.as<float>() - middle) * 0.58F + random.in_cube() * jitter);
  }
  return position;
}

/// A turned camera that sees the origin off its axis. Its mask is a disc a little to one side of
/// that, and something hides the far half of the blob in the image's lower part.
struct BlobView {
  Camera camera;
  Mask mask;
  DepthMap occlusion;

  BlobView(int width, int height, double pixels_per_h, double disc_radius)
      : mask(width, height), occlusion(width, height, 1e9F) {
    const double focal = 0.9 * width, depth = focal / pixels_per_h;
    const Pose pose{{0.8, 0, 0.6}, {0, 1, 0}, {-0.6, 0, 0.8}, {0.1 * depth, 0, depth}};
    camera = {"blob", width, height, focal, 1.05 * focal, 0.48 * width, 0.5 * height, pose};
    const double u = camera.cx + 0.1 * focal + 0.5 * pixels_per_h;
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x) {
        mask.at(x, y) = std::hypot(x - u, y - camera.cy) < disc_radius * pixels_per_h ? 255 : 0;
        if (y > camera.cy + 0.5 * disc_radius * pixels_per_h) {
          occlusion.at(x, y) = static_cast<float>(depth);
        }
      }
    }
  }

  Target target(Device& device, float stride = 1) const {
    Target target(device);
    target.load(make_pinhole(camera, 1), Buffer<std::uint8_t>(device, mask.pixels),
                Buffer<float>(device, occlusion.pixels), stride);
    return target;
  }
};

/// Particles and their neighbours on a device.
struct Cloud {
  Device& device;
  Buffer<Vec3f> position;
  NeighbourList neighbours;

  Cloud(Device& on, const std::vector<Vec3f>& points)
      : device(on), position(on, points), neighbours(on, 0.1F) {
    neighbours.build(position);
  }

  /// The moves of one step of a solver.
  template <class Solver, class Options>
  std::vector<Vec3f> step(const Options& options) const {
    Solver solver(device, options);
    Buffer<Vec3f> move(device);
    move.assign(solver.step(position, neighbours.view()));
    return move.download();
  }
};

/// The norm of the difference over the norm of `expected`.
template <class T>
double relative_error(const std::vector<Vec3f>& actual, const std::vector<Vec3<T>>& expected) {
  double error = 0, size = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const Vec3d wanted = expected[i].template as<double>();
    error += squared_norm(actual.at(i).as<double>() - wanted);
    size += squared_norm(wanted);
  }
  return std::sqrt(error / size);
}

}  // namespace meniscus::paper
