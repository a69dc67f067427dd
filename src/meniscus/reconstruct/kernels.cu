#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/contents_kernels.hpp"
#include "meniscus/reconstruct/stage_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(FillOcclusion);
MENISCUS_CUDA_KERNEL(FindHolder);

}  // namespace meniscus
