#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/hull/carve_kernels.hpp"

namespace meniscus {

using CarveSites = MakeItems<hull::CarveSite, Vec3f>;

MENISCUS_CUDA_KERNEL(hull::MeasureSolidHeight);
MENISCUS_CUDA_KERNEL(CarveSites);
// PackItems<Vec3f> is listed in meniscus/start/kernels.cu, and may be listed only once.

}  // namespace meniscus
