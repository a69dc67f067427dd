#pragma once

#include <filesystem>

namespace meniscus::blender {

/// A capture that is made in a hidden folder beside its destination and moved there in one step.
/// The next one for the same destination clears away what a killed process left.
class StagedCapture {
 public:
  /// Throws InputError if another process is writing `destination`, or if that holds any file
  /// which an earlier capture does not list as its own.
  explicit StagedCapture(const std::filesystem::path& destination);
  StagedCapture(const StagedCapture&) = delete;
  StagedCapture& operator=(const StagedCapture&) = delete;
  ~StagedCapture();

  std::filesystem::path folder() const { return staging_ / "capture"; }
  std::filesystem::path scratch() const { return staging_ / "scratch"; }

  /// Puts `folder()` in the destination's place.
  void publish();

 private:
  void lock();
  void release() noexcept;

  std::filesystem::path destination_;
  std::filesystem::path staging_;
  int lock_ = -1;
  bool keep_ = false;
};

}  // namespace meniscus::blender
