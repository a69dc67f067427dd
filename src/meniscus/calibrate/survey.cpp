#include "meniscus/calibrate/survey.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "meniscus/calibrate/detectors.hpp"
#include "meniscus/core/error.hpp"

namespace meniscus::calibrate {
namespace {

using Fate = BoardView::Fate;

constexpr int kSmallestSide = 32;     // pixels; the detectors' windows must fit
constexpr int kBackdropSide = 640;    // pixels
constexpr int kDiagnosisSide = 2000;  // pixels
constexpr int kDiagnosedShots = 4;    // are kept, to say what they show if no board is found
// A view repeats another if its corners have moved by less than this share of the diagonal.
constexpr double kLeastMove = 0.01;

/// What is kept of a camera's shots while they are read.
struct Log {
  std::vector<BoardView> views;
  std::vector<ImageSize> sizes;
  std::vector<std::pair<ImageSize, cv::Mat>> backdrops;  // one for each size
  std::vector<std::pair<std::string, cv::Mat>> boardless;

  void add(const Shot& shot, const Board& board, int expected) {
    const int instant = static_cast<int>(views.size());
    BoardView& view = views.emplace_back(BoardView{shot.label, Fate::no_picture});
    const ImageSize size = sizes.emplace_back(ImageSize{shot.bgr.cols, shot.bgr.rows});
    if (shot.bgr.empty()) return;
    view.fate = Fate::no_board;
    if (std::min(size.width, size.height) < kSmallestSide) return;
    cv::Mat grey;
    cv::cvtColor(shot.bgr, grey, cv::COLOR_BGR2GRAY);
    view.corners = find_corners(grey, board);
    if (!view.corners.empty()) view.fate = Fate::used;
    if (view.used() && backdrop_of(size).empty()) {
      backdrops.emplace_back(size, Reduced(grey, kBackdropSide).picture);
    }
    const bool due = std::ssize(boardless) * expected <= 1L * instant * kDiagnosedShots;
    if (!view.used() && due && boardless.size() < kDiagnosedShots) {
      boardless.emplace_back(shot.label, Reduced(grey, kDiagnosisSide).picture);
    }
  }

  cv::Mat backdrop_of(ImageSize size) const {
    const auto found = std::ranges::find(backdrops, size, &std::pair<ImageSize, cv::Mat>::first);
    return found == backdrops.end() ? cv::Mat() : found->second;
  }
};

/// A part of a board of another size may be found by chance, so a few sightings prove nothing.
void check_board_is_there(const Log& log, const std::string& name, const Board& board) {
  const auto found = std::ranges::count(log.views, Fate::used, &BoardView::fate);
  const auto missed = std::ranges::count(log.views, Fate::no_board, &BoardView::fate);
  if (found > 0 && (found >= kFewestViews || found >= missed)) return;
  std::string cause =
      "Check --board, which counts inner corners, and that the board is sharp and in full view";
  int largest = 0;
  for (const auto& [label, grey] : log.boardless) {
    const OtherBoard other = find_other_board(grey, board);
    if (other.size <= largest) continue;
    largest = other.size;
    cause = fmt::format("But {} shows {}", label, other.description);
  }
  if (found > 0 && largest == 0) return;  // the views are simply too few
  throw InputError(fmt::format("no {} was found in {} of the {} picture(s) of camera '{}'. {}",
                               board.text(), found > 0 ? std::to_string(missed) : "any",
                               found + missed, name, cause));
}

/// A phone turns its photographs as it is held, and one calibration holds for one size.
CameraViews keep_commonest_size(Log log, const std::string& name, const Warn& warn) {
  const auto views_of = [&](const auto& backdrop) {
    return std::ranges::count(log.sizes, backdrop.first);
  };
  const auto& [size, backdrop] = *std::ranges::max_element(log.backdrops, {}, views_of);
  CameraViews camera{.views = std::move(log.views), .backdrop = backdrop};
  camera.lens.name = name;
  camera.lens.width = size.width;
  camera.lens.height = size.height;
  for (std::size_t i = 0; i < camera.views.size(); ++i) {
    BoardView& view = camera.views[i];
    if (!view.used() || log.sizes[i] == size) continue;
    view.fate = Fate::other_size;
    warn(fmt::format("{} of camera '{}' is {}, but most are {}, so it is left out", view.label,
                     name, log.sizes[i].text(), size.text()));
  }
  return camera;
}

bool is_alike(const BoardView& a, const BoardView& b, const Board& board, double least_move) {
  for (int turn = 0; turn < board.symmetries(); ++turn) {
    double moved = 0;
    std::size_t shared = 0;
    for (const Corner& corner : a.corners) {
      const Point2 place = board.turned(corner.place, turn);
      const auto same = std::ranges::find_if(b.corners, [&](const Corner& other) {
        return other.place.x == place.x && other.place.y == place.y;
      });
      if (same == b.corners.end()) continue;
      moved += std::hypot(same->pixel.x - corner.pixel.x, same->pixel.y - corner.pixel.y);
      ++shared;
    }
    if (moved < least_move * static_cast<double>(shared)) return true;
  }
  return false;
}

/// A board that is held still would outweigh all other poses, and make the fit look surer than it
/// is. An instant repeats an earlier one only if it does so in every camera that saw the board.
void set_repeats_aside(std::vector<CameraViews>& cameras, const Board& board) {
  for (std::size_t instant = 1; instant < cameras[0].views.size(); ++instant) {
    for (std::size_t earlier = 0; earlier < instant; ++earlier) {
      const auto repeats = [&](const CameraViews& camera) {
        const BoardView &now = camera.views[instant], &then = camera.views[earlier];
        const double least_move = kLeastMove * std::hypot(camera.lens.width, camera.lens.height);
        return !now.used() || (then.used() && is_alike(now, then, board, least_move));
      };
      if (!std::ranges::all_of(cameras, repeats)) continue;
      for (CameraViews& camera : cameras) {
        if (camera.views[instant].used()) camera.views[instant].fate = Fate::repeat;
      }
      break;
    }
  }
}

}  // namespace

BoardSurvey survey_board(const ShotSpec& spec, const Board& board, const Warn& warn,
                         const std::function<void(int, int)>& progress) {
  std::vector<Log> logs;
  ShotSummary summary = read_shots(spec, warn, [&](const std::vector<Shot>& shots, int expected) {
    if (shots.size() > 1 && board.square == 0) {
      throw InputError("several cameras need --square, a square's side in metres, for a baseline");
    }
    logs.resize(shots.size());
    for (std::size_t i = 0; i < shots.size(); ++i) logs[i].add(shots[i], board, expected);
    progress(static_cast<int>(logs[0].views.size()), expected);
    return true;
  });
  BoardSurvey survey{.files = std::move(summary.files)};
  for (std::size_t i = 0; i < logs.size(); ++i) {
    const std::string& name = summary.camera_names[i];
    check_board_is_there(logs[i], name, board);
    survey.cameras.push_back(keep_commonest_size(std::move(logs[i]), name, warn));
  }
  set_repeats_aside(survey.cameras, board);
  return survey;
}

}  // namespace meniscus::calibrate
