#include "meniscus/core/math.hpp"

#include <algorithm>

#include "meniscus/core/error.hpp"

namespace meniscus {
namespace {

constexpr double kRoundingTolerance = 2e-3;  // a rotation typed with three decimals
constexpr double kExactTolerance = 1e-12;

double orthonormality_error(const Pose& p) {
  return std::max({std::abs(dot(p.row_x, p.row_x) - 1), std::abs(dot(p.row_y, p.row_y) - 1),
                   std::abs(dot(p.row_z, p.row_z) - 1), std::abs(dot(p.row_x, p.row_y)),
                   std::abs(dot(p.row_x, p.row_z)), std::abs(dot(p.row_y, p.row_z))});
}

// One Newton-Schulz step towards the nearest rotation: R ← (3R − RRᵀR)/2.
void approach_rotation(Pose& p) {
  const Pose cubed = p * p.inverse() * p;
  p.row_x = p.row_x * 1.5 - cubed.row_x * 0.5;
  p.row_y = p.row_y * 1.5 - cubed.row_y * 0.5;
  p.row_z = p.row_z * 1.5 - cubed.row_z * 0.5;
}

[[noreturn]] void refuse(const std::string& why) { throw InputError("not a rigid motion: " + why); }

}  // namespace

Pose pose_from_matrix(const std::array<double, 16>& matrix) {
  const auto& m = matrix;
  if (!std::all_of(m.begin(), m.end(), [](double v) { return std::isfinite(v); })) {
    refuse("it has a value that is not a finite number");
  }
  if (std::abs(m[12]) + std::abs(m[13]) + std::abs(m[14]) + std::abs(m[15] - 1) > 1e-6) {
    refuse("its last row must be 0 0 0 1 (is the matrix transposed?)");
  }
  Pose pose{{m[0], m[1], m[2]}, {m[4], m[5], m[6]}, {m[8], m[9], m[10]}, {m[3], m[7], m[11]}};
  if (orthonormality_error(pose) > kRoundingTolerance) {
    refuse("its upper left 3x3 scales or shears; it must be a pure rotation");
  }
  if (dot(cross(pose.row_x, pose.row_y), pose.row_z) < 0) {
    refuse("its upper left 3x3 is a reflection (is one axis flipped?)");
  }
  while (orthonormality_error(pose) > kExactTolerance) approach_rotation(pose);
  return pose;
}

std::array<double, 16> matrix_from_pose(const Pose& pose) {
  const auto& [x, y, z, t] = pose;
  return {x.x, x.y, x.z, t.x, y.x, y.y, y.z, t.y, z.x, z.y, z.z, t.z, 0, 0, 0, 1};
}

}  // namespace meniscus
