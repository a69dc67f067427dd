// Times the paper's two inner steps at 2,000 particles, beside the dense LibTorch step. All run on
// one thread and take turns, and times are processor times, so other load favours none of them.

#include <dlfcn.h>
#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <functional>
#include <string>

#include "meniscus/core/median.hpp"
#include "meniscus/reconstruct/paper/options.hpp"
#include "meniscus/torch/dense_reference.hpp"
#include "tests/paper/blob.hpp"

namespace meniscus::paper {
namespace {

constexpr int kParticles = 2000;
constexpr int kRounds = 5;

struct Contender {
  std::string name;
  int repeats = 1;
  std::function<void()> run;
  std::vector<double> milliseconds;

  void time() {
    for (int i = 0; i < repeats; ++i) {
      const std::clock_t start = std::clock();
      run();
      milliseconds.push_back(1e3 * static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
  }
  double median_ms() const { return median(milliseconds); }
};

void keep_libraries_to_one_thread() {
  for (const char* name : {"openblas_set_num_threads", "omp_set_num_threads"}) {
    const auto set_threads = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, name));
    if (set_threads != nullptr) set_threads(1);
  }
}

std::string blas_in_use() {
  const auto describe = reinterpret_cast<char* (*)()>(dlsym(RTLD_DEFAULT, "openblas_get_config"));
  return describe != nullptr ? describe() : "not OpenBLAS, so the dense step is unfairly slow";
}

void compare_density_steps(Device& device, const std::vector<Vec3f>& blob) {
  const NewtonOptions defaults;
  std::vector<Vec3d> exact;
  Contender dense{"dense LibTorch", 1, [&] {
                    exact =
                        dense::density_step(blob, defaults.relaxation, defaults.artificial_pressure,
                                            dense::Jacobian::formula);
                  }};

  Cloud cloud(device, blob);
  std::vector<NewtonOptions> options(3);
  options[1].tolerance = 0.01F;
  options[2].tolerance = 1e-4F;
  options[1].iterations = options[2].iterations = 1000;
  std::vector<Contender> engine{{"engine, as `paper` runs it"},
                                {"engine, to a residual of 0.01"},
                                {"engine, to a residual of 0.0001"}};
  for (std::size_t i = 0; i < engine.size(); ++i) {
    engine[i].repeats = 20;
    const auto solver = std::make_shared<NewtonDensity>(device, options[i]);
    engine[i].run = [&cloud, solver] {
      cloud.neighbours.build(cloud.position);
      solver->step(cloud.position, cloud.neighbours.view());
    };
  }
  for (int round = 0; round < kRounds; ++round) {
    dense.time();
    for (Contender& contender : engine) contender.time();
  }

  fmt::print("Density step, with the search for neighbours\n  {:<34}{:9.2f} ms\n", dense.name,
             dense.median_ms());
  for (std::size_t i = 0; i < engine.size(); ++i) {
    fmt::print("  {:<34}{:9.2f} ms {:6.0f} times as fast, off the dense step by {:.1e}\n",
               engine[i].name, engine[i].median_ms(), dense.median_ms() / engine[i].median_ms(),
               relative_error(cloud.step<NewtonDensity>(options[i]), exact));
  }
}

void time_silhouettes(Device& device, const std::vector<Vec3f>& blob) {
  constexpr float kPixelsPerH = 35;  // h = 5 mm at 25 cm
  const BlobView view(1920, 1080, kPixelsPerH, 4.5);
  const Options defaults;
  const float full_radius = defaults.splats.radius * kPixelsPerH;
  const Buffer<Vec3f> position(device, blob);
  Buffer<Vec3f> gradient(device);
  Pulsar pulsar(device, defaults.splats);

  fmt::print("Silhouette of a 1080p camera, with its gradient\n");
  for (const float radius : {full_radius, defaults.working_radius}) {
    const Target target = view.target(device, full_radius / radius);
    const Pinhole& camera = target.view().camera;
    Contender silhouette{
        fmt::format("{} x {}, radius {:.1f} px", camera.width, camera.height, radius), 100, [&] {
          pulsar.draw(target, position, 100);
          pulsar.add_gradient(target, gradient.zeros(kParticles));
        }};
    silhouette.time();
    fmt::print("  {:<34}{:9.2f} ms\n", silhouette.name, silhouette.median_ms());
  }
}

}  // namespace
}  // namespace meniscus::paper

int main() try {
  using namespace meniscus;
  paper::keep_libraries_to_one_thread();
  const std::unique_ptr<Device> device = make_device(Backend::cpu, 1);
  const std::vector<Vec3f> blob = paper::make_blob(paper::kParticles);
  fmt::print("{} particles, median times on one thread. BLAS: {}\n", blob.size(),
             paper::blas_in_use());
  paper::compare_density_steps(*device, blob);
  paper::time_silhouettes(*device, blob);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
