#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "meniscus/capture/description/footage_spec.hpp"
#include "meniscus/capture/footage/image_file.hpp"
#include "meniscus/core/warn.hpp"

namespace meniscus::capture {

/// For a second pass over footage, whose first has given the warnings.
inline void ignore_warning(const std::string&) {}

/// How a source tells the time. Its unit is the second, or else the one of the files' numbers.
struct SourceClock {
  bool in_seconds = false;
  double period = 1;    ///< The usual step from one frame to the next.
  double tick = 0;      ///< What its readings are rounded to.
  bool steady = false;  ///< Known to step by exactly `period`.
  /// Sources that have the same name here read one clock. Empty if the start means nothing.
  std::string shared_name;
  long double start = 0;  ///< The reading at the first frame.
  /// Other rates that are true of it, such as the mean over its gaps.
  std::vector<double> other_rates;
};

/// The frames of one video, series of images or stream, in order. It never goes back, and a frame
/// becomes a picture only on request. Throws InputError.
class FrameSource {
 public:
  virtual ~FrameSource() = default;

  /// Moves to the next frame, or at first to the first. False at the end.
  virtual bool next() = 0;

  /// Since the first frame, in the clock's unit. Always rising.
  virtual double time() const = 0;
  /// How many frames came before this one, lost ones included.
  virtual int position() const = 0;
  /// Upright 8-bit BGR, which may be overwritten after `next`.
  virtual cv::Mat colour() = 0;
  virtual StoredImage stored() = 0;
  /// Where this frame is, for messages.
  virtual std::string name() const = 0;

  /// Known from the first frame on.
  virtual const SourceClock& clock() const = 0;
  /// What the files say, which may be a little off; 0 if they do not.
  virtual int stated_count() const = 0;
  /// Empty for a pipe or camera.
  virtual std::vector<std::filesystem::path> files() const = 0;
  /// The numbers in the names of a series of images; otherwise empty.
  virtual std::vector<long long> numbers() const { return {}; }
  /// An upright pixel's width over its height.
  virtual double pixel_aspect() const { return 1; }
  /// For a pipe or camera to go on, since it began.
  virtual double seconds_waited() const { return 0; }
};

/// Whether `path` is a pipe, a device, or "-" for the standard input.
bool is_live(const std::filesystem::path& path);

/// `chapters` follow one another. Each is a video, an image or a pattern of either. With a
/// `patience`, a lone one may also be a pipe or a camera.
std::unique_ptr<FrameSource> open_source(const std::vector<std::filesystem::path>& chapters,
                                         const Warn& warn, std::optional<Patience> patience = {});

}  // namespace meniscus::capture
