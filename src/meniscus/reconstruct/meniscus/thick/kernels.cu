#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/thick/wall_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(FindWallNormal);

}  // namespace meniscus
