#include "meniscus/capture/pool_fit/pose_fit.hpp"

#include <tbb/parallel_for.h>

#include <numeric>
#include <opencv2/core.hpp>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/pool_fit/placed_pool.hpp"

namespace meniscus::capture {
namespace {

// Lengths are shares of the vessel's size, the side of a cube that holds as much: 66 mm for a mug.
constexpr double kWidestScale = 0.12;  // of the loss; a search reaches four times as far
constexpr double kTolerance = 0.012;   // an outline this near is explained
constexpr double kTolerancePx = 1.5;   // or this near, in a coarse picture
constexpr double kShiftPrior = 0.2;    // standard deviations of what is unknown
constexpr double kTurnPrior = 0.06;    // radians
constexpr double kWideningPrior = 1;   // in tolerances
constexpr double kMostWidening = 3;    // in tolerances
constexpr double kLevelDamping = 0.1;  // keeps a level that no outline shows
constexpr double kLooseShift = 0.03;   // standard deviations that count as unsettled
constexpr double kLooseTurn = 0.02;    // radians
/// Errors along an outline go together, so its points count as this many, however many are used.
constexpr double kIndependentPoints = 100;

// The unknowns that all frames share. Each frame's level is eliminated from its own equations.
constexpr int kShift = 0, kTurn = 3, kWidening = 6, kShared = 7, kLevel = 7;
using Row = cv::Vec<double, kShared + 1>;
using Shared = cv::Vec<double, kShared>;
using SharedMatrix = cv::Matx<double, kShared, kShared>;

Vec3d part_of(const Shared& all, int first) { return {all[first], all[first + 1], all[first + 2]}; }

/// One frame's normal equations.
struct Equations {
  cv::Matx<double, kShared + 1, kShared + 1> matrix;
  Row gradient;

  Shared coupling() const { return Shared(matrix.row(kLevel).val); }
};

class Fitter {
 public:
  Fitter(const PoolModel& model, const Evidence& evidence, const FitOptions& options)
      : model_(model),
        frames_(evidence.frames),
        options_(options),
        stated_first_pose_(evidence.first_pose),
        first_pose_(options.start(evidence.first_pose)),
        pivot_(first_pose_ * model.hollow->bounds().centre()),
        levels_(frames_.size()) {
    double pixel = 0;
    for (std::size_t frame = 0; frame < frames_.size(); ++frame) {
      for (const PoolView& view : frames_[frame].views) {
        const auto count = static_cast<double>(view.outline.size());
        pixel += count * place(frame, view).metres_a_pixel();
        points_ += count;
      }
    }
    tolerance_ = std::max(kTolerance * model.size(), kTolerancePx * pixel / points_);
  }

  PoseFit run() {
    for_each_frame([&](std::size_t frame) { levels_[frame] = level_of_equal_area(frame); });
    for (double scale = kWidestScale * model_.size(); scale > tolerance_; scale /= 2) {
      for (int i = 0; i < options_.steps_a_scale; ++i) step(scale);
    }
    for (int i = 0; i < options_.steps_a_scale; ++i) step(tolerance_);
    return {correction(), explained(), significance(), unknowns_[kWidening], loose_directions()};
  }

 private:
  template <class Visit>
  void for_each_frame(const Visit& visit) const {
    tbb::parallel_for(std::size_t{0}, frames_.size(), visit);
  }

  /// What the fit has done to the vessel of the first frame, in the world.
  Pose motion() const {
    Pose motion = rotation_by(part_of(unknowns_, kTurn));
    motion.translation = pivot_ + part_of(unknowns_, kShift) - motion.rotate(pivot_);
    return motion;
  }

  PoseCorrection correction() const {
    const auto& [in_world, in_container] = options_.start;
    if (options_.in_world) return {motion() * in_world, in_container};
    return {in_world, in_container * first_pose_.inverse() * motion() * first_pose_};
  }

  PlacedPool place(std::size_t frame, const PoolView& view) const {
    return {model_, view, correction()(frames_[frame].world_from_container), options_.up};
  }

  std::vector<PlacedPool::Pixel> survey(std::size_t frame) const {
    std::vector<PlacedPool::Pixel> pixels;
    for (const PoolView& view : frames_[frame].views) {
      std::ranges::copy(place(frame, view).survey(), std::back_inserter(pixels));
    }
    return pixels;
  }

  /// Unlike the overlap, the area hardly changes when the vessel is misplaced.
  double level_of_equal_area(std::size_t frame) const {
    std::vector<double> levels;
    std::size_t area = 0;
    for (const auto& [wet_above, is_liquid] : survey(frame)) {
      if (wet_above < Bounds::kFar) levels.push_back(wet_above);
      area += is_liquid;
    }
    if (levels.empty()) return dot(pivot_, options_.up);
    std::ranges::sort(levels);
    // A flat floor is wet all at once, so the pool must have some depth.
    return std::max(levels[std::min(area, levels.size() - 1)], levels[0] + tolerance_);
  }

  Equations equations_of(std::size_t frame, double scale) const {
    const Pose& stated = frames_[frame].world_from_container;
    const Pose moved = options_.in_world ? correction()(stated) : motion() * first_pose_;
    const Vec3d pivot = pivot_ + part_of(unknowns_, kShift);
    const double widening = unknowns_[kWidening];
    const double precision = kIndependentPoints / points_ / std::pow(scale / 2, 2);
    Equations equations;
    for (const PoolView& view : frames_[frame].views) {
      const PlacedPool pool = place(frame, view);
      for (const OutlinePoint& point : view.outline) {
        const auto found = pool.gap_at(point, levels_[frame], -widening, scale / 2);
        if (!found) continue;
        const Vec3d push = moved.rotate(found->by_contact);
        const Vec3d twist = cross(moved * found->contact - pivot, push);
        const Row row(push.x, push.y, push.z, twist.x, twist.y, twist.z, 1, found->by_level);
        const double miss = found->gap + widening;
        const double weight =
            precision / std::pow(1 + std::pow(miss / scale, 2), 2);  // Geman-McClure
        equations.matrix += weight * row * row.t();
        equations.gradient += weight * miss * row;
      }
    }
    equations.matrix(kLevel, kLevel) += 1 / std::pow(kLevelDamping * model_.size(), 2);
    return equations;
  }

  double prior_deviation(int unknown, double scale) const {
    constexpr double kFixed = 1e-9;
    // While the outlines are far apart, the widening would take up what the pose should.
    if (unknown == kWidening) return kWideningPrior * tolerance_ * tolerance_ / scale;
    if (unknown < kTurn) {
      return options_.freedom == Freedom::none ? kFixed : kShiftPrior * model_.size();
    }
    return options_.freedom == Freedom::shift_and_turn ? kTurnPrior : kFixed;
  }

  /// Refraction widens the liquid in a glass, just as coming nearer would. If there is only one
  /// view, this is its line of sight, and the glass is only moved within the picture's plane.
  std::optional<Vec3d> blind_direction() const {
    const std::vector<PoolView>& views = frames_[0].views;
    if (model_.opaque || views.size() > 1) return std::nullopt;
    return normalized(pivot_ - eye_of(views[0].camera));
  }

  SharedMatrix prior(double scale) const {
    constexpr double kHeld = 1e8;  // times the precision of what is free
    SharedMatrix matrix;
    for (int i = 0; i < kShared; ++i) matrix(i, i) = 1 / std::pow(prior_deviation(i, scale), 2);
    const std::optional<Vec3d> blind = blind_direction();
    if (!blind) return matrix;
    const double shift = kHeld * matrix(kShift, kShift), turn = kHeld * matrix(kTurn, kTurn);
    for (int i = 0; i < 3; ++i) {
      for (int k = 0; k < 3; ++k) {
        const double along = (*blind)[i] * (*blind)[k];
        matrix(kShift + i, kShift + k) += shift * along;
        matrix(kTurn + i, kTurn + k) += turn * ((i == k ? 1 : 0) - along);
      }
    }
    return matrix;
  }

  void step(double scale) {
    std::vector<Equations> all(frames_.size());
    for_each_frame([&](std::size_t frame) { all[frame] = equations_of(frame, scale); });
    SharedMatrix matrix = prior(scale);
    Shared gradient = matrix * unknowns_;
    for (const Equations& one : all) {
      const Shared share = one.coupling() / one.matrix(kLevel, kLevel);
      matrix += one.matrix.get_minor<kShared, kShared>(0, 0) - share * one.coupling().t();
      gradient += Shared(one.gradient.val) - share * one.gradient[kLevel];
    }
    covariance_ = matrix.inv(cv::DECOMP_CHOLESKY);
    const Shared change = -(covariance_ * gradient);
    unknowns_ += change;
    unknowns_[kWidening] =
        std::clamp(unknowns_[kWidening], -kMostWidening * tolerance_, kMostWidening * tolerance_);
    for (std::size_t frame = 0; frame < all.size(); ++frame) {
      const Equations& one = all[frame];
      levels_[frame] -=
          (one.gradient[kLevel] + one.coupling().dot(change)) / one.matrix(kLevel, kLevel);
    }
  }

  double explained_in(std::size_t frame) const {
    const double widening = unknowns_[kWidening];
    double followed = 0, points = 0, shown = 0, pool_area = 0;
    for (const PoolView& view : frames_[frame].views) {
      const PlacedPool pool = place(frame, view);
      for (const OutlinePoint& point : view.outline) {
        const auto found = pool.gap_at(point, levels_[frame], -widening, tolerance_);
        followed += found && std::abs(found->gap + widening) < tolerance_;
        ++points;
      }
    }
    for (const auto& [wet_above, is_liquid] : survey(frame)) {
      pool_area += wet_above < levels_[frame];
      shown += wet_above < levels_[frame] && is_liquid;
    }
    return pool_area > 0 ? followed / points * shown / pool_area : 0;
  }

  double explained() const {
    std::vector<double> shares(frames_.size());
    for_each_frame([&](std::size_t frame) { shares[frame] = explained_in(frame); });
    std::ranges::sort(shares, std::greater());
    shares.resize((shares.size() + 1) / 2);
    return std::reduce(shares.begin(), shares.end()) / static_cast<double>(shares.size());
  }

  double significance() const {
    const Vec3d middle = model_.hollow->bounds().centre();
    const Vec3d shift = correction()(stated_first_pose_) * middle - stated_first_pose_ * middle;
    if (shift == Vec3d{}) return 0;
    const cv::Vec3d along = cv::normalize(cv::Vec3d(shift.x, shift.y, shift.z));
    return norm(shift) / std::sqrt(along.dot(covariance_.get_minor<3, 3>(kShift, kShift) * along));
  }

  std::vector<LooseDirection> loose_directions() const {
    std::vector<LooseDirection> loose;
    if (const std::optional<Vec3d> blind = blind_direction()) {
      loose = {
          {false, *blind}, {true, normalized(cross(*blind, options_.up))}, {true, options_.up}};
    }
    for (const int first : {kShift, kTurn}) {
      cv::Vec3d variances;
      cv::Matx33d axes;
      cv::eigen(covariance_.get_minor<3, 3>(first, first), variances, axes);
      const double limit = first == kTurn ? kLooseTurn : kLooseShift * model_.size();
      for (int i = 0; i < 3 && variances[i] > limit * limit; ++i) {
        loose.push_back({first == kTurn, {axes(i, 0), axes(i, 1), axes(i, 2)}});
      }
    }
    return loose;
  }

  const PoolModel& model_;
  const std::vector<PoolFrame>& frames_;
  const FitOptions& options_;
  Pose stated_first_pose_, first_pose_;
  Vec3d pivot_;  // of the turn, in the world
  double points_ = 0, tolerance_ = 0;

  Shared unknowns_;
  std::vector<double> levels_;
  SharedMatrix covariance_;
};

}  // namespace

PoseFit fit_pose(const PoolModel& model, const Evidence& evidence, const FitOptions& options) {
  if (evidence.frames.empty()) return {options.start};
  return Fitter(model, evidence, options).run();
}

}  // namespace meniscus::capture
