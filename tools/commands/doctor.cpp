// `meniscus doctor`: says what this machine offers, and checks the engine on each device.

#include <fmt/core.h>

#include "meniscus/compute/device.hpp"
#include "meniscus/core/version.hpp"
#include "tools/blender/launcher.hpp"
#include "tools/cli/command.hpp"
#include "tools/self_check/self_check.hpp"

namespace meniscus {
namespace {

std::string describe_blender() {
  const auto program = blender::find_program();
  if (!program) {
    return "not found; only `simulate` needs it. Install it, or name it in MENISCUS_BLENDER";
  }
  const auto release = blender::version_of(*program);
  if (!release) return fmt::format("{} does not answer as Blender does", program->string());
  return fmt::format("{} at {}", *release, program->string());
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

  const int failures = self_check::run_checks();
  if (failures == 0) return 0;
  throw std::runtime_error(
      fmt::format("{} of the checks failed; avoid what failed with --device cpu or "
                  "MENISCUS_SIMD=none, and report this output",
                  failures));
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run_command(argc, argv); });
}
