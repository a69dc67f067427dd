#include "meniscus/calibrate/rig_fit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/calibrate/bundle.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/median.hpp"

namespace meniscus::calibrate {
namespace {

// One shared view gives a pair's pose, but cannot tell which way up a chessboard was, and two
// cannot tell which of them is wrong.
constexpr std::size_t kFewestSharedViews = 3;
// In squares: a board that is this far from where the other camera puts it has been moved.
constexpr double kLargestMismatch = 0.5;
// Joining the cameras may raise a camera's error by this factor, plus these pixel units, before
// the pictures are doubted, or taken not to be of the same instants.
constexpr double kJoinedErrorFactor = 1.5, kDoubtfulRise = 0.2, kUselessRise = 1;
// If it raises no error by more than this factor, the board stood still for all cameras.
constexpr double kRigidErrorFactor = 1.15;
constexpr double kLeastBaseline = 0.02;  // squares

constexpr const char* kSameInstants =
    "Pictures with the same number must be taken at the same instant (for videos, see --offset), "
    "of a board that is held still, by cameras that do not move";

std::vector<std::size_t> shared_instants(const CameraViews& a, const CameraViews& b) {
  std::vector<std::size_t> instants;
  for (std::size_t i = 0; i < a.views.size(); ++i) {
    if (a.views[i].used() && b.views[i].used()) instants.push_back(i);
  }
  return instants;
}

/// The same view, with the board's corners numbered in its symmetry `turn`.
BoardView turned(BoardView view, const Board& board, int turn) {
  for (auto* corners : {&view.corners, &view.strays}) {
    for (Corner& corner : *corners) corner.place = board.turned(corner.place, turn);
  }
  const Point2 o = board.turned({0, 0}, turn), x = board.turned({1, 0}, turn),
               y = board.turned({0, 1}, turn);
  const Pose turned_from_board{
      {x.x - o.x, y.x - o.x, 0}, {x.y - o.y, y.y - o.y, 0}, {0, 0, 1}, {o.x, o.y, 0}};
  view.cam_from_board = view.cam_from_board * turned_from_board.inverse();
  return view;
}

struct Match {
  BoardView view;
  double mismatch = INFINITY;  // in squares
};

/// `view` in the symmetry that puts its corners nearest to where `cam_from_board` does. They are
/// compared in the picture, since one view's depth is far less sure.
Match match(const LensCamera& lens, const BoardView& view, const Pose& cam_from_board,
            const Board& board) {
  Match best{view};
  for (int turn = 0; turn < board.symmetries(); ++turn) {
    BoardView other = turned(view, board, turn);
    const Point2 place = other.corners[other.corners.size() / 2].place;
    const double square_pixels = lens.fx / norm(other.cam_from_board * Vec3d{place.x, place.y, 0});
    const double mismatch = reprojection_error(lens, cam_from_board, other.corners) / square_pixels;
    if (mismatch < best.mismatch) best = {std::move(other), mismatch};
  }
  return best;
}

[[noreturn]] void refuse_disagreement(const CameraViews& a, const CameraViews& b) {
  throw InputError(fmt::format("cameras '{}' and '{}' do not agree on where the board was. {}",
                               a.lens.name, b.lens.name, kSameInstants));
}

/// Gives `camera` the pose, of all that its shared views suggest, with which most of them agree.
void place_beside(CameraViews& camera, const CameraViews& anchor, const Board& board) {
  const std::vector<std::size_t> instants = shared_instants(camera, anchor);
  double least = INFINITY;
  for (const std::size_t trial : instants) {
    for (int turn = 0; turn < board.symmetries(); ++turn) {
      const Pose cam_from_anchor = turned(camera.views[trial], board, turn).cam_from_board *
                                   anchor.views[trial].cam_from_board.inverse();
      std::vector<double> mismatches;
      for (const std::size_t i : instants) {
        if (i == trial) continue;
        const Pose cam_from_board = cam_from_anchor * anchor.views[i].cam_from_board;
        mismatches.push_back(match(camera.lens, camera.views[i], cam_from_board, board).mismatch);
      }
      if (median(mismatches) >= least) continue;
      least = median(mismatches);
      camera.lens.cam_from_world = cam_from_anchor * anchor.lens.cam_from_world;
    }
  }
  if (least > kLargestMismatch) refuse_disagreement(anchor, camera);
}

/// Numbers the corners as the placed cameras do, and drops the views that contradict them.
void agree_with(const std::vector<CameraViews*>& placed, CameraViews& camera, const Board& board) {
  for (std::size_t i = 0; i < camera.views.size(); ++i) {
    const auto witness =
        std::ranges::find_if(placed, [&](const CameraViews* one) { return one->views[i].used(); });
    BoardView& view = camera.views[i];
    if (!view.used() || witness == placed.end()) continue;
    const Pose cam_from_board = camera.lens.cam_from_world *
                                (*witness)->lens.cam_from_world.inverse() *
                                (*witness)->views[i].cam_from_board;
    const Match best = match(camera.lens, view, cam_from_board, board);
    view = best.view;
    if (best.mismatch <= kLargestMismatch) continue;
    view.fate = BoardView::Fate::outlier;
    view.error = reprojection_error(camera.lens, cam_from_board, view.corners);
  }
}

struct Link {
  CameraViews *anchor = nullptr, *camera = nullptr;
  std::size_t shared = 0;  // instants
};

/// Places the cameras one by one, each beside the placed one with which it shares most views.
std::vector<Link> place_cameras(std::vector<CameraViews>& cameras, const Board& board) {
  std::vector<CameraViews*> placed{cameras.data()};
  std::vector<Link> links;
  while (placed.size() < cameras.size()) {
    Link best;
    for (CameraViews& camera : cameras) {
      if (std::ranges::count(placed, &camera) > 0) continue;
      for (CameraViews* anchor : placed) {
        const std::size_t shared = shared_instants(camera, *anchor).size();
        if (!best.camera || shared > best.shared) best = {anchor, &camera, shared};
      }
    }
    if (best.shared < kFewestSharedViews) {
      throw InputError(fmt::format(
          "camera '{}' shares too few views with '{}': {}, where {} are needed. Hold the board "
          "where both see it",
          best.camera->lens.name, best.anchor->lens.name, best.shared, kFewestSharedViews));
    }
    place_beside(*best.camera, *best.anchor, board);
    agree_with(placed, *best.camera, board);
    placed.push_back(best.camera);
    links.push_back(best);
  }
  return links;
}

void check_link(const Link& link) {
  const std::size_t left = shared_instants(*link.camera, *link.anchor).size();
  if (left < kFewestSharedViews || 2 * left <= link.shared) {
    refuse_disagreement(*link.anchor, *link.camera);
  }
  if (distance_between(link.camera->lens, link.anchor->lens) > kLeastBaseline) return;
  throw InputError(
      fmt::format("cameras '{}' and '{}' are in one place; are their pictures the same?",
                  link.anchor->lens.name, link.camera->lens.name));
}

void check_rise(const CameraViews& camera, double alone, const Warn& warn) {
  const double rise = (camera.error() - kJoinedErrorFactor * alone) / camera.pixel_unit();
  if (rise <= kDoubtfulRise) return;
  const std::string message =
      fmt::format("camera '{}' fits to {:.2f} px alone, but to {:.2f} px with the others. {}",
                  camera.lens.name, alone, camera.error(), kSameInstants);
  if (!(rise < kUselessRise)) throw InputError(message);
  warn(message);
}

void join_cameras(std::vector<CameraViews>& cameras, const Board& board, const Warn& warn) {
  std::vector<double> alone(cameras.size());
  std::ranges::transform(cameras, alone.begin(), &CameraViews::error);
  const std::vector<Link> links = place_cameras(cameras, board);
  bool dropped = true;
  for (int round = 0; dropped && round < kOutlierRounds; ++round) {
    adjust_bundle(cameras, Lenses::held);
    dropped = false;
    for (CameraViews& camera : cameras) dropped = drop_outliers(camera) || dropped;
    std::ranges::for_each(links, check_link);
  }
  // Other cameras help to fit a lens only if they saw the board in the very same place. A hand
  // that moves it by a millimetre between their shutters would bend the lenses instead.
  std::vector<CameraViews> together = cameras;
  adjust_bundle(together);
  const auto is_rigid = [](const CameraViews& camera, double error_alone) {
    return camera.error() <= kRigidErrorFactor * error_alone;
  };
  if (std::ranges::equal(together, alone, is_rigid)) cameras = together;
  for (std::size_t i = 0; i < cameras.size(); ++i) check_rise(cameras[i], alone[i], warn);
}

}  // namespace

void fit_rig(std::vector<CameraViews>& cameras, const Board& board, LensKind kind,
             const Warn& warn) {
  for (CameraViews& camera : cameras) fit_lens(camera, kind);
  if (cameras.size() > 1) join_cameras(cameras, board, warn);
  for (CameraViews& camera : cameras) {
    for (BoardView& view : camera.views) {
      if (view.used())
        view.error = reprojection_error(camera.lens, view.cam_from_board, view.corners);
    }
    Vec3d& translation = camera.lens.cam_from_world.translation;
    translation = translation * board.square;
    warn_of_weak_fit(camera, warn);
  }
}

double distance_between(const LensCamera& a, const LensCamera& b) {
  return norm((a.cam_from_world * b.cam_from_world.inverse()).translation);
}

}  // namespace meniscus::calibrate
