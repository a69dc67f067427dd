#include "meniscus/capture/live/marker_follower.hpp"

#include <fmt/core.h>

#include "meniscus/capture/marker_survey.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus {

MarkerFollower::MarkerFollower(Manifest& manifest, Footage& video, int frames, int most_frames,
                               std::vector<LensCamera>& cameras, const Warn& warn) {
  std::vector<std::vector<Pose>> seen;
  while (cameras_.empty()) {
    std::vector<LensCamera> placed = cameras;
    Json checks = Json::object();
    video.pause_at(video.index() + frames - 1);
    try {
      seen = survey_markers(manifest, video, placed, checks, warn, [](int) {});
      cameras_ = placed;
      video.pause_at({});
    } catch (const InputError& error) {
      video.pause_at({});
      if (video.index() < most_frames && video.advance()) continue;
      throw InputError(fmt::format("{}: in the first {} frames, {}", manifest.path.string(),
                                   video.index() + 1, error.what()));
    }
  }
  cameras = cameras_;
  for (std::size_t i = 0; i < seen.size(); ++i) {
    ContainerSpec& spec = manifest.containers[i];
    if (!spec.marker) continue;
    spec.world_from_container = seen[i].front();
    followed_.push_back({i, spec, std::make_unique<MarkerFinder>(*spec.marker),
                         spec.world_from_container * spec.marker_from_container.inverse()});
  }
}

void MarkerFollower::update(const std::vector<cv::Mat>& views, std::vector<Pose>& poses) {
  for (Followed& one : followed_) {
    MarkerViews corners;
    for (std::size_t i = 0; i < cameras_.size(); ++i) {
      corners.push_back(one.finder->find(views[i], cameras_[i]));
    }
    const std::optional<MarkerPose> found =
        solve_marker_pose(cameras_, corners, one.spec.marker->length, one.world_from_marker);
    if (found) one.world_from_marker = found->world_from_marker;
    one.hidden += !found;
    poses[one.index] = one.world_from_marker * one.spec.marker_from_container;
  }
}

void MarkerFollower::report(const Warn& warn) const {
  for (const Followed& one : followed_) {
    if (one.hidden == 0) continue;
    warn(fmt::format("{}'s marker was hidden in {} frame(s), where it kept its last pose",
                     one.spec.title(), one.hidden));
  }
}

}  // namespace meniscus
