#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/solver/stokes_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(LoadParticles);
MENISCUS_CUDA_KERNEL(StoreParticles);
MENISCUS_CUDA_KERNEL(SetUpConstraints);
MENISCUS_CUDA_KERNEL(ApplyPressure);
MENISCUS_CUDA_KERNEL(UpdatePressure);
MENISCUS_CUDA_KERNEL(SmoothTravel);
MENISCUS_CUDA_KERNEL(MoveParticles);
MENISCUS_CUDA_KERNEL(FinishSubstep);
MENISCUS_CUDA_KERNEL(SetUpStokes);
MENISCUS_CUDA_KERNEL(RelaxStokes);
MENISCUS_CUDA_KERNEL(TakeStokes);

}  // namespace meniscus
