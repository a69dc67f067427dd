#pragma once

#include "meniscus/capture/description/footage_spec.hpp"
#include "meniscus/capture/footage/frame_source.hpp"

namespace meniscus::capture {

/// The files of source `index`, in order.
std::vector<std::filesystem::path> chapters_of(const FootageSpec& spec, std::size_t index);

/// Steps the cameras' sources through the instants that all of them filmed. Throws InputError.
class PairedSources {
 public:
  /// Starts at the first instant.
  PairedSources(const FootageSpec& spec, Warn warn);

  /// False at the end, where it warns of all that was left out.
  bool advance();
  bool has_ended() const { return ended_; }

  std::size_t size() const { return sources_.size(); }
  FrameSource& operator[](std::size_t i) const { return *sources_[i].frames; }
  int index() const { return index_; }
  /// How many of the first source's frames, past its offset, came before this instant.
  int position() const { return sources_[0].frames->position() - first_position_; }
  /// Since the first instant, in the unit of `clock`.
  double time() const { return time_; }
  /// That of the slowest source. Unless it is in seconds, its period is 1.
  const SourceClock& clock() const { return clock_; }

 private:
  struct Source {
    std::unique_ptr<FrameSource> frames;
    std::string name;
    double unit = 1, offset = 0;  // from its own clock to the common one

    double time() const { return frames->time() * unit + offset; }
    double period() const { return frames->clock().period * unit; }
  };

  void check_numbers(const Source& other, bool masks) const;
  bool share_a_clock() const;
  void match_units();
  void match_starts(bool offset_given);
  bool meet();
  void read_time();
  void report();

  Warn warn_;
  std::vector<Source> sources_;
  std::size_t slowest_ = 0;
  SourceClock clock_;
  double tolerance_ = 0;  // between frames of one instant
  int index_ = 0, first_position_ = 0;
  double origin_ = 0, time_ = 0;
  bool ended_ = false;

  int unpaired_ = 0, skewed_ = 0, gaps_ = 0;
  double longest_gap_ = 0;
  int before_longest_gap_ = 0;
  std::vector<int> last_used_;  // each source's position at the last instant
};

}  // namespace meniscus::capture
