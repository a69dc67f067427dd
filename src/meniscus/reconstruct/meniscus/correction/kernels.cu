#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/correction/outline_kernels.hpp"
#include "meniscus/reconstruct/meniscus/correction/reseed_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(MatchOutline);
MENISCUS_CUDA_KERNEL(SpreadResiduals);
MENISCUS_CUDA_KERNEL(JudgeParticles);
MENISCUS_CUDA_KERNEL(CheckMoves);
MENISCUS_CUDA_KERNEL(MakeItems<FindVacancy, Vacancy>);
MENISCUS_CUDA_KERNEL(PackItems<Vacancy>);

}  // namespace meniscus
