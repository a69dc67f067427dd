#pragma once

// The situations that a tracker has to cope with, each as a short simulated pour.

#include <functional>
#include <string>
#include <vector>

#include "meniscus/reconstruct/tracker.hpp"
#include "tests/support/pour_scene.hpp"

namespace meniscus {

struct PourCase {
  std::string name;
  PourSetup setup;
  int frames = 10;
  std::function<void(int index, Frame& frame)> spoil;  ///< Damages the masks.
  std::optional<double> depth_hint;
};

struct CaseScore {
  double iou3d = 0;
  double volume_error = 0;  ///< Of the volume that the tracker reports.
  Liquid last;
};

std::vector<PourCase> pour_cases();
CaseScore run_case(const PourCase& pour, const TrackerOptions& options);

}  // namespace meniscus
