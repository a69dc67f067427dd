#include "meniscus/calibrate/bundle.hpp"

#include <ceres/covariance.h>
#include <ceres/manifold.h>
#include <ceres/numeric_diff_cost_function.h>
#include <ceres/problem.h>
#include <ceres/rotation.h>
#include <ceres/solver.h>
#include <glog/logging.h>

#include <algorithm>
#include <map>

namespace meniscus::calibrate {
namespace {

constexpr int kPinholeTerms = 4, kLensTerms = kPinholeTerms + 8, kPoseTerms = 6;
using LensTerms = std::array<double, kLensTerms>;  // fx fy cx cy, then the distortion
using PoseTerms = std::array<double, kPoseTerms>;  // a rotation vector, then the translation

LensTerms terms_of(const LensCamera& lens) {
  LensTerms terms{lens.fx, lens.fy, lens.cx, lens.cy};
  std::copy_n(lens.distortion.begin(), kLensTerms - kPinholeTerms, &terms[kPinholeTerms]);
  return terms;
}

void set_lens(LensCamera& lens, const double* terms) {
  lens.fx = terms[0];
  lens.fy = terms[1];
  lens.cx = terms[2];
  lens.cy = terms[3];
  std::copy(terms + kPinholeTerms, terms + kLensTerms, lens.distortion.begin());
}

PoseTerms terms_of(const Pose& pose) {
  const std::array<double, 16> m = matrix_from_pose(pose);
  PoseTerms terms{0, 0, 0, m[3], m[7], m[11]};
  ceres::RotationMatrixToAngleAxis(ceres::MatrixAdapter<const double, 4, 1>(m.data()),
                                   terms.data());
  return terms;
}

Pose pose_of(const double* terms) {
  std::array<double, 9> r{};
  ceres::AngleAxisToRotationMatrix(terms, ceres::RowMajorAdapter3x3(r.data()));
  return {
      {r[0], r[1], r[2]}, {r[3], r[4], r[5]}, {r[6], r[7], r[8]}, {terms[3], terms[4], terms[5]}};
}

std::vector<int> fixed_terms(LensModel model) {
  const int fitted = model == LensModel::rational ? 8 : model == LensModel::five_terms ? 5 : 4;
  std::vector<int> fixed;
  for (int i = kPinholeTerms + fitted; i < kLensTerms; ++i) fixed.push_back(i);
  return fixed;
}

/// One view's misses. They go through LensCamera, so the model that is fitted is the one that
/// `ingest` undoes. Each is scaled so that its square is the soft L1 loss 2(√(1 + e²) − 1), with e
/// in the camera's pixel unit: a stray corner then pulls no harder than one that is a pixel off.
struct ViewMisses {
  const CameraViews* camera;
  const BoardView* view;

  bool operator()(const double* lens_terms, const double* cam_from_world,
                  const double* world_from_board, double* misses) const {
    LensCamera lens = camera->lens;
    set_lens(lens, lens_terms);
    const Pose cam_from_board = pose_of(cam_from_world) * pose_of(world_from_board);
    const double unit = camera->pixel_unit();
    for (const Corner& corner : view->corners) {
      const Point2 miss = reprojection_miss(lens, cam_from_board, corner);
      const double square = (miss.x * miss.x + miss.y * miss.y) / (unit * unit);
      if (!std::isfinite(square)) return false;
      const double weight = std::sqrt(2 / (1 + std::sqrt(1 + square))) / unit;
      *misses++ = miss.x * weight;
      *misses++ = miss.y * weight;
    }
    return true;
  }
};

class Bundle {
 public:
  explicit Bundle(std::span<CameraViews> cameras)
      : cameras_(cameras), lenses_(cameras.size()), poses_(cameras.size()) {
    FLAGS_minloglevel = google::GLOG_FATAL;  // a fit that fails is told by its error
    for (std::size_t i = 0; i < cameras.size(); ++i) add_camera(i);
    problem_.SetParameterBlockConstant(poses_[0].data());
  }

  void hold_lenses() {
    for (LensTerms& lens : lenses_) problem_.SetParameterBlockConstant(lens.data());
  }

  void solve() {
    ceres::Solver::Options options;
    options.linear_solver_type = ceres::DENSE_SCHUR;
    options.max_num_iterations = 100;
    options.logging_type = ceres::SILENT;
    ceres::Solver::Summary summary;
    ceres::Solve(options, &problem_, &summary);
    for (std::size_t i = 0; i < cameras_.size(); ++i) {
      LensCamera& lens = cameras_[i].lens;
      set_lens(lens, lenses_[i].data());
      lens.cam_from_world = pose_of(poses_[i].data());
      for (const auto& [instant, board] : boards_) {
        BoardView& view = cameras_[i].views[instant];
        if (view.used()) view.cam_from_board = lens.cam_from_world * pose_of(board.data());
      }
    }
  }

  /// Of the first camera's fx, for misses whose x and y each have a deviation of one unit.
  double focal_variance() {
    const double* lens = lenses_[0].data();
    ceres::Covariance covariance({});
    std::array<double, std::size_t{kLensTerms} * kLensTerms> matrix{};
    if (!covariance.Compute(std::vector{lens}, &problem_)) return INFINITY;
    covariance.GetCovarianceBlock(lens, lens, matrix.data());
    return matrix[0];
  }

 private:
  void add_camera(std::size_t index) {
    using Cost = ceres::NumericDiffCostFunction<ViewMisses, ceres::CENTRAL, ceres::DYNAMIC,
                                                kLensTerms, kPoseTerms, kPoseTerms>;
    const CameraViews& camera = cameras_[index];
    lenses_[index] = terms_of(camera.lens);
    poses_[index] = terms_of(camera.lens.cam_from_world);
    problem_.AddParameterBlock(lenses_[index].data(), kLensTerms,
                               new ceres::SubsetManifold(kLensTerms, fixed_terms(camera.model)));
    problem_.AddParameterBlock(poses_[index].data(), kPoseTerms);
    for (std::size_t instant = 0; instant < camera.views.size(); ++instant) {
      const BoardView& view = camera.views[instant];
      if (!view.used()) continue;
      const Pose world_from_board = camera.lens.cam_from_world.inverse() * view.cam_from_board;
      PoseTerms& board = boards_.try_emplace(instant, terms_of(world_from_board)).first->second;
      const int count = 2 * static_cast<int>(view.corners.size());
      problem_.AddResidualBlock(
          new Cost(new ViewMisses{&camera, &view}, ceres::TAKE_OWNERSHIP, count), nullptr,
          lenses_[index].data(), poses_[index].data(), board.data());
    }
  }

  std::span<CameraViews> cameras_;
  std::vector<LensTerms> lenses_;
  std::vector<PoseTerms> poses_;             // cam_from_world
  std::map<std::size_t, PoseTerms> boards_;  // world_from_board, by instant
  ceres::Problem problem_;
};

}  // namespace

void adjust_bundle(std::span<CameraViews> cameras, Lenses lenses) {
  Bundle bundle(cameras);
  if (lenses == Lenses::held) bundle.hold_lenses();
  bundle.solve();
}

double focal_deviation(CameraViews camera) {
  const double noise = camera.error() / camera.pixel_unit() / std::sqrt(2);
  return noise * std::sqrt(Bundle({&camera, 1}).focal_variance()) / std::abs(camera.lens.fx);
}

}  // namespace meniscus::calibrate
