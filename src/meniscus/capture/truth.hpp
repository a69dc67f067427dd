#pragma once

#include "meniscus/capture/calibration/warn.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/text/numbered_files.hpp"

namespace meniscus {

/// A capture's truth meshes, matched to its frames. Throws InputError.
class TruthSeries {
 public:
  /// The footage has about `frames` frames, numbered from `first_number`.
  TruthSeries(const std::filesystem::path& pattern, long long first_number, int frames, Warn warn);

  TruthFrame read(int frame, const Scene& scene, const Pose& world_from_container);
  const NumberedFiles& files() const { return files_; }

 private:
  NumberedFiles files_;
  Warn warn_;
  int skip_ = 0;
  bool warned_of_holes_ = false;
};

}  // namespace meniscus
