#include "meniscus/reconstruct/paper/render/target.hpp"

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::paper {
namespace {

Pinhole shrink(const Pinhole& camera, float stride) {
  const auto side = [&](int pixels) {
    return greater(floor_to_int(static_cast<float>(pixels) / stride + 0.5F), 1);
  };
  const auto centre = [&](float pixel) { return (pixel + 0.5F) / stride - 0.5F; };
  return {side(camera.width), side(camera.height), camera.fx / stride,   camera.fy / stride,
          centre(camera.cx),  centre(camera.cy),   camera.cam_from_world};
}

}  // namespace

void Target::load(const Pinhole& camera, Span<const std::uint8_t> mask, Span<const float> occlusion,
                  float stride) {
  const Pinhole working = shrink(camera, stride);
  const int across = (working.width + kTileSide - 1) / kTileSide;
  const int down = (working.height + kTileSide - 1) / kTileSide;
  const int pitch = across * kTileSide + kBlockSide, pixels = pitch * down * kTileSide;
  parallel_for(device_, pixels,
               SampleTarget{camera, working, pitch, stride, mask, occlusion, mask_.resize(pixels),
                            depth_.resize(pixels), squared_cosine_.resize(pixels)},
               kLightGrain);
  const int blocks = pixels / (kBlockSide * kBlockSide);
  parallel_for(device_, blocks, FindFarthest{pitch, depth_, farthest_.resize(blocks)});
  view_ = {working, across, down, pitch, mask_, depth_, squared_cosine_, farthest_};
  area_ = device_.sum(mask_);
}

}  // namespace meniscus::paper
