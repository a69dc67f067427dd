#include "meniscus/capture/footage/frame_times.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

constexpr double kRateAsTyped = 0.01;  // people write 30 for 29.97

}  // namespace

Timeline::Timeline(const FootageSpec& spec) {
  PairedSources sources(spec, ignore_warning);
  const double period = sources.clock().period;
  if (const SourceClock& own = sources[0].clock(); own.in_seconds) {
    start = static_cast<double>(own.start) + sources[0].time();
  }
  do {
    const double beat = std::min<double>(sources.time() / period, limits::kFrames);
    times.push_back(sources.time());
    positions.push_back(sources.position());
    beats.push_back(positions[0] + static_cast<int>(std::lround(beat)));
  } while (sources.index() < limits::kFrames && sources.advance());
  stored = sources.position() + 1;
}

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

std::vector<double> FrameTimes::seconds_of(const Timeline& timeline) const {
  const bool steady = borrowed_.empty() && footage_.sources().clock().steady;
  std::vector<double> seconds = borrowed_.empty() ? timeline.times : borrowed_;
  seconds.resize(timeline.times.size());
  for (int k = 0; k < std::ssize(seconds); ++k) {
    seconds[k] = steady ? k / fps_ : seconds[k] * seconds_a_unit_;
  }
  return seconds;
}

}  // namespace meniscus::capture
