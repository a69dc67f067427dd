#include "tools/self_check/kernel_check.hpp"

#include "meniscus/compute/random.hpp"
#include "meniscus/reconstruct/bowl_check.hpp"
#include "meniscus/reconstruct/meniscus/solver/solver.hpp"
#include "meniscus/reconstruct/paper/fluid/newton_density.hpp"
#include "meniscus/reconstruct/paper/render/pulsar.hpp"

namespace meniscus::self_check {
namespace {

// The two methods' density steps, and the silhouette's gradient, of a cloud that straddles the
// mask's edge.
std::array<std::vector<Vec3f>, 3> run_kernels(Backend backend) {
  const std::unique_ptr<Device> device = make_device(backend);
  Random random{1};
  std::vector<Vec3f> cloud(1000);
  for (Vec3f& point : cloud) point = random.in_cube() * 6;
  const Buffer<Vec3f> position(*device, cloud);

  NeighbourList neighbours(*device, 0);
  neighbours.build(position);
  paper::NewtonDensity density(*device, {});
  Buffer<Vec3f> move(*device), gradient(*device);
  move.assign(density.step(position, neighbours.view()));

  const Camera camera = bowl_check::camera_at(0.2);
  const Mask mask = bowl_check::mask_of_pool(camera);
  paper::Target target(*device);
  target.load(make_pinhole(camera, bowl_check::Trial{}.interaction_radius),
              Buffer<std::uint8_t>(*device, mask.pixels),
              Buffer<float>(*device, std::vector<float>(mask.pixels.size(), 100)), 1);
  paper::Pulsar pulsar(*device, {});
  pulsar.draw(target, position, 60);
  pulsar.add_gradient(target, gradient.zeros(position.size()));

  Particles liquid;
  for (const Vec3f point : cloud) liquid.push_back({point});
  std::vector<Vec3f> parting = positions_of(Solver(*device).displace(liquid, {}, {}));
  for (std::size_t i = 0; i < cloud.size(); ++i) parting[i] -= cloud[i];
  return {move.download(), gradient.download(), parting};
}

}  // namespace

double kernel_difference(Backend first, Backend second) {
  const auto a = run_kernels(first), b = run_kernels(second);
  double total = 0;
  for (std::size_t kernel = 0; kernel < a.size(); ++kernel) {
    double difference = 0, size = 0;
    for (std::size_t i = 0; i < a[kernel].size(); ++i) {
      difference += squared_norm(a[kernel][i] - b[kernel][i]);
      size += squared_norm(b[kernel][i]);
    }
    total += difference / size;
  }
  return std::sqrt(total);
}

}  // namespace meniscus::self_check
