#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/paper/render/canvas_kernels.hpp"
#include "meniscus/reconstruct/paper/render/dss_kernels.hpp"
#include "meniscus/reconstruct/paper/render/pulsar_kernels.hpp"
#include "meniscus/reconstruct/paper/render/target_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(paper::CountTiles);
MENISCUS_CUDA_KERNEL(paper::ListTiles);
MENISCUS_CUDA_KERNEL(paper::FindTileStarts);
MENISCUS_CUDA_KERNEL(paper::CountOverlap);
MENISCUS_CUDA_KERNEL(paper::ProjectDiscs);
MENISCUS_CUDA_KERNEL(paper::DrawDiscs);
MENISCUS_CUDA_KERNEL(paper::PullDiscs);
MENISCUS_CUDA_KERNEL(paper::ProjectSpheres);
MENISCUS_CUDA_KERNEL(paper::DrawSpheres);
MENISCUS_CUDA_KERNEL(paper::PullSpheres);
MENISCUS_CUDA_KERNEL(paper::SumRowLoss);
MENISCUS_CUDA_KERNEL(paper::SampleTarget);
MENISCUS_CUDA_KERNEL(paper::FindFarthest);

}  // namespace meniscus
