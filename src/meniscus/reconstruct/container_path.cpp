#include "meniscus/reconstruct/container_path.hpp"

namespace meniscus {

Pose ContainerPath::at(double share) const {
  if (share >= 1 || !moved()) return now;
  if (share <= 0) return last;
  // Newton's form: the chord, plus the second divided difference times t·(t − step).
  const double bend = earlier_step > 0 ? share * (share - 1) * step / (earlier_step + step) : 0;
  const auto blend = [&](Vec3d Pose::* part) {
    const Vec3d chord = now.*part - last.*part;
    const Vec3d chord_before =
        earlier_step > 0 ? (last.*part - earlier.*part) * (step / earlier_step) : chord;
    return last.*part + chord * share + (chord - chord_before) * bend;
  };
  const Vec3d x = normalized(blend(&Pose::row_x));
  const Vec3d z = normalized(cross(x, blend(&Pose::row_y)));
  if (z == Vec3d{}) return now;  // half a turn in one frame
  return {x, cross(z, x), z, blend(&Pose::translation)};
}

}  // namespace meniscus
