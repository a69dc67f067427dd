#include "meniscus/compute/compactor.hpp"
#include "meniscus/compute/launch.cuh"
#include "meniscus/reconstruct/meniscus/streams/chord_kernels.hpp"
#include "meniscus/reconstruct/meniscus/streams/path_kernels.hpp"

namespace meniscus {

MENISCUS_CUDA_KERNEL(TriangulateChord);
MENISCUS_CUDA_KERNEL(InspectPath);
MENISCUS_CUDA_KERNEL(MakeItems<FindChord, Chord>);
MENISCUS_CUDA_KERNEL(PackItems<Chord>);

}  // namespace meniscus
