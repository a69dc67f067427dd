#include "meniscus/capture/footage/paired_sources.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

constexpr double kSameRate = 0.005;  // 29.97 and 30 fps are one rate
constexpr double kGapSteps = 1.75;   // more than a variable rate's jitter, less than a lost frame

bool differ(double a, double b) { return std::abs(a / b - 1) > kSameRate; }

}  // namespace

std::vector<std::filesystem::path> chapters_of(const FootageSpec& spec, std::size_t index) {
  std::vector<std::filesystem::path> files;
  if (index < spec.later_chapters.size()) files = spec.later_chapters[index];
  files.insert(files.begin(), spec.paths[index]);
  return files;
}

PairedSources::PairedSources(const FootageSpec& spec, Warn warn) : warn_(std::move(warn)) {
  const bool offset_given = spec.has_offset || std::ranges::any_of(spec.skip, std::identity());
  for (std::size_t i = 0; i < spec.paths.size(); ++i) {
    const Source& source = sources_.emplace_back(
        Source{open_source(chapters_of(spec, i), warn_, spec.patience), spec.paths[i].string()});
    do {
      if (source.frames->next()) continue;
      throw InputError(source.name + " has no frames past the offset; check both");
    } while (source.frames->position() < spec.skip[i]);
    if (i > 0 && !offset_given) check_numbers(source, spec.masks);
  }
  first_position_ = spec.skip[0];
  match_units();
  match_starts(offset_given);
  if (!meet()) {
    throw InputError(sources_[0].name +
                     " has no frame at the time of one of the other cameras'; set \"offset\"");
  }
  unpaired_ = 0;  // match_starts has told of those
  origin_ = sources_[slowest_].time();
}

void PairedSources::check_numbers(const Source& other, bool masks) const {
  const Source& first = sources_[0];
  const std::vector<long long> ours = first.frames->numbers(), theirs = other.frames->numbers();
  if (ours.empty() || theirs.empty() || !other.frames->clock().shared_name.empty()) return;
  const auto range = [](const Source& series, const std::vector<long long>& numbers) {
    return fmt::format("{} has {} files ({} to {})", series.name, numbers.size(), numbers.front(),
                       numbers.back());
  };
  const std::string both = range(first, ours) + ", but " + range(other, theirs);
  if (masks && ours.size() != theirs.size()) {
    const bool fewer = theirs.size() < ours.size();
    const auto &longer = fewer ? ours : theirs, &shorter = fewer ? theirs : ours;
    const auto lone = std::ranges::mismatch(longer, shorter).in1 - longer.begin();
    throw InputError(fmt::format("a mask is missing: {}; add the partner of {}", both,
                                 (fewer ? first : other).frames->files()[lone].string()));
  }
  if (ours[0] != theirs[0] || differ(first.frames->clock().period, other.frames->clock().period)) {
    warn_(both + "; they are paired from their first files. Set \"offset\" if that is wrong");
  }
}

bool PairedSources::share_a_clock() const {
  const std::string& name = sources_[0].frames->clock().shared_name;
  return !name.empty() && std::ranges::all_of(sources_, [&](const Source& source) {
    return source.frames->clock().shared_name == name;
  });
}

/// A source without a rate of its own is taken to have the others'.
void PairedSources::match_units() {
  const auto timed = std::ranges::find_if(
      sources_, [](const Source& source) { return source.frames->clock().in_seconds; });
  const bool in_seconds = timed != sources_.end();
  const double period = in_seconds ? timed->frames->clock().period : 1;
  slowest_ = in_seconds ? timed - sources_.begin() : 0;
  tolerance_ = period / 2;
  bool steady = true;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    Source& source = sources_[i];
    const SourceClock& own = source.frames->clock();
    if (!own.in_seconds) {
      source.unit = period / (share_a_clock() ? sources_[0].frames->clock() : own).period;
    }
    steady = steady && own.steady && source.period() == period;
    tolerance_ = std::min(tolerance_, source.period() / 2);
    if (!own.in_seconds || !differ(own.period, period)) continue;
    if (own.period > sources_[slowest_].period()) slowest_ = i;
    warn_(fmt::format("{} runs at {:.4g} fps and {} at {:.4g}; their frames are paired by time",
                      timed->name, 1 / period, source.name, 1 / own.period));
  }
  clock_ = sources_[slowest_].frames->clock();
  clock_.period = in_seconds ? clock_.period : 1;
  clock_.tick *= sources_[slowest_].unit;
  clock_.steady = steady;
}

void PairedSources::match_starts(bool offset_given) {
  for (Source& source : sources_) source.offset = -source.time();
  if (offset_given || !share_a_clock()) return;
  const auto start = [&](const Source& source) {
    return static_cast<double>(source.frames->clock().start - sources_[0].frames->clock().start) *
           source.unit;
  };
  const auto [early, late] = std::ranges::minmax_element(sources_, {}, start);
  const double frames = (start(*late) - start(*early)) / early->period();
  const int count = early->frames->stated_count();
  const bool overlap = count == 0 || frames < count - 0.5;
  for (Source& source : sources_) source.offset += overlap ? start(source) : 0;
  if (start(*late) - start(*early) <= tolerance_) return;
  warn_(fmt::format(
      "by their timestamps, {} starts {:.1f} frames after {}{}", late->name, frames, early->name,
      overlap ? ", and they are paired so. If they started together, set \"offset\" to 0 for each"
              : ", which has ended by then, so they are paired from their first frames. Set "
                "\"offset\" if that is wrong"));
}

/// Moves on the sources that lag, until all show one instant.
bool PairedSources::meet() {
  for (;;) {
    const auto [early, late] = std::ranges::minmax_element(sources_, {}, &Source::time);
    const double skew = late->time() - early->time();
    if (skew <= tolerance_ * (1 + kSameRate)) {
      if (skew > tolerance_ / 2) ++skewed_;
      last_used_.clear();
      for (const Source& source : sources_) last_used_.push_back(source.frames->position());
      return true;
    }
    if (!early->frames->next()) return false;
    ++unpaired_;
  }
}

bool PairedSources::advance() {
  if (ended_) return false;
  const auto step = [](const Source& source) { return source.frames->next(); };
  ended_ = !std::ranges::all_of(sources_, step) || !meet();
  if (ended_) {
    report();
    return false;
  }
  ++index_;
  read_time();
  return true;
}

void PairedSources::read_time() {
  const double read = sources_[slowest_].time() - origin_;
  // Matroska rounds to milliseconds, which at 60 fps would shake each step's flow by 4%.
  const double on_beat = std::round(read / clock_.period) * clock_.period;
  const bool rounded = std::abs(read - on_beat) <= clock_.tick && clock_.tick < clock_.period / 3;
  const double now = rounded && on_beat > time_ ? on_beat : read;
  const double steps = (now - time_) / clock_.period;
  if (steps > kGapSteps) ++gaps_;
  if (steps > longest_gap_) {
    longest_gap_ = steps;
    before_longest_gap_ = index_ - 1;
  }
  time_ = now > time_ ? now : time_ + clock_.tick / 2;
}

void PairedSources::report() {
  std::string lengths;
  bool unequal = false;
  for (std::size_t i = 0; i < sources_.size(); ++i) {
    FrameSource& frames = *sources_[i].frames;
    const bool has_end = !frames.files().empty();
    while (sources_.size() > 1 && has_end && frames.position() < limits::kFrames && frames.next())
      continue;
    unequal = unequal || frames.position() > last_used_[i];
    lengths += fmt::format("{} has {} frames, ", sources_[i].name, frames.position() + 1);
  }
  if (unequal) {
    warn_(fmt::format(
        "the lengths are unequal: {}so {} are used. If the cameras did not start together, set "
        "\"offset\"",
        lengths, index_ + 1));
  }
  if (unpaired_ > 0) {
    warn_(fmt::format("{} frame(s) are left out, since another camera has none at their time",
                      unpaired_));
  }
  if (2 * skewed_ > index_) {
    warn_(
        "the cameras' frames are over a quarter of a frame apart in time, so fast liquid will "
        "be misplaced");
  }
  if (gaps_ > 0) {
    warn_(fmt::format(
        "{} gap(s) in the footage: the longest, after frame {}, has {:.0f} frame(s) missing. Each "
        "frame keeps its own time",
        gaps_, before_longest_gap_, longest_gap_ - 1));
  }
}

}  // namespace meniscus::capture
