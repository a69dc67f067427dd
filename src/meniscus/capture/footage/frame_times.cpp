#include "meniscus/capture/footage/frame_times.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

constexpr double kRateAsTyped = 0.01;  // people write 30 for 29.97

/// All instants of some footage.
struct Timeline {
  std::vector<double> times;
  std::vector<int> positions, beats;
  int stored = 0;  // frames in the first source, past its offset

  explicit Timeline(const FootageSpec& spec) {
    PairedSources sources(spec, ignore_warning);
    const double period = sources.clock().period;
    do {
      const double beat = std::min<double>(sources.time() / period, limits::kFrames);
      times.push_back(sources.time());
      positions.push_back(sources.position());
      beats.push_back(positions[0] + static_cast<int>(std::lround(beat)));
    } while (sources.index() < limits::kFrames && sources.advance());
    stored = sources.position() + 1;
  }

  bool has_gaps() const { return beats.back() - beats.front() >= std::ssize(beats); }
};

}  // namespace

FrameTimes::FrameTimes(const Manifest& manifest, const Footage& footage, const Warn& warn)
    : footage_(footage) {
  if (!manifest.masks || !manifest.video || footage.fps()) {
    settle_rate(manifest, footage, warn);
    return;
  }
  const Footage video(*manifest.video, ignore_warning);
  settle_rate(manifest, video, warn);
  const double period = video.sources().clock().period;
  if (footage.sources().clock().steady && !video.sources().clock().steady) {
    Timeline filmed(*manifest.video);
    const int masks = footage.expected_count();
    if (masks > 0 && masks <= std::ssize(filmed.times)) {
      borrowed_ = std::move(filmed.times);
      return;
    }
    if (filmed.has_gaps()) {
      warn(
          "the video has gaps, but not a frame for each mask; the masks are taken to be evenly "
          "spaced");
    }
  }
  seconds_a_unit_ *= period;
}

void FrameTimes::settle_rate(const Manifest& manifest, const Footage& timed, const Warn& warn) {
  const std::optional<double> filmed = timed.fps();
  if (!manifest.fps && !filmed) {
    manifest.document.refuse(
        fmt::format("lacks the key 'fps', and {} does not state its rate; add the key",
                    timed.sources()[0].name()));
  }
  fps_ = manifest.fps ? *manifest.fps : *filmed;
  const auto agrees = [&](double rate) { return std::abs(rate / fps_ - 1) <= kRateAsTyped; };
  if (!filmed) {
    seconds_a_unit_ = 1 / fps_;
  } else if (!agrees(*filmed) &&
             std::ranges::none_of(timed.sources().clock().other_rates, agrees)) {
    warn(fmt::format("the footage says {:.4g} fps, but the capture's {:g} is used", *filmed, fps_));
    seconds_a_unit_ = *filmed / fps_;
  }
}

std::optional<double> FrameTimes::now() const {
  if (!borrowed_.empty()) return borrowed_.at(footage_.index()) * seconds_a_unit_;
  if (footage_.sources().clock().steady) return std::nullopt;
  return footage_.sources().time() * seconds_a_unit_;
}

void fit_poses_to_frames(Manifest& manifest) {
  std::optional<Timeline> timeline;
  for (ContainerSpec& container : manifest.containers) {
    if (container.poses.empty()) continue;
    if (!timeline) timeline.emplace(manifest.masks ? *manifest.masks : *manifest.video);
    const auto rows = std::ssize(container.poses);
    const bool by_beat = rows != timeline->stored && rows > timeline->beats.back();
    const std::vector<int>& used = by_beat ? timeline->beats : timeline->positions;
    if (rows == std::ssize(used) || rows <= used.back()) continue;
    std::vector<Pose> poses;
    poses.reserve(rows);
    for (const int row : used) poses.push_back(container.poses[row]);
    // Spare rows stay, to be warned of.
    poses.insert(poses.end(), container.poses.begin() + used.back() + 1, container.poses.end());
    container.poses = std::move(poses);
  }
}

}  // namespace meniscus::capture
