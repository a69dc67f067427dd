#pragma once

#include <deque>

#include "meniscus/capture/footage/footage.hpp"

namespace meniscus::capture {

/// A capture's masks of what stands in front of the liquid: one for each frame that is used, or a
/// single picture for all. Throws InputError.
class IgnoreMasks {
 public:
  IgnoreMasks(const std::vector<IgnoreSpec>& specs, const std::vector<LensCamera>& cameras,
              const Warn& warn);

  /// One a camera, as it filmed, and empty for one without. Frames must not go back.
  std::vector<cv::Mat> at(int frame);
  /// After the last of the footage's `frames`, warns of masks that are left over.
  void report(int frames, const Warn& warn);
  std::vector<std::filesystem::path> files() const;

 private:
  struct Source {
    Source(const IgnoreSpec& spec, const Warn& warn);

    Footage footage;
    std::size_t first_camera;
    std::string name;
    bool is_one_picture;
  };

  std::size_t cameras_;
  std::deque<Source> sources_;
};

}  // namespace meniscus::capture
