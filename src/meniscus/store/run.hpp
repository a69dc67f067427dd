#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "meniscus/core/scene.hpp"
#include "meniscus/store/output.hpp"

namespace meniscus::inline store {

/// How a run was made. Another program's run may have only the first two.
struct RunHeader {
  double interaction_radius = 0;
  double rest_density = 0;  ///< ρ₀ in m⁻³; NaN for points that have none.
  std::optional<double> fps;
  std::optional<Vec3d> gravity;
  std::string method;
  std::string settings;  ///< JSON: every option of the method.
  std::uint64_t seed = 0;
  std::string device;
  std::string dataset;  ///< Its path, as it was given.
  std::string dataset_fingerprint;
};

/// How a run ended.
struct RunEnd {
  /// Or "diverged" or "particle_limit"; from `track` also "source_failed" or "cut_short".
  std::string status = "ok";
  std::optional<int> failed_frame;
  std::string message;

  bool ok() const { return status == "ok"; }
  /// "ok", or such as "diverged at frame 12".
  std::string summary() const;
};

/// What a run does not record is NaN: the volume, its range, the flow or the seconds.
struct RunFrame {
  int index = 0;  ///< The dataset's frame.
  Liquid liquid;
  double seconds = 0;          ///< That the method took.
  std::optional<double> time;  ///< In seconds, if the dataset gives its frames' times.
};

/// Writes a run frame by frame. Nothing appears at the output's path until `finish`.
class RunWriter {
 public:
  RunWriter(PendingFile& output, const RunHeader& header);
  ~RunWriter();

  void append(const RunFrame& frame);
  /// With the tracker's `state` after the last frame, the run can be extended later.
  void finish(const RunEnd& end, const std::vector<std::byte>& state = {});

 private:
  struct File;
  std::unique_ptr<File> file_;
};

/// Throws InputError for a file that is missing, damaged, of another kind or of a newer version.
class RunReader {
 public:
  explicit RunReader(const std::filesystem::path& path);
  ~RunReader();

  const std::filesystem::path& path() const;
  const RunHeader& header() const;
  const RunEnd& end() const;
  /// The release that wrote it; empty for another program's run.
  const std::string& written_by() const;
  int frame_count() const;
  /// The dataset's frame number of each of the run's frames.
  const std::vector<int>& frame_indices() const;
  /// In seconds: the stored time, or else index/fps. Nothing if the run has neither.
  std::optional<double> time(int position) const;
  std::int64_t particle_count(int position) const;
  /// `position` counts the run's own frames from 0.
  RunFrame frame(int position) const;
  /// Empty if the run has none.
  std::vector<std::byte> tracker_state() const;

 private:
  struct File;
  std::unique_ptr<File> file_;
};

}  // namespace meniscus::inline store
