#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/start/start_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(CarveVoxels);
MENISCUS_CUDA_KERNEL(KeepStanding);
MENISCUS_CUDA_KERNEL(DropBehindWalls);
MENISCUS_CUDA_KERNEL(FindLowestLiquid);
MENISCUS_CUDA_KERNEL(MakeItems<FindPoolSite, Vec3f>);
MENISCUS_CUDA_KERNEL(MakeItems<FindHullSite, Vec3f>);
MENISCUS_CUDA_KERNEL(PackItems<Vec3f>);

}  // namespace meniscus
