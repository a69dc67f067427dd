#include "meniscus/capture/pool_fit/frame_samples.hpp"

#include <algorithm>
#include <opencv2/core.hpp>

namespace meniscus::capture {
namespace {

constexpr std::size_t kMostKept = 24;  // then every other one goes

}  // namespace

FrameSamples::FrameSamples(const std::vector<Undistortion>& lenses) {
  for (const Undistortion& lens : lenses) {
    const Camera& camera = cameras_.emplace_back(lens.pinhole());
    DepthMap seen(camera.width, camera.height, 1);
    lens.blank_unseen(seen);
    seen_.push_back(cv::Mat(seen.pixels).reshape(1, camera.height) > 0);
  }
}

std::vector<Camera> FrameSamples::cameras_in(const Frame& seen) const {
  std::vector<Camera> cameras = cameras_;
  for (std::size_t i = 0; i < seen.camera_poses.size(); ++i) {
    cameras[i].cam_from_world = seen.camera_poses[i].inverse();
  }
  return cameras;
}

void FrameSamples::add(int frame, const Frame& seen, const std::vector<Pose>& poses) {
  if (!wants(frame)) return;
  SampledFrame sample{.index = frame, .poses = poses, .cameras = cameras_in(seen)};
  for (std::size_t i = 0; i < seen.masks.size(); ++i) {
    cv::Mat shown = seen_[i];
    if (!seen.ignore.empty() && !seen.ignore[i].empty()) {
      shown = cv::Mat(seen_[i] & (cv::Mat(seen.ignore[i].pixels).reshape(1, shown.rows) == 0));
    }
    sample.views.emplace_back(seen.masks[i], shown);
  }
  if (std::ranges::all_of(sample.views, &Silhouette::empty)) return;
  kept_.push_back(std::move(sample));
  if (kept_.size() > kMostKept) {
    for (std::size_t i = 1; 2 * i < kept_.size(); ++i) kept_[i] = std::move(kept_[2 * i]);
    kept_.resize(kMostKept / 2 + 1);
    stride_ *= 2;
  }
  next_frame_ = frame + stride_;
}

void FrameSamples::clear() {
  kept_.clear();
  stride_ = 1;
  next_frame_ = 0;
}

std::vector<SampledFrame> FrameSamples::spread(int count) const {
  if (std::ssize(kept_) <= count) return kept_;
  std::vector<SampledFrame> frames;
  frames.reserve(count);
  for (int i = 0; i < count; ++i) {
    frames.push_back(kept_[i * (kept_.size() - 1) / std::max(count - 1, 1)]);
  }
  return frames;
}

}  // namespace meniscus::capture
