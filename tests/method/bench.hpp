#pragma once

// A glass tank with boxes of liquid in it. Lengths are in h, which is 1 cm.

#include <memory>
#include <vector>

#include "meniscus/reconstruct/meniscus/lattice.hpp"
#include "meniscus/reconstruct/meniscus/masks/mask_reader.hpp"
#include "meniscus/reconstruct/meniscus/masks/outline.hpp"
#include "meniscus/reconstruct/meniscus/masks/painter.hpp"
#include "meniscus/reconstruct/meniscus/particle_source.hpp"

namespace meniscus {

constexpr Vec3f kGravity{0, 0, -981};
/// The tank's inside.
constexpr Box kTank{{-6, -3, 0}, {6, 3, 10}};
constexpr float kTankArea = 72;

inline Box pool_of(float depth) { return {kTank.low, {kTank.high.x, kTank.high.y, depth}}; }

/// Two cameras look at the tank from the side, a quarter turn apart.
Scene tank_scene();
Frame frame_of(const std::vector<Box>& liquid, const Scene& scene = tank_scene());

class Bench {
 public:
  Bench() : stage(*device, tank_scene()) { show({}); }

  /// Loads a frame with these boxes in its masks.
  void show(const std::vector<Box>& liquid);
  /// A lattice of particles.
  Particles fill(const Box& box);

  std::unique_ptr<Device> device = make_device(Backend::cpu, 1);
  Stage stage;
  MaskReader reader{stage, 7, false};
  Masks masks;
  Painter painter{*device};
  ParticleSource source;
};

Vec3f centre_of(const Particles& particles);

}  // namespace meniscus
