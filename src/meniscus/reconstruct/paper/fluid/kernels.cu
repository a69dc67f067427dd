#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/paper/fluid/density_field_kernels.hpp"
#include "meniscus/reconstruct/paper/fluid/newton_density_kernels.hpp"
#include "meniscus/reconstruct/paper/fluid/schenck_fox_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(paper::SumDensity);
MENISCUS_CUDA_KERNEL(paper::CostOfChange);
MENISCUS_CUDA_KERNEL(paper::BlendVelocities);
MENISCUS_CUDA_KERNEL(paper::SmoothPositions);
MENISCUS_CUDA_KERNEL(paper::ColourFieldNormals);
MENISCUS_CUDA_KERNEL(paper::SplitAxes);
MENISCUS_CUDA_KERNEL(paper::CentrePositions);
MENISCUS_CUDA_KERNEL(paper::LineariseDensity);
MENISCUS_CUDA_KERNEL(paper::TurnDirection);
MENISCUS_CUDA_KERNEL(paper::ApplyTranspose);
MENISCUS_CUDA_KERNEL(paper::AdvanceMove);
MENISCUS_CUDA_KERNEL(paper::ReduceResidual);
MENISCUS_CUDA_KERNEL(paper::MeasurePressure);
MENISCUS_CUDA_KERNEL(paper::RelievePressure);

}  // namespace meniscus
