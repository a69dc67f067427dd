#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/paper/image_kernels.hpp"
#include "meniscus/reconstruct/paper/particle_kernels.hpp"
#include "meniscus/reconstruct/paper/wet_volume_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(paper::MeasureDepth);
MENISCUS_CUDA_KERNEL(paper::MeasureLength);
MENISCUS_CUDA_KERNEL(paper::SumMaskRow);
MENISCUS_CUDA_KERNEL(paper::FindNearestInRow);
MENISCUS_CUDA_KERNEL(paper::ProbePixel);
MENISCUS_CUDA_KERNEL(paper::StartTrails);
MENISCUS_CUDA_KERNEL(paper::Predict);
MENISCUS_CUDA_KERNEL(paper::Displace);
MENISCUS_CUDA_KERNEL(paper::Collide);
MENISCUS_CUDA_KERNEL(paper::InduceVelocity);
MENISCUS_CUDA_KERNEL(paper::Spawn);
MENISCUS_CUDA_KERNEL(paper::CopyParticle);
MENISCUS_CUDA_KERNEL(paper::MeasureTravel);
MENISCUS_CUDA_KERNEL(InvertDensity);
MENISCUS_CUDA_KERNEL(ShareWetVolume);

}  // namespace meniscus
