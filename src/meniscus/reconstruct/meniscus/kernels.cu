#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/ball_kernels.hpp"
#include "meniscus/reconstruct/meniscus/particle_kernels.hpp"
#include "meniscus/reconstruct/meniscus/relief_kernels.hpp"
#include "meniscus/reconstruct/meniscus/sight_kernels.hpp"
#include "meniscus/reconstruct/meniscus/site_kernels.hpp"
#include "meniscus/reconstruct/meniscus/spacing_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(ShrinkMask);
MENISCUS_CUDA_KERNEL(BlurCover);
MENISCUS_CUDA_KERNEL(ShrinkOcclusion);
MENISCUS_CUDA_KERNEL(FindDryInRow);
MENISCUS_CUDA_KERNEL(CountOpenPixels);
MENISCUS_CUDA_KERNEL(ListOpenPixels);
MENISCUS_CUDA_KERNEL(FindNearestEdge);

MENISCUS_CUDA_KERNEL(MarkFreeCells);
MENISCUS_CUDA_KERNEL(ShareCells);
MENISCUS_CUDA_KERNEL(FindRayDips);
MENISCUS_CUDA_KERNEL(MakeItems<StepOfPixel, SteppedPixel>);
MENISCUS_CUDA_KERNEL(PackItems<SteppedPixel>);
MENISCUS_CUDA_KERNEL(SplitSteppedPixels);
MENISCUS_CUDA_KERNEL(GatherEvidence);
MENISCUS_CUDA_KERNEL(MakeItems<FindContactPoint, ContactPoint>);
MENISCUS_CUDA_KERNEL(PackItems<ContactPoint>);
MENISCUS_CUDA_KERNEL(SubmergePixels);

MENISCUS_CUDA_KERNEL(MakeItems<FindRidge, Ridge>);
MENISCUS_CUDA_KERNEL(PackItems<Ridge>);
MENISCUS_CUDA_KERNEL(MakeItems<PlaceBall, Ball>);
MENISCUS_CUDA_KERNEL(PackItems<Ball>);
MENISCUS_CUDA_KERNEL(InspectPath);

MENISCUS_CUDA_KERNEL(MakeItems<ProposePoolSite, Site>);
MENISCUS_CUDA_KERNEL(MakeItems<ProposeWaistSite, Site>);
MENISCUS_CUDA_KERNEL(MakeItems<ProposeBallSite, Site>);
MENISCUS_CUDA_KERNEL(MakeItems<ProposePixelSite, Site>);
MENISCUS_CUDA_KERNEL(MakeItems<ProposeHiddenSite, Site>);
MENISCUS_CUDA_KERNEL(MakeItems<KeepPlausibleSite, Site>);
MENISCUS_CUDA_KERNEL(MakeItems<KeepWinner, Site>);
MENISCUS_CUDA_KERNEL(PackItems<Site>);
MENISCUS_CUDA_KERNEL(MakeItems<FindLooseSite, Vec3f>);
MENISCUS_CUDA_KERNEL(PackItems<Vec3f>);
MENISCUS_CUDA_KERNEL(WeighThinLiquid);
MENISCUS_CUDA_KERNEL(CopySitePositions);
MENISCUS_CUDA_KERNEL(OpenSpacingContest);
MENISCUS_CUDA_KERNEL(ContestSpacing);
MENISCUS_CUDA_KERNEL(MeasureCrowding);
MENISCUS_CUDA_KERNEL(RelieveCrowding);

MENISCUS_CUDA_KERNEL(PredictParticle);
MENISCUS_CUDA_KERNEL(MakeItems<FindLanding, int>);
MENISCUS_CUDA_KERNEL(PackItems<int>);
MENISCUS_CUDA_KERNEL(FindNearest);
MENISCUS_CUDA_KERNEL(ConfirmMatch);
MENISCUS_CUDA_KERNEL(PassOnIdentity);

}  // namespace meniscus
