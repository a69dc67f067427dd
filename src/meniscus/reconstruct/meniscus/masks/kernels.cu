#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/masks/drawing_kernels.hpp"
#include "meniscus/reconstruct/meniscus/masks/mask_kernels.hpp"
#include "meniscus/reconstruct/meniscus/masks/outline.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(ShrinkMask);
MENISCUS_CUDA_KERNEL(BlurCover);
MENISCUS_CUDA_KERNEL(TraceCoarsely);
MENISCUS_CUDA_KERNEL(ShrinkOcclusion);
MENISCUS_CUDA_KERNEL(ProjectParticles);
MENISCUS_CUDA_KERNEL(GatherSplats);
MENISCUS_CUDA_KERNEL(FindKeyStarts);
MENISCUS_CUDA_KERNEL(MakeItems<FindOutlinePoint, OutlinePoint>);
MENISCUS_CUDA_KERNEL(PackItems<OutlinePoint>);

}  // namespace meniscus
