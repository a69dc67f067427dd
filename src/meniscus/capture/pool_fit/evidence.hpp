#pragma once

#include "meniscus/capture/placement/container_set.hpp"
#include "meniscus/capture/pool_fit/frame_samples.hpp"

namespace meniscus::capture {

struct PoolView {
  Camera camera;
  Silhouette silhouette;
  std::vector<OutlinePoint> outline;
};

struct PoolFrame {
  int index = 0;
  Pose world_from_container;  ///< As stated.
  std::vector<PoolView> views;
};

/// What the sampled frames show of one container's liquid.
struct Evidence {
  std::vector<PoolFrame> frames;
  Pose first_pose;  ///< In the footage's first frame, which may not be among them.
};

struct EvidenceSize {
  int frames;
  int points_a_view;
};

/// One for each container. An outline's point belongs to the container whose middle is nearest to
/// its ray, unless it is before or behind another glass. A frame with hardly any is left out.
std::vector<Evidence> gather_evidence(const FrameSamples& samples, const ContainerSet& containers,
                                      EvidenceSize size);

/// Where the rays to the liquid's centroids meet. With one view, the point on its ray that is
/// nearest to `guess`.
Vec3d locate_liquid(const PoolFrame& frame, Vec3d guess);

}  // namespace meniscus::capture
