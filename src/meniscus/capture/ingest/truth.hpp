#pragma once

#include "meniscus/capture/description/manifest.hpp"
#include "meniscus/capture/ingest/true_contents.hpp"
#include "meniscus/core/warn.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/text/numbered_files.hpp"

namespace meniscus::capture {

/// A capture's truth meshes and samples, matched to its frames. Throws InputError.
class TruthSeries {
 public:
  /// The footage has about `frames` frames, numbered from `first_number`.
  TruthSeries(const TruthSpec& spec, long long first_number, int frames, const Warn& warn);

  struct Reading {
    TruthFrame truth;
    std::filesystem::path capped;  ///< The mesh, if it had holes that were capped.
  };
  /// `poses` has one for each of the scene's containers.
  Reading read(int frame, const Scene& scene, const TrueContents& contents,
               const std::vector<Pose>& poses) const;
  std::vector<std::filesystem::path> files() const;

 private:
  /// Numbered files, of which the first `skip` come before the footage.
  struct Series {
    NumberedFiles files;
    int skip = 0;

    /// `one` names such a file, for the error if it is missing.
    std::filesystem::path at(int frame, const char* one) const;
  };
  /// `many` names such files, for the warning if there are more of them than frames.
  static Series match(const std::filesystem::path& pattern, long long first_number, int frames,
                      const char* many, const Warn& warn);

  Series meshes_;
  std::optional<Series> samples_;
  bool keep_surface_;
};

}  // namespace meniscus::capture
