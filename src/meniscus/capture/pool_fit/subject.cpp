#include "meniscus/capture/pool_fit/subject.hpp"

#include <fmt/core.h>

#include "meniscus/geometry/axis.hpp"

namespace meniscus::capture {
namespace {

constexpr double kLeastHollow = 0.02;  // of the container's box; less is a dent or a foot ring
// A hollow is as fine as the distance field, within these numbers of columns across.
constexpr int kFewestColumns = 64, kMostColumns = 256;
constexpr double kRoughFit = 0.55;  // what the right pose explains of ragged masks

}  // namespace

Subject::Subject(const ContainerSet& containers, std::size_t index, Evidence seen, Vec3d gravity)
    : spec(containers.specs()[index]),
      mesh(containers.meshes()[index]),
      solid(containers.caster(index)),
      evidence(std::move(seen)),
      up(normalized(-gravity)),
      bounds(bounds_of(mesh)),
      upright(find_upright_hollow()) {}

bool Subject::is_vessel(const Hollow& hollow) const {
  return hollow.capacity() > kLeastHollow * bounds.size().x * bounds.size().y * bounds.size().z;
}

double Subject::column_spacing() const {
  const double side = bounds.longest_side();
  return std::clamp(spec.sdf_resolution, side / kMostColumns, side / kFewestColumns);
}

Hollow Subject::hollow_towards(Vec3d up_in_container) const {
  return {mesh, solid, up_in_container, column_spacing()};
}

Hollow Subject::find_upright_hollow() const {
  std::vector<Vec3d> tried{evidence.first_pose.rotate_back(up)};
  Hollow best = hollow_towards(tried[0]);
  const auto consider = [&](const Pose& pose) {
    const Vec3d axis = nearest_axis(pose.rotate_back(up)).direction;
    if (std::ranges::count(tried, axis) > 0) return;
    tried.push_back(axis);
    if (Hollow hollow = hollow_towards(axis); hollow.capacity() > best.capacity()) {
      best = std::move(hollow);
    }
  };
  consider(evidence.first_pose);
  for (const PoolFrame& frame : evidence.frames) consider(frame.world_from_container);
  return best;
}

PoseFit Subject::fit(const PoolModel& pool, FitOptions options) const {
  PoseFit own = fit_pose(pool, evidence, options);
  // A marker's offset is the container's own, but a table of poses may come from another world.
  const bool turns = std::ranges::any_of(evidence.frames, [&](const PoolFrame& frame) {
    return Displacement(evidence.first_pose, frame.world_from_container).degrees > 1;
  });
  if (!turns || spec.marker || options.freedom == Freedom::none) return own;
  options.in_world = true;
  PoseFit shared = fit_pose(pool, evidence, options);
  return shared.explained > own.explained ? shared : own;
}

bool Subject::bears_out(const PoseFit& fit, double stated) const {
  // Refraction bends the outline in a glass, and one view is then easily fitted the wrong way.
  if (!spec.opaque && has_one_view()) return fit.explained >= kCleanFit;
  // Even two views of a thick glass are fitted roughly by a wrong pose.
  const bool may_be_rough = spec.opaque && fit.explained > stated + kClearGain;
  return fit.explained >= (may_be_rough ? kRoughFit : kPoolFound);
}

Displacement::Displacement(const Pose& from, const Pose& to)
    : shift_mm((to.translation - from.translation) * 1000) {
  const Pose turn = to * from.inverse();
  const double cosine = (turn.row_x.x + turn.row_y.y + turn.row_z.z - 1) / 2;
  degrees = std::acos(std::clamp(cosine, -1.0, 1.0)) * 180 / M_PI;
}

std::string gain_text(double explained, double stated) {
  return fmt::format("a level pool then explains {:.0f}% of the masks' outline, against {:.0f}%",
                     100 * explained, 100 * stated);
}

std::string vector_text(Vec3d vector, int decimals) {
  const double unit = std::pow(10, decimals);
  const auto text = [&](double value) {
    return fmt::format("{:.{}f}", std::round(value * unit) / unit + 0.0, decimals);  // never "-0.0"
  };
  return fmt::format("({}, {}, {})", text(vector.x), text(vector.y), text(vector.z));
}

}  // namespace meniscus::capture
