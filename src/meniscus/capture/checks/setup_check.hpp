#pragma once

#include "meniscus/capture/checks/diagnosis.hpp"

namespace meniscus::capture {

/// Tests whether the containers, their poses and gravity explain the masks, one part of a recording
/// after another.
class SetupCheck {
 public:
  /// Both must outlive the check.
  SetupCheck(const Manifest& manifest, const ContainerSet& containers);

  /// The likely cause of each misfit in the next part. A container is blamed only once.
  std::vector<std::string> examine(const FrameSamples& part);
  /// After the last part. Adds "pool_explained", the best container's share, to `checks`.
  void report(const std::vector<Camera>& cameras, Json& checks, const Warn& warn) const;

 private:
  struct Record {
    bool blamed = false;
    double best_stretch = 0;  // the most that its stated pose has explained of a few frames
  };

  std::optional<std::string> find_mistake(const Subject& subject, Record& record);
  std::optional<std::string> find_move(Subject& subject, const std::vector<PoolFrame>& frames,
                                       Record& record) const;

  const Manifest& manifest_;
  const ContainerSet& containers_;
  Surroundings surroundings_;
  std::vector<Record> records_;  // one a container
  std::optional<double> explained_;
  bool gravity_named_ = false;
};

}  // namespace meniscus::capture
