#pragma once

#include "meniscus/capture/pool_fit/subject.hpp"

namespace meniscus::capture {

struct WrongConvention {
  bool of_cameras = false;  ///< Or else of the container.
  std::string message;
};

/// Tries the other ways in which programs write a pose: inverted, with OpenGL's axes, or with a
/// quaternion's w at the other end. Names one only if a level pool then fits clearly better.
std::optional<WrongConvention> find_wrong_convention(const Subject& subject,
                                                     const Manifest& manifest);

}  // namespace meniscus::capture
