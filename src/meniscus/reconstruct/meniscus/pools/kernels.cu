#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/pools/gauge_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(MarkFreeCells);
MENISCUS_CUDA_KERNEL(ShareCells);
MENISCUS_CUDA_KERNEL(TraceContainer);
MENISCUS_CUDA_KERNEL(KeyDips);
MENISCUS_CUDA_KERNEL(ClaimPixels);
MENISCUS_CUDA_KERNEL(ReadDips);
MENISCUS_CUDA_KERNEL(GatherDips);
MENISCUS_CUDA_KERNEL(MakeItems<FindRayDip, RayDip>);
MENISCUS_CUDA_KERNEL(PackItems<RayDip>);

}  // namespace meniscus
