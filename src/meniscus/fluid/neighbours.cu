#include "meniscus/compute/launch.cuh"
#include "meniscus/fluid/neighbour_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(KeyPoints);
MENISCUS_CUDA_KERNEL(FillSlots);
MENISCUS_CUDA_KERNEL(ListNeighbours);

}  // namespace meniscus
