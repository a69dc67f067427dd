#include "meniscus/reconstruct/meniscus/surface_fit.hpp"

namespace meniscus {
namespace {

constexpr double kHeightNoise = 0.15;  // of a stretch of contact line
constexpr double kStretch = 3;         // whose errors are independent of the next one's
constexpr double kUsualSlope = 0.03, kUsualShift = 0.5;

// Cramer's rule, for a symmetric matrix.
Vec3d solve(Vec3d a, Vec3d b, Vec3d c, Vec3d right) {
  return Vec3d{dot(right, cross(b, c)), dot(right, cross(c, a)), dot(right, cross(a, b))} /
         dot(a, cross(b, c));
}

}  // namespace

Plane fit_surface(const std::vector<ContactPoint>& contacts, Vec3f pivot) {
  Vec3d fit;  // the two slopes, and the shift from the pivot's height
  // Reweighted least squares that narrows in, so the edges of streams and splashes drop out.
  for (const double tolerance : {0.6, 0.4, 0.25, 0.15, 0.15}) {
    Vec3d row_x{1 / (kUsualSlope * kUsualSlope), 0, 0}, row_y{0, row_x.x, 0};
    Vec3d row_z{0, 0, 1 / (kUsualShift * kUsualShift)}, right;
    for (const ContactPoint& contact : contacts) {
      const Vec3d offset = (contact.position - pivot).as<double>(), basis{offset.x, offset.y, 1};
      const double miss = (offset.z - dot(fit, basis)) / tolerance, doubt = 1 + miss * miss;
      const Vec3d weighted =
          basis * (contact.length / (kStretch * kHeightNoise * kHeightNoise * doubt * doubt));
      row_x += weighted * basis.x;
      row_y += weighted * basis.y;
      row_z += weighted;
      right += weighted * offset.z;
    }
    fit = solve(row_x, row_y, row_z, right);
  }
  return {pivot.z + static_cast<float>(fit.z), Vec3d{fit.x, fit.y, 0}.as<float>()};
}

}  // namespace meniscus
