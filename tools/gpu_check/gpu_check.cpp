// What tools/gpu_check.sh runs.

#include <cstdio>
#include <exception>
#include <thread>

#include "meniscus/compute/device.hpp"
#include "meniscus/core/version.hpp"
#include "tools/self_check/self_check.hpp"

int main() try {
  using namespace meniscus;
  const CudaStatus cuda = cuda_status();
  std::printf("Meniscus %s, %u CPU threads, CUDA: %s\n\n", std::string(version()).c_str(),
              std::thread::hardware_concurrency(), cuda.text.c_str());
  const int failures = self_check::run_checks();
  std::printf("\n");
  self_check::print_times();
  if (cuda.usable) return failures == 0 ? 0 : 1;
  std::fprintf(stderr, "error: only the CPU was checked: %s\n", cuda.text.c_str());
  return 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "error: %s\n", error.what());
  return 1;
}
