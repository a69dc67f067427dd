#pragma once

// The values that every format has, from a tree. Each refusal names the file and the key.

#include "meniscus/capture/calibration/lens.hpp"
#include "meniscus/text/json.hpp"

namespace meniscus::capture {

/// Row by row, from a list, a list of rows, or OpenCV's and ROS's rows, cols and data.
std::vector<double> numbers_of(const Json& matrix);
/// `otherwise` if the key is missing. A key without a value is refused.
double number_or(const Json& object, std::string_view key, double otherwise);
Vec3d read_vector(const Json& value);
/// From a 3×3 matrix or a Rodrigues vector.
Pose read_rotation(const Json& value);
Pose read_motion(const Json& rotation, const Json& translation);

void read_camera_matrix(LensCamera& camera, const Json& matrix);
void read_distortion(LensCamera& camera, const Json& terms);
void read_size(LensCamera& camera, const Json& width, const Json& height);

/// `rows` must divide the matrix's size.
std::vector<double> transposed(const std::vector<double>& matrix, std::size_t rows);

}  // namespace meniscus::capture
