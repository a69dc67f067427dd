#include "tools/self_check/self_check.hpp"

#include <array>
#include <cstdio>
#include <functional>
#include <optional>

#include "meniscus/reconstruct/bowl_check.hpp"
#include "tools/self_check/kernel_check.hpp"

namespace meniscus::self_check {
namespace {

using bowl_check::kSlidingSpeed;
using bowl_check::Pool;
using bowl_check::track_pool;

struct Verdict {
  bool passed = false;
  std::string detail;
};

template <class... Numbers>
std::string text_of(const char* format, Numbers... numbers) {
  std::array<char, 200> text{};
  std::snprintf(text.data(), text.size(), format, numbers...);
  return text.data();
}

class Checklist {
 public:
  void run(const std::string& name, const std::function<Verdict()>& check) {
    Verdict verdict;
    try {
      verdict = check();
    } catch (const std::exception& error) {
      verdict = {false, error.what()};
    }
    if (!verdict.passed) ++failures_;
    std::printf("  %-7s%-30s%s\n", verdict.passed ? "ok" : "FAILED", name.c_str(),
                verdict.detail.c_str());
    std::fflush(stdout);
  }
  int failures() const { return failures_; }

 private:
  int failures_ = 0;
};

// `volume_tolerance` is a share of the true volume.
Verdict judge(const Pool& pool, double volume_tolerance) {
  return {pool.share_in_place > 0.9 &&
              std::abs(pool.volume_ml / pool.true_volume_ml - 1) < volume_tolerance,
          text_of("%.1f of %.1f ml, %.0f%% of %d particles in place, %.1f ms a frame",
                  pool.volume_ml, pool.true_volume_ml, 100 * pool.share_in_place, pool.particles,
                  1000 * pool.seconds_per_frame)};
}

// The solver must bring a pool up to the speed of the bowl that carries it.
Verdict judge_motion(const std::string& device) {
  constexpr double kTolerance = 0.3;  // as a share: it still sloshes a little
  const Pool pool = track_pool({.device = device, .speed = kSlidingSpeed});
  return {judge(pool, 0.25).passed && std::abs(pool.speed / kSlidingSpeed - 1) < kTolerance,
          text_of("%.1f ml at %.0f of %.0f mm/s, %.1f ms a frame", pool.volume_ml,
                  1000 * pool.speed, 1000 * kSlidingSpeed, 1000 * pool.seconds_per_frame)};
}

Verdict compare(const Pool& cuda, const Pool& cpu) {
  return {agree(cuda, cpu), text_of("volumes %.1f%% and centres %.2fh apart",
                                    100 * std::abs(cuda.volume_ml / cpu.volume_ml - 1),
                                    norm(cuda.centre - cpu.centre))};
}

Verdict compare_kernels(Backend first, Backend second) {
  const double difference = kernel_difference(first, second);
  return {difference < 5e-3, text_of("they differ by %.1e", difference)};
}

void check_method(Checklist& checks, const std::string& method, double volume_tolerance,
                  bool has_cuda) {
  std::optional<Pool> cpu, cuda;
  checks.run(method + " on cpu",
             [&] { return judge(cpu.emplace(track_pool({method, "cpu"})), volume_tolerance); });
  if (!has_cuda) return;
  checks.run(method + " on cuda",
             [&] { return judge(cuda.emplace(track_pool({method, "cuda"})), volume_tolerance); });
  if (cpu && cuda) checks.run(method + ", cuda against cpu", [&] { return compare(*cuda, *cpu); });
}

}  // namespace

int run_checks() {
  const bool has_cuda = cuda_status().usable;
  Checklist checks;
  if (detect_simd() == Simd::avx2) {
    checks.run("kernels, AVX2 against plain",
               [] { return compare_kernels(Backend::cpu, Backend::strict); });
  }
  if (has_cuda) {
    checks.run("kernels, cuda against cpu",
               [] { return compare_kernels(Backend::cuda, Backend::cpu); });
  }
  check_method(checks, "meniscus", 0.25, has_cuda);
  checks.run("moving liquid on cpu", [] { return judge_motion("cpu"); });
  if (has_cuda) checks.run("moving liquid on cuda", [] { return judge_motion("cuda"); });
  check_method(checks, "paper", 0.5, has_cuda);
  return checks.failures();
}

void print_times() {
  std::printf("| Particles | CPU, ms a frame | CUDA, ms a frame |\n|---|---|---|\n");
  for (const double h : {0.004, 0.002, 0.001}) {
    const auto pool_on = [&](const char* device) {
      return track_pool({.device = device, .speed = kSlidingSpeed, .interaction_radius = h});
    };
    const Pool cpu = pool_on("cpu");
    const std::string cuda =
        cuda_status().usable ? text_of("%.1f", 1000 * pool_on("cuda").seconds_per_frame) : "n/a";
    std::printf("| %d | %.1f | %s |\n", cpu.particles, 1000 * cpu.seconds_per_frame, cuda.c_str());
    std::fflush(stdout);
  }
}

}  // namespace meniscus::self_check
