#include "tests/method/bench.hpp"

#include <algorithm>

#include "meniscus/compute/compactor.hpp"

namespace meniscus {
namespace {

constexpr double kMetres = 0.01;

Camera camera_at(double angle) {
  const double c = std::cos(angle), s = std::sin(angle);
  const Pose pose{{c, s, 0}, {0, 0, -1}, {-s, c, 0}, {0, 0.05, 0.8}};
  return {angle > 0 ? "right" : "left", 160, 140, 560, 560, 79.5, 69.5, pose};
}

float box_distance(Vec3f p, const Box& box) {
  const Vec3f out{std::max(box.low.x - p.x, p.x - box.high.x),
                  std::max(box.low.y - p.y, p.y - box.high.y),
                  std::max(box.low.z - p.z, p.z - box.high.z)};
  const Vec3f beyond{std::max(out.x, 0.0F), std::max(out.y, 0.0F), std::max(out.z, 0.0F)};
  return norm(beyond) + std::min(std::max({out.x, out.y, out.z}), 0.0F);
}

Container make_tank() {
  SdfGrid sdf{{-0.08, -0.05, -0.02}, 0.0025, {65, 41, 57}};
  const Box open{kTank.low, kTank.high + Vec3f{0, 0, 99}};
  for (int i = 0; i < 65 * 41 * 57; ++i) {
    const Vec3d at =
        sdf.origin + Vec3i{i % 65, i / 65 % 41, i / (65 * 41)}.as<double>() * sdf.spacing;
    const Vec3f p = (at / kMetres).as<float>();
    sdf.distance.push_back(static_cast<float>(kMetres) *
                           std::max(box_distance(p, kTank.grown(0.8F)), -box_distance(p, open)));
  }
  return {sdf, {}, false};
}

}  // namespace

Scene tank_scene() {
  static const Container kContainer = make_tank();
  return {30, {0, 0, -9.81}, kMetres, {camera_at(-0.2), camera_at(1.37)}, kContainer};
}

Frame frame_of(const std::vector<Box>& liquid, const Scene& scene) {
  Frame frame;
  for (const Camera& camera : scene.cameras) {
    const Pinhole pinhole = make_pinhole(camera, kMetres);
    Mask& mask = frame.masks.emplace_back(camera.width, camera.height);
    for (int i = 0; i < camera.width * camera.height; ++i) {
      const Vec3f pixel = Vec3i{i % camera.width, i / camera.width, 0}.as<float>();
      for (const Box& box : liquid) {
        float first = 0, last = kFar;
        if (clip_to_box(pinhole.centre(), pinhole.ray(pixel.x, pixel.y), box.low, box.high, first,
                        last)) {
          mask.pixels[i] = 1;
        }
      }
    }
  }
  return frame;
}

void Bench::show(const std::vector<Box>& liquid) {
  stage.load(frame_of(liquid));
  masks = reader.read();
}

Particles Bench::fill(const Box& box) {
  const Lattice lattice = Lattice::filling(box);
  Particles particles;
  for (int k = 0; k < lattice.count(); ++k) {
    const Vec3f site = lattice.site(k) + Vec3f{0.25F, 0.25F, 0};
    if (box.grown(-0.1F).holds(site)) particles.push_back(source.at(site));
  }
  return particles;
}

Vec3f centre_of(const Particles& particles) {
  Vec3f sum;
  for (const Particle& particle : particles) sum += particle.position;
  return sum / static_cast<float>(particles.size());
}

}  // namespace meniscus
