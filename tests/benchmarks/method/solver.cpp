// The solver alone on 0.9 s of a dam break: 240 ml in a tank that is 20 cm long.

#include "meniscus/reconstruct/meniscus/solver/solver.hpp"

#include <fmt/core.h>

#include <chrono>

#include "meniscus/core/error.hpp"
#include "meniscus/reconstruct/meniscus/lattice.hpp"
#include "tools/cli/command.hpp"

namespace meniscus {
namespace {

constexpr Vec3f kTank{0.2F, 0.08F, 0.2F}, kBlock{0.06F, 0.08F, 0.05F};  // in m, from one corner
constexpr int kFrames = 54;
constexpr float kFrameSeconds = 1.0F / 60;

int run(int argc, char** argv) {
  double h = 0.0065;
  cli::Arguments arguments("solver_benchmark", "Time the solver on 0.9 s of a dam break.",
                           "solver_benchmark --interaction-radius 0.003");
  arguments.optional("--interaction-radius", h, "h, in m");
  if (!arguments.parse(argc, argv)) return 0;
  if (!(h >= 0.001 && h <= 0.02)) throw InputError("h must be from 0.001 to 0.02");
  const auto per_metre = static_cast<float>(1 / h);

  constexpr float kSpacing = 0.5F, kMargin = 2;  // in h
  const Vec3f tank = kTank * per_metre, margin{kMargin, kMargin, kMargin};
  const Vec3i size = ((tank + margin * 2) / kSpacing).as<int>();
  std::vector<float> distance(static_cast<std::size_t>(size.x) * size.y * size.z);
  for (int i = 0; i < std::ssize(distance); ++i) {
    const Vec3i cell{i % size.x, i / size.x % size.y, i / (size.x * size.y)};
    const Vec3f p = cell.as<float>() * kSpacing - margin, rest = tank - p;
    distance[i] = std::min({p.x, p.y, p.z, rest.x, rest.y, rest.z});
  }
  const std::unique_ptr<Device> device = make_device(Backend::cpu);
  const Buffer<float> samples(*device, distance);
  const Solids solids{{{samples, size, kSpacing, {.translation = margin}}}, 1};
  const Box block{{}, kBlock * per_metre};
  const Lattice lattice = Lattice::filling(block);
  Particles liquid;
  for (int k = 0; k < lattice.count(); ++k) {
    if (block.holds(lattice.site(k))) liquid.push_back({lattice.site(k)});
  }

  Solver solver(*device);
  const auto start = std::chrono::steady_clock::now();
  liquid = solver.settle(liquid, {}, solids);
  for (int frame = 0; frame < kFrames; ++frame) {
    liquid = solver.advance(
        std::move(liquid), {},
        {kFrameSeconds, {0, 0, -9.81F * per_metre}, 0, [&](double) { return solids; }});
  }
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
  fmt::print("{} particles, {:.2f} s\n", liquid.size(), taken.count());
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
