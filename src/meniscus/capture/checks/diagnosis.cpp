#include "meniscus/capture/checks/diagnosis.hpp"

#include <fmt/core.h>

#include "meniscus/capture/pool_fit/refine.hpp"
#include "meniscus/capture/pool_fit/size_fit.hpp"
#include "meniscus/geometry/axis.hpp"
#include "meniscus/geometry/mesh_repair.hpp"

namespace meniscus::capture {
namespace {

constexpr double kSlightGain = 0.05;   // for a mend to be preferred to a simpler one
constexpr double kLeastShift = 0.025;  // of the vessel's size; less hardly changes the volume
constexpr double kLeastDegrees = 2;
constexpr double kSignificant = 5;    // standard deviations; rough masks in stereo reach 3
constexpr double kFarShift = 0.15;    // of the vessel's size; a fit may not find its way so far
constexpr double kOpenVessel = 0.4;   // of its box; no other way up would hold much more
constexpr double kMuchDeeper = 1.5;   // times the capacity as it stands
constexpr double kBulky = 0.5;        // the solid's share of its box; a vessel's walls take less
constexpr double kDeeplySunk = 0.25;  // of its height

/// A change to the capture, and how well the masks fit after it.
struct Mend {
  double explained = 0;
  Diagnosis::Cause cause = Diagnosis::Cause::container;
  std::string message;
};

class Examination {
 public:
  Examination(const Subject& subject, const Surroundings& surroundings)
      : subject_(subject),
        surroundings_(surroundings),
        title_(subject.spec.title()),
        first_pose_(subject.evidence.first_pose),
        up_(subject.up) {}

  Diagnosis run() {
    std::optional<double> explained;
    std::optional<Mend> mend;
    if (subject_.is_vessel(subject_.upright)) {
      explained = stated_ = subject_.fit(subject_.model(), {.up = up_}).explained;
      mend = examine_vessel();
    } else if (const std::optional<Hollow> deeper = deeper_hollow()) {
      mend = orientation(*deeper);
      if (mend->explained < kPoolFound) mend = cannot_hold(*deeper);
    } else {
      mend = lacks_hollow();
    }
    if (!mend) return {.explained = explained};
    return {mend->cause, mend->message, explained};
  }

  std::optional<Displacement> find_misplacement(double stated) {
    stated_ = stated;
    // The liquid may slosh all through a few frames of a vessel that moves, so no tilt is believed.
    const PoseFit fit = subject_.spec.moves() ? best_shift(subject_.model(), {.up = up_})
                                              : best_place(subject_.model(), {.up = up_});
    if (fit.explained < stated + kClearGain || !misplacement(fit)) return std::nullopt;
    const Pose& pose = subject_.evidence.frames[0].world_from_container;
    return Displacement(pose, fit.correction(pose));
  }

 private:
  std::optional<Mend> examine_vessel() const {
    const PoseFit placed = best_place(subject_.model(), {.up = up_});
    std::optional<Mend> best = misplacement(placed);
    if (const std::optional<Mend> resized = measured_outside(placed)) best = resized;
    double to_beat = std::max(stated_, placed.explained) + kClearGain;
    const auto consider = [&](const Mend& mend) {
      if (mend.explained < std::max(to_beat, kPoolFound)) return;
      best = mend;
      to_beat = mend.explained;
    };
    if (to_beat > 1) return best;
    consider(other_opacity());
    if (!subject_.spec.profile.empty()) consider(half_as_wide());
    if (const std::optional<Hollow> deeper = deeper_hollow()) consider(orientation(*deeper));
    if (!best && stated_ < kPoolFound / 2 && surroundings_.on_table) return below_marker();
    return best;
  }

  /// The lowest and highest heights of the container over the world's origin.
  std::pair<double, double> heights(const Pose& pose) const {
    const Bounds box = bounds_of(subject_.mesh, Pose{.row_z = up_} * pose);
    return {box.low.z, box.high.z};
  }

  /// Fits from where `options` starts, from the table's top, and from where the liquid is.
  PoseFit best_shift(const PoolModel& model, FitOptions options) const {
    options.freedom = Freedom::shift;
    PoseFit best = subject_.fit(model, options);
    const Pose start = options.start(first_pose_);
    const PoolFrame& frame = subject_.evidence.frames[subject_.evidence.frames.size() / 2];
    const Vec3d middle =
        options.start(frame.world_from_container) * model.hollow->bounds().centre();
    std::vector<Vec3d> jumps;
    if (options.up == up_) jumps.push_back(up_ * std::max(-heights(start).first, 0.0));
    if (surroundings_.alone) jumps.push_back(locate_liquid(frame, middle) - middle);
    for (const Vec3d jump : jumps) {
      if (best.explained + kClearGain > 1 || norm(jump) < kFarShift * model.size()) continue;
      FitOptions jumped = options;
      jumped.start.in_world.translation += jump;
      const PoseFit fit = subject_.fit(model, jumped);
      if (fit.explained > best.explained + kSlightGain) best = fit;
    }
    return best;
  }

  /// The best shift, with a turn if that fits better.
  PoseFit best_place(const PoolModel& model, FitOptions options) const {
    PoseFit best = best_shift(model, options);
    // A pool lags behind a vessel that moves, which passes for a tilt.
    const double least_gain = subject_.spec.moves() ? 2 * kSlightGain : kSlightGain;
    if (best.explained + least_gain > 1) return best;
    options.freedom = Freedom::shift_and_turn;
    options.start = best.correction;
    const PoseFit turned = subject_.fit(model, options);
    return turned.explained > best.explained + least_gain ? turned : best;
  }

  std::string gain_text(double explained) const { return capture::gain_text(explained, stated_); }

  static bool matters(const Displacement& moved, double least_shift) {
    return norm(moved.shift_mm) > 1000 * least_shift || moved.degrees > kLeastDegrees;
  }

  const char* pose_key() const {
    if (subject_.spec.marker) return "marker_from_container";
    return subject_.spec.poses.empty() ? "world_from_container" : "poses";
  }

  /// A shift along the line of sight moves the outline little, so a small gain counts too, if the
  /// masks fix the shift well.
  bool is_significant(const PoseFit& fit) const {
    const double gain = fit.explained - stated_;
    if (gain > kClearGain) return true;
    if (gain > kClearGain / 2 && fit.significance > 2 * kSignificant) return true;
    // To one camera, masks that are too wide look the same as a vessel that is nearer.
    if (subject_.has_one_view()) return gain > kClearGain / 2 && fit.explained > kCleanFit;
    return gain > -kSlightGain / 2 && fit.explained > kCleanFit && fit.significance > kSignificant;
  }

  std::string fault_text(const Displacement& moved) const {
    const double sunk_mm = -1000 * heights(first_pose_).first;
    if (sunk_mm > 1000 * kLeastShift * subject_.model().size() &&
        norm(moved.shift_mm - up_ * sunk_mm) < sunk_mm / 3) {
      return fmt::format(
          "is sunk {:.1f} mm in the table, as when a mesh's origin is not at its base", sunk_mm);
    }
    const std::string turn =
        moved.degrees > kLeastDegrees ? fmt::format(" and {:.1f}°", moved.degrees) : "";
    return fmt::format("seems to be {:.1f} mm{} off its stated pose", norm(moved.shift_mm), turn);
  }

  std::optional<Mend> misplacement(const PoseFit& fit) const {
    const Displacement moved(first_pose_, fit.correction(first_pose_));
    // Refraction widens only the sides of the liquid in a glass, which passes for a shift.
    const double doubt = subject_.spec.opaque ? 0 : std::abs(fit.widening);
    const double least = (subject_.has_one_view() ? 2 : 1) * kLeastShift * subject_.model().size();
    if (!subject_.bears_out(fit, stated_) || !is_significant(fit) ||
        !matters(moved, least + doubt)) {
      return std::nullopt;
    }
    return Mend{.explained = fit.explained,
                .message = fmt::format(
                    "{} {}, so volumes will be wrong. Shift it by {} mm along the world's x, y and "
                    "z{}: {}. Correct its {}{}",
                    title_, fault_text(moved), vector_text(moved.shift_mm, 1),
                    moved.degrees > kLeastDegrees ? ", and turn it" : "", gain_text(fit.explained),
                    pose_key(), other_remedy(moved))};
  }

  const char* other_remedy(const Displacement& moved) const {
    const double rise = dot(moved.shift_mm, up_);
    if (!subject_.spec.opaque && std::abs(rise) > norm(moved.shift_mm) * M_SQRT1_2) {
      if (rise < 0)
        return ", unless you measured it: a thick glass floor shows the liquid lower than it is";
      // In one view of a glass, a thick floor or a dark bottom passes for a vessel that stands
      // higher.
      if (subject_.has_one_view())
        return ", unless its floor is thicker than stated, or the masks miss the liquid's bottom";
    }
    return subject_.spec.refine || !is_within_reach(moved) ? "" : ", or give it \"refine\": true";
  }

  std::optional<Mend> measured_outside(const PoseFit& placed) const {
    if (stated_ >= kPoolFound && !misplacement(placed)) return std::nullopt;
    const std::optional<SmallerInside> inside = find_smaller_inside(subject_, placed);
    if (!inside) return std::nullopt;
    return Mend{.explained = inside->explained,
                .message = fmt::format(
                    "the size of {} seems too large, as when it is measured on its outside, so "
                    "volumes will be wrong. Measure its inside, which seems about {:.0f} mm "
                    "narrower, with a floor {:.0f} mm higher: {}",
                    title_, 1000 * inside->narrower, 1000 * inside->floor_higher,
                    gain_text(inside->explained))};
  }

  Mend other_opacity() const {
    PoolModel model = subject_.model();
    model.opaque = !model.opaque;
    const double explained = subject_.fit(model, {Freedom::shift, up_}).explained;
    return {.explained = explained,
            .message =
                fmt::format("the walls of {} seem to {} the liquid. Set \"opaque\": {}: {}", title_,
                            model.opaque ? "hide" : "show", model.opaque, gain_text(explained))};
  }

  Mend half_as_wide() const {
    const double explained = explained_if_stretched(subject_, {0.5, 0.5, 1}, {}, Freedom::shift);
    return {.explained = explained,
            .message = fmt::format("the profile of {} seems to give diameters, which makes volumes "
                                   "four times too large. Halve them to radii: {}",
                                   title_, gain_text(explained))};
  }

  std::optional<Mend> below_marker() const {
    const auto [low, high] = heights(first_pose_);
    if (-low < kDeeplySunk * (high - low)) return std::nullopt;
    return Mend{.message = fmt::format(
                    "{} reaches {:.1f} mm below the marker. If both are on one table, it is sunk "
                    "in it, as when a mesh's origin is not at its base; raise it in its {}",
                    title_, -1000 * low, pose_key())};
  }

  double box_volume() const {
    const Vec3d size = subject_.bounds.size();
    return size.x * size.y * size.z;
  }

  /// The hollow along another of the container's axes, if that holds much more.
  std::optional<Hollow> deeper_hollow() const {
    if (subject_.upright.capacity() > kOpenVessel * box_volume()) return std::nullopt;
    std::optional<Hollow> best;
    double most = kMuchDeeper * subject_.upright.capacity();
    for (const Axis& axis : kAxes) {
      if (axis.direction == subject_.upright.up()) continue;
      Hollow hollow = subject_.hollow_towards(axis.direction);
      if (hollow.capacity() <= most || !subject_.is_vessel(hollow)) continue;
      most = hollow.capacity();
      best = std::move(hollow);
    }
    return best;
  }

  std::string gravity_advice(const Hollow& hollow) const {
    const Vec3d down = -first_pose_.rotate(hollow.up());
    const bool reversed = dot(down, up_) > M_SQRT1_2;
    const Vec3d gravity = reversed ? -surroundings_.gravity : down * norm(surroundings_.gravity);
    return fmt::format("\"gravity\" to {}{}", vector_text(gravity, 2),
                       reversed ? " (an accelerometer reads its opposite)" : "");
  }

  std::string turn_advice(const Hollow& hollow) const {
    const Axis& own = nearest_axis(subject_.spec.container_from_mesh.rotate_back(hollow.up()));
    if (!subject_.spec.mesh.empty() && stated_top().direction == Vec3d{0, 0, 1}) {
      return fmt::format(R"(its mesh opens along its {0} axis, so give it "up": "{0}")", own.name);
    }
    return fmt::format("it opens along its {} axis, so turn that axis up in its {}",
                       nearest_axis(hollow.up()).name, pose_key());
  }

  const Axis& stated_top() const { return nearest_axis(first_pose_.rotate_back(up_)); }

  bool is_upside_down(const Hollow& hollow) const { return hollow.up() == -stated_top().direction; }

  const char* posture(const Hollow& hollow) const {
    return is_upside_down(hollow) ? "is upside down" : "lies on its side";
  }

  /// The container's mouth is not on top: either gravity or the container is turned.
  Mend orientation(const Hollow& hollow) const {
    const PoolModel model{&subject_.solid, &hollow, subject_.spec.opaque};
    const double by_gravity = best_place(model, {.up = first_pose_.rotate(hollow.up())}).explained;
    const Pose turn = stated_top().upright.inverse() * nearest_axis(hollow.up()).upright;
    const PoseFit turned = best_place(model, {.up = up_, .start = {.in_container = turn}});
    const Displacement moved(first_pose_ * turn, turned.correction(first_pose_));
    // A cylinder that is turned over and moved is the same cylinder, so a tie goes to gravity.
    if (by_gravity + kSlightGain > turned.explained) {
      return {by_gravity, Diagnosis::Cause::gravity,
              fmt::format("gravity points {}, so {} cannot hold its liquid and volumes will be "
                          "wrong. Set {}: {}",
                          is_upside_down(hollow) ? "up" : "sideways", title_,
                          gravity_advice(hollow), gain_text(by_gravity))};
    }
    const std::string shift = matters(moved, kLeastShift * model.size())
                                  ? ", and shift it by " + vector_text(moved.shift_mm, 1) + " mm"
                                  : "";
    return {.explained = turned.explained,
            .message =
                fmt::format("{} {}, and volumes will be wrong: {}{}; {}", title_, posture(hollow),
                            turn_advice(hollow), shift, gain_text(turned.explained))};
  }

  /// The same, when the masks show no level pool that could tell which.
  std::optional<Mend> cannot_hold(const Hollow& hollow) const {
    if (!surroundings_.alone) return std::nullopt;  // it may be a lid or a stand
    return Mend{.cause = Diagnosis::Cause::gravity,
                .message = fmt::format(
                    "{} {} for this gravity, and can hold no liquid. If it is placed rightly, set "
                    "{}. Otherwise {}",
                    title_, posture(hollow), gravity_advice(hollow), turn_advice(hollow))};
  }

  /// A plate or a ramp has no hollow either, but its liquid is not inside it.
  std::optional<Mend> lacks_hollow() const {
    if (std::abs(signed_volume(subject_.mesh)) < kBulky * box_volume()) return std::nullopt;
    const std::vector<PoolFrame>& frames = subject_.evidence.frames;
    const auto buried = std::ranges::count_if(frames, [&](const PoolFrame& frame) {
      const Pose& pose = frame.world_from_container;
      return is_buried(pose.inverse() * locate_liquid(frame, pose * subject_.bounds.centre()));
    });
    if (2 * buried <= std::ssize(frames)) return std::nullopt;
    return Mend{.message = fmt::format(
                    "{} has no hollow, and the liquid is seen inside its solid, so volumes will "
                    "be wrong. Give a mesh that shows the inside, an open surface with a "
                    "\"thickness\", or a \"profile\"",
                    title_)};
  }

  /// Whether `point` is in the solid, and not just under its skin.
  bool is_buried(Vec3d point) const {
    const double skin = kLeastShift * subject_.bounds.longest_side();
    return std::ranges::all_of(kAxes, [&](const Axis& axis) {
      const std::optional<RayHit> hit = subject_.solid.first_hit(point, axis.direction, 0);
      return hit && hit->along > skin && dot(hit->normal, axis.direction) > 0;
    });
  }

  const Subject& subject_;
  const Surroundings& surroundings_;
  std::string title_;
  Pose first_pose_;
  Vec3d up_;
  double stated_ = 0;  // the share explained as the capture stands
};

}  // namespace

Diagnosis diagnose(const Subject& subject, const Surroundings& surroundings) {
  if (subject.evidence.frames.empty()) return {};
  return Examination(subject, surroundings).run();
}

std::optional<Displacement> find_misplacement(const Subject& subject,
                                              const Surroundings& surroundings, double stated) {
  return Examination(subject, surroundings).find_misplacement(stated);
}

}  // namespace meniscus::capture
