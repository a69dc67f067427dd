#pragma once

// Figures that the engine and the metrics share, in units of the interaction radius h.

namespace meniscus {

/// The poly6 kernel at its centre: W(r) = kPoly6Peak·(1 − r²)³.
constexpr double kPoly6Peak = 315 / (64 * 3.14159265358979323846);

/// The radius of the hard spheres that `iou2d` draws. One layer of particles is wet (colour field
/// of ½ or more) to 0.4h on each side, so the spheres show the same liquid as the 3D metrics.
constexpr double kSphereRadius = 0.4;

}  // namespace meniscus
