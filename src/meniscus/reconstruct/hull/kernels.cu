#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/hull/carve_kernels.hpp"

namespace meniscus {

using CarveSites = MakeItems<hull::CarveSite, Vec3f>;

MENISCUS_CUDA_KERNEL(hull::MeasureSolidHeight);
MENISCUS_CUDA_KERNEL(CarveSites);
MENISCUS_CUDA_KERNEL(PackItems<Vec3f>);

}  // namespace meniscus
