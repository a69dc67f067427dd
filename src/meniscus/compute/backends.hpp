#pragma once

#include "meniscus/compute/device.hpp"

namespace meniscus {

std::unique_ptr<Device> make_cpu_device(int threads);
std::unique_ptr<Device> make_strict_device();
std::unique_ptr<Device> make_cuda_device();

}  // namespace meniscus
