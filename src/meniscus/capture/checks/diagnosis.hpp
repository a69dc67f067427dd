#pragma once

#include "meniscus/capture/pool_fit/subject.hpp"

namespace meniscus::capture {

struct Diagnosis {
  enum class Cause { none, gravity, container };

  Cause cause = Cause::none;
  std::string message;  ///< The likely cause and its mend.
  /// How much of the masks a level pool explains in the container as stated, if it can hold one.
  std::optional<double> explained;
};

struct Surroundings {
  Vec3d gravity;
  bool on_table = false;  ///< The world is a marker that lies flat.
  bool alone = true;      ///< There is no other container that the liquid could be in.
};

/// Tries the mistakes that people make, and names one only if the masks fit clearly better without
/// it, or if the container could hold no liquid as stated. Liquid that is not at rest fits no
/// better, so it raises no alarm.
Diagnosis diagnose(const Subject& subject, const Surroundings& surroundings);

/// How far a vessel is from its stated pose, which explains the share `stated` of the masks, if
/// they fit clearly better elsewhere.
std::optional<Displacement> find_misplacement(const Subject& subject,
                                              const Surroundings& surroundings, double stated);

}  // namespace meniscus::capture
