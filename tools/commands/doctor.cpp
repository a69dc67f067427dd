// `meniscus doctor`: says what this machine offers, and checks the engine on each device.

#include <fmt/core.h>

#include <cstdio>
#include <optional>

#include "meniscus/core/version.hpp"
#include "meniscus/reconstruct/tracker.hpp"
#include "tools/blender/launcher.hpp"
#include "tools/cli/command.hpp"
#include "tools/self_check/self_check.hpp"

namespace meniscus {
namespace {

using self_check::Pool;

struct Verdict {
  bool passed = false;
  std::string detail;
};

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
    fmt::print("  {:<7}{:<30}{}\n", verdict.passed ? "ok" : "FAILED", name, verdict.detail);
    std::fflush(stdout);
  }
  int failures() const { return failures_; }

 private:
  int failures_ = 0;
};

std::string describe_blender() {
  const auto program = blender::find_program();
  if (!program) {
    return "not found; only `simulate` needs it. Install it, or name it in MENISCUS_BLENDER";
  }
  const auto release = blender::version_of(*program);
  if (!release) return fmt::format("{} does not answer as Blender does", program->string());
  return fmt::format("{} at {}", *release, program->string());
}

// `volume_tolerance` is a share of the true volume.
Verdict judge(const Pool& pool, double volume_tolerance) {
  return {pool.share_in_place > 0.9 &&
              std::abs(pool.volume_ml / pool.true_volume_ml - 1) < volume_tolerance,
          fmt::format("{:.1f} of {:.1f} ml, {:.0f}% of {} particles in place, {:.1f} ms a frame",
                      pool.volume_ml, pool.true_volume_ml, 100 * pool.share_in_place,
                      pool.particles, 1000 * pool.seconds_per_frame)};
}

// The solver must bring a pool up to the speed of the bowl that carries it.
Verdict judge_motion(const std::string& device) {
  constexpr double kSpeed = 0.05,
                   kTolerance = 0.3;  // in m/s, and a share: it still sloshes a little
  const Pool pool = self_check::track_pool(TrackerOptions{}.method, device, kSpeed);
  return {judge(pool, 0.25).passed && std::abs(pool.speed / kSpeed - 1) < kTolerance,
          fmt::format("{:.1f} ml at {:.0f} of {:.0f} mm/s, {:.1f} ms a frame", pool.volume_ml,
                      1000 * pool.speed, 1000 * kSpeed, 1000 * pool.seconds_per_frame)};
}

// Rounding grows over thousands of steps, so whole runs agree only in bulk.
Verdict compare(const Pool& cuda, const Pool& cpu) {
  const double volume = std::abs(cuda.volume_ml / cpu.volume_ml - 1);
  const double shift = norm(cuda.centre - cpu.centre);
  return {volume < 0.2 && shift < 0.5,
          fmt::format("volumes {:.1f}% and centres {:.2f}h apart", 100 * volume, shift)};
}

Verdict compare_kernels(Backend first, Backend second) {
  const double difference = self_check::kernel_difference(first, second);
  return {difference < 5e-3, fmt::format("they differ by {:.1e}", difference)};
}

void check_method(Checklist& checks, const std::string& method, double volume_tolerance,
                  bool has_cuda) {
  std::optional<Pool> cpu, cuda;
  checks.run(method + " on cpu", [&] {
    return judge(cpu.emplace(self_check::track_pool(method, "cpu")), volume_tolerance);
  });
  if (!has_cuda) return;
  checks.run(method + " on cuda", [&] {
    return judge(cuda.emplace(self_check::track_pool(method, "cuda")), volume_tolerance);
  });
  if (cpu && cuda) checks.run(method + ", cuda against cpu", [&] { return compare(*cuda, *cpu); });
}

int run_command(int argc, char** argv) {
  cli::Arguments arguments("doctor", "Check Blender, CUDA and the engine on this machine",
                           "meniscus doctor");
  if (!arguments.parse(argc, argv)) return 0;

  const CudaStatus cuda = cuda_status();
  const bool avx2 = detect_simd() == Simd::avx2;
  fmt::print("Meniscus  {}\nBlender   {}\nCUDA      {}{}\nSIMD      {}\nSelf-check\n", version(),
             describe_blender(), cuda.usable ? "" : "not usable: ", cuda.text,
             avx2 ? "AVX2" : "none");

  Checklist checks;
  if (avx2) {
    checks.run("kernels, AVX2 against plain",
               [] { return compare_kernels(Backend::cpu, Backend::strict); });
  }
  if (cuda.usable) {
    checks.run("kernels, cuda against cpu",
               [] { return compare_kernels(Backend::cuda, Backend::cpu); });
  }
  check_method(checks, TrackerOptions{}.method, 0.25, cuda.usable);
  checks.run("moving liquid on cpu", [] { return judge_motion("cpu"); });
  if (cuda.usable) checks.run("moving liquid on cuda", [] { return judge_motion("cuda"); });
  check_method(checks, "paper", 0.5, cuda.usable);

  if (checks.failures() == 0) return 0;
  throw std::runtime_error(
      fmt::format("{} of the checks failed; avoid what failed with --device cpu or "
                  "MENISCUS_SIMD=none, and report this output",
                  checks.failures()));
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
