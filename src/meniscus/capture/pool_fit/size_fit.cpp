#include "meniscus/capture/pool_fit/size_fit.hpp"

namespace meniscus::capture {
namespace {

constexpr double kLeastGain = 0.03;  // over a wrong pose, which is the commoner mistake
constexpr std::array kWidths{0.95, 0.9, 0.85, 0.8};  // walls take up to a fifth of a glass's width
constexpr double kFloorStep = 0.02;                  // of the depth
constexpr int kFloorSteps = 12;

}  // namespace

double explained_if_stretched(const Subject& subject, Vec3d factors, Vec3d fixed, Freedom freedom) {
  TriangleMesh mesh = subject.mesh;
  for (Vec3d& vertex : mesh.vertices) {
    const Vec3d arm = vertex - fixed;
    vertex = fixed + Vec3d{arm.x * factors.x, arm.y * factors.y, arm.z * factors.z};
  }
  const RayCaster solid(mesh);
  const Hollow hollow(mesh, solid, {0, 0, 1}, subject.column_spacing() * factors.x);
  return subject.fit({&solid, &hollow, subject.spec.opaque}, {freedom, subject.up}).explained;
}

std::optional<SmallerInside> find_smaller_inside(const Subject& subject, const PoseFit& moved) {
  const double to_beat = std::max(moved.explained + kLeastGain, kCleanFit);
  if (!subject.spec.mesh.empty() || to_beat > 1) return std::nullopt;
  const Bounds inside = subject.upright.bounds();
  const Vec3d mouth{0, 0, subject.bounds.high.z};
  const double depth = mouth.z - inside.low.z;
  SmallerInside best;
  double raised = 0;
  const auto consider = [&](double across, double floor) {
    const double explained =
        explained_if_stretched(subject, {across, across, 1 - floor}, mouth, Freedom::none);
    if (explained <= best.explained) return;
    best = {(1 - across) * std::max(inside.size().x, inside.size().y), floor * depth, explained};
    raised = floor;
  };
  // The floor and the sides make different parts of the outline, so each is sought alone.
  for (int step = 0; step <= kFloorSteps; ++step) consider(kWidths[1], step * kFloorStep);
  for (const double across : kWidths) consider(across, raised);
  return best.explained > to_beat ? std::optional(best) : std::nullopt;
}

}  // namespace meniscus::capture
