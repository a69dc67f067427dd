#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/stage_kernels.hpp"
#include "meniscus/reconstruct/wet_volume_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(FillOcclusion);
MENISCUS_CUDA_KERNEL(InvertDensity);
MENISCUS_CUDA_KERNEL(ShareWetVolume);

}  // namespace meniscus
