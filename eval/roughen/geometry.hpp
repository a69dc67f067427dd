#pragma once

#include <vector>

#include "eval/roughen/roughening.hpp"
#include "meniscus/store/dataset.hpp"

namespace meniscus::roughen {

/// A dataset's cameras and containers, as someone who measured them badly would state them.
class WrongGeometry {
 public:
  WrongGeometry(const DatasetHeader& clean, const Faults& faults, int seed);

  const DatasetHeader& header() const { return header_; }
  /// Gives a clean frame the wrong poses, and occlusion that agrees with them.
  void apply(Frame& frame) const;

 private:
  void redraw(std::vector<DepthMap>& occlusion, const Frame& frame) const;

  DatasetHeader header_;
  std::vector<Pose> errors_;  // one a container, in its own frame, so that it travels with it
  std::vector<Pose> camera_errors_;  // in each camera's own frame
  bool is_wrong_;
};

}  // namespace meniscus::roughen
