#include "meniscus/capture/placement/pose_timing.hpp"

#include <fmt/core.h>

#include "meniscus/capture/placement/marker_pose.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/warnings/frame_spans.hpp"

namespace meniscus::capture {
namespace {

constexpr double kFarFromARow = 0.25;  // seconds; a hand changes its course within that
constexpr double kOtherUnit = 1.5;     // the ratio of two lengths that cannot be of one recording

bool rises(const std::vector<double>& times) {
  const auto stalls = [](double a, double b) { return !(b > a); };
  return std::isfinite(times[0]) && std::ranges::adjacent_find(times, stalls) == times.end();
}

class PoseTiming {
 public:
  PoseTiming(const Manifest& manifest, const FrameTimes& times, bool live, const Warn& warn)
      : fps_(times.fps()), warn_(warn) {
    if (live) return;
    timeline_.emplace(manifest.masks ? *manifest.masks : *manifest.video);
    seconds_ = times.seconds_of(*timeline_);
  }

  void fit(const std::string& whose, std::vector<Pose>& poses, const std::vector<double>& times) {
    const std::optional<double> start = times.empty() ? std::nullopt : first_frame_in(whose, times);
    if (start) {
      poses = by_time(whose, poses, times, *start);
    } else if (timeline_) {
      by_row(poses);
    }
  }

 private:
  bool has_a_row_a_frame(std::ptrdiff_t rows) const {
    return timeline_ && (rows == std::ssize(seconds_) || rows == timeline_->stored ||
                         rows == timeline_->beats.back() + 1);
  }

  /// What the table's clock reads at the first frame. Nothing if its times are of no use.
  std::optional<double> first_frame_in(const std::string& whose,
                                       const std::vector<double>& times) const {
    const double logged = times.back() - times.front();
    const double filmed = timeline_ ? seconds_.back() : logged;
    const bool row_a_frame = has_a_row_a_frame(std::ssize(times));
    if (!rises(times) ||
        (row_a_frame && (logged > kOtherUnit * filmed || filmed > kOtherUnit * logged))) {
      warn_(
          fmt::format("the times in the poses of {} are not the footage's rising seconds, so its "
                      "rows are taken "
                      "one a frame",
                      whose));
      return std::nullopt;
    }
    for (const double start : {timeline_ ? timeline_->start : 0, 0.0}) {
      const double shared = std::min(times.back(), start + filmed) - std::max(times.front(), start);
      if (shared >= std::min(logged, filmed) / 2) return start;
    }
    warn_(fmt::format(
        "the poses of {} start at {:.3f} s, by another clock than the footage's, and are taken to "
        "start with it. If they do not, count their times from the first frame",
        whose, times.front()));
    return row_a_frame ? std::nullopt : std::optional(times.front());
  }

  std::vector<Pose> by_time(const std::string& whose, const std::vector<Pose>& rows,
                            const std::vector<double>& times, double start) const {
    const double beats =
        std::clamp<double>((times.back() - start) * fps_ + 1.5, 1, limits::kFrames);
    std::vector<Pose> poses(timeline_ ? seconds_.size() : static_cast<std::size_t>(beats));
    std::vector<warnings::FrameSpan> guessed;
    for (int frame = 0; frame < std::ssize(poses); ++frame) {
      const double time = start + (timeline_ ? seconds_[frame] : frame / fps_);
      const auto next = std::ranges::lower_bound(times, time) - times.begin();
      const auto after = std::min(next, std::ssize(times) - 1);
      const auto before = std::max<std::ptrdiff_t>(next - 1, 0);
      const double since = time - times[before], until = times[after] - time;
      const bool outside = before == after;
      poses[frame] =
          outside ? rows[after] : interpolate(rows[before], rows[after], since / (since + until));
      if (std::min(std::abs(since), std::abs(until)) > (outside ? 1.5 / fps_ : kFarFromARow)) {
        warnings::add_frame(guessed, frame);
      }
    }
    if (!guessed.empty()) {
      warn_(fmt::format(
          "the poses of {} have no row near the time of {}; there they are interpolated, or held "
          "at the ends",
          whose, warnings::frames_text(guessed)));
    }
    return poses;
  }

  void by_row(std::vector<Pose>& poses) const {
    const auto rows = std::ssize(poses);
    const bool by_beat = rows != timeline_->stored && rows > timeline_->beats.back();
    const std::vector<int>& used = by_beat ? timeline_->beats : timeline_->positions;
    if (rows == std::ssize(used) || rows <= used.back()) return;
    std::vector<Pose> kept;
    kept.reserve(rows);
    for (const int row : used) kept.push_back(poses[row]);
    // Spare rows stay, to be warned of.
    kept.insert(kept.end(), poses.begin() + used.back() + 1, poses.end());
    poses = std::move(kept);
  }

  double fps_;
  const Warn& warn_;
  std::optional<Timeline> timeline_;  // unknown for a live source
  std::vector<double> seconds_;       // of its frames
};

}  // namespace

void fit_poses_to_frames(Manifest& manifest, const FrameTimes& times, bool live, const Warn& warn) {
  std::optional<PoseTiming> timing;  // takes a pass over the footage
  const auto fit = [&](const std::string& whose, std::vector<Pose>& poses,
                       const std::vector<double>& stamps) {
    if (poses.empty()) return;
    if (!timing) timing.emplace(manifest, times, live, warn);
    timing->fit(whose, poses, stamps);
  };
  for (ContainerSpec& container : manifest.containers) {
    fit(container.title(), container.poses, container.pose_times);
  }
  for (std::size_t i = 0; i < manifest.camera_paths.size(); ++i) {
    PoseSeries& path = manifest.camera_paths[i];
    fit("camera '" + manifest.cameras[i].name + "'", path.poses, path.times);
  }
}

}  // namespace meniscus::capture
