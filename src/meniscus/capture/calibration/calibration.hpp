#pragma once

#include "meniscus/capture/calibration/calibration_spec.hpp"
#include "meniscus/core/warn.hpp"

namespace meniscus::capture {

/// Reads the formats that docs/capture.md lists, or JSON in the capture's form. Lengths are in
/// metres, and the first camera is the world unless the JSON says otherwise. `view_sizes` are those
/// of the footage: none if unknown, one for all, or one a camera. Every assumption goes to `warn`.
/// Throws InputError.
std::vector<LensCamera> read_calibration(const CalibrationSpec& spec,
                                         const std::vector<ImageSize>& view_sizes,
                                         const Warn& warn);

/// The files that `read_calibration` opens: a COLMAP model is two, however it is named.
std::vector<std::filesystem::path> calibration_files(const CalibrationSpec& spec);

void make_first_the_world(std::vector<LensCamera>& cameras);

/// The rotation by |vector| radians about `vector`.
Pose rotation_by(Vec3d vector);

}  // namespace meniscus::capture
