// `meniscus calibrate`: cameras from pictures of a board or from a field of view, and the pages to
// print for that.

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "meniscus/calibrate/fit_picture.hpp"
#include "meniscus/calibrate/nominal_lens.hpp"
#include "meniscus/calibrate/pages.hpp"
#include "meniscus/calibrate/rig_fit.hpp"
#include "meniscus/calibrate/survey.hpp"
#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/store/output.hpp"
#include "meniscus/text/text.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/progress.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;
using Fate = calibrate::BoardView::Fate;

struct Request {
  calibrate::ShotSpec shots;
  fs::path output, picture;
  std::string board, charuco, offsets, lens = "auto";
  double square = 0;
  double fov = NAN, diagonal_fov = NAN;
  bool print_board = false, print_marker = false;
  std::string paper = "a4", dictionary = "6X6_250";
  int id = 23;
  double length = 0.06;

  bool has_fov() const { return !std::isnan(fov) || !std::isnan(diagonal_fov); }
};

void check_extension(const char* option, const fs::path& path, const char* extension) {
  if (lower_case(path.extension().string()) == extension) return;
  throw InputError(fmt::format("{} {}: the name must end in {}", option, path.string(), extension));
}

std::vector<int> parse_offsets(std::string text) {
  std::ranges::replace(text, ',', ' ');
  std::vector<int> offsets;
  for (const std::string_view word : words_of(text)) {
    const std::optional<double> frames = parse_number(word);
    if (!(frames >= 0 && frames < limits::kFrames) || std::fmod(*frames, 1) != 0) {
      throw InputError("--offset must list the frames to skip in each video, such as 0,12");
    }
    offsets.push_back(static_cast<int>(*frames));
  }
  return offsets;
}

void print_page(const Request& request) {
  if (!request.shots.sources.empty() || (request.print_board && request.print_marker)) {
    throw InputError("--print-board and --print-marker each write one page, and take no pictures");
  }
  check_extension("--output", request.output, ".pdf");
  if (request.print_board && (request.board.empty() || request.square == 0)) {
    throw InputError(
        "--print-board needs --board and --square, such as --board 8x5 --square 0.025");
  }
  write_file(
      request.output,
      request.print_board
          ? calibrate::board_page(
                calibrate::Board::parse(request.board, request.square, request.charuco),
                request.paper)
          : calibrate::marker_page(request.dictionary, request.id, request.length, request.paper));
  fmt::print("{}: print it at actual size, and check the ruler on it\n", request.output.string());
}

std::string calibration_text(const std::vector<capture::LensCamera>& lenses, const Json& notes) {
  Json cameras = Json::list();
  for (const capture::LensCamera& lens : lenses) cameras.push(capture::to_json(lens));
  return Json::object().set("cameras", cameras).set("_calibrate", notes).dump(2) + "\n";
}

void write_nominal_camera(const Request& request) {
  if (request.square != 0 || !request.charuco.empty()) {
    throw InputError("--board is missing: the inner corners, such as 8x5");
  }
  if (!std::isnan(request.fov) && !std::isnan(request.diagonal_fov)) {
    throw InputError("give --fov or --diagonal-fov, not both");
  }
  capture::LensCamera lens;
  const calibrate::ShotSummary summary =
      calibrate::read_shots(request.shots, cli::warn, [&](const auto& shots, int) {
        if (shots.size() > 1) {
          throw InputError(
              "several cameras need pictures of a board, and its --board and --square");
        }
        const capture::ImageSize size{shots[0].bgr.cols, shots[0].bgr.rows};
        const double width = size.width * shots[0].pixel_aspect;
        const double diagonal = std::hypot(width, size.height);
        lens = calibrate::nominal_lens(
            size,
            !request.has_fov()        ? calibrate::focal_from_exif(shots[0].file, size)
            : std::isnan(request.fov) ? calibrate::focal_from_angle(request.diagonal_fov, diagonal)
                                      : calibrate::focal_from_angle(request.fov, width),
            shots[0].pixel_aspect);
        return false;
      });
  lens.name = summary.camera_names[0];
  const char* origin = request.has_fov() ? "the field of view" : "EXIF data";
  check_not_an_input(request.output, summary.files);
  write_file(request.output, calibration_text({lens}, Json::object().set("from", origin)));
  cli::warn(fmt::format(
      "the focal length is from {}, not measured, and the lens is taken to have no distortion. "
      "Focus, zoom, stabilising and video's crop all change it; pictures of a board (--board) "
      "measure it",
      origin));
  fmt::print("{}: {}, fx {:.1f}, {:.1f} degrees across its width\n", request.output.string(),
             lens.size().text(), lens.fx,
             std::atan(lens.width / 2.0 / lens.fx) * 360 / std::numbers::pi);
}

Json labels_of(const calibrate::CameraViews& camera, Fate fate) {
  Json labels = Json::list();
  for (const calibrate::BoardView& view : camera.views) {
    if (view.fate == fate) labels.push(view.label);
  }
  return labels;
}

double overall_error(const std::vector<calibrate::CameraViews>& cameras) {
  double squares = 0, views = 0;
  for (const calibrate::CameraViews& camera : cameras) {
    squares += camera.used_count() * std::pow(camera.error(), 2);
    views += camera.used_count();
  }
  return std::sqrt(squares / views);
}

Json notes_of(const std::vector<calibrate::CameraViews>& cameras, const calibrate::Board& board) {
  Json list = Json::list();
  for (const calibrate::CameraViews& camera : cameras) {
    Json errors = Json::object();
    for (const calibrate::BoardView& view : camera.views) {
      if (view.used()) errors.set(view.label, view.error);
    }
    list.push(Json::object()
                  .set("name", camera.lens.name)
                  .set("error_px", camera.error())
                  .set("fx_deviation", camera.focal_deviation * camera.lens.fx)
                  .set("coverage", calibrate::coverage(camera))
                  .set("view_errors_px", errors)
                  .set("outliers", labels_of(camera, Fate::outlier))
                  .set("no_board", labels_of(camera, Fate::no_board)));
  }
  return Json::object()
      .set("from", board.text())
      .set("square", board.square > 0 ? Json(board.square) : Json())
      .set("error_px", overall_error(cameras))
      .set("cameras", list);
}

void print_camera(const calibrate::CameraViews& camera) {
  const capture::LensCamera& lens = camera.lens;
  fmt::print("camera {}: {}{}, fx {:.1f} +- {:.1f}, fy {:.1f}, cx {:.1f}, cy {:.1f}\n", lens.name,
             lens.size().text(), lens.fisheye ? " fisheye" : "", lens.fx,
             camera.focal_deviation * lens.fx, lens.fy, lens.cx, lens.cy);
  fmt::print("  {} of {} views, {:.2f} px, covering {:.0f}% of the picture\n", camera.used_count(),
             camera.views.size(), camera.error(), 100 * calibrate::coverage(camera));
  for (const calibrate::BoardView& view : camera.views) {
    if (view.fate == Fate::outlier) fmt::print("  dropped {}: {:.2f} px\n", view.label, view.error);
  }
}

void calibrate(const Request& request) {
  if (request.has_fov()) throw InputError("a board measures the field of view; leave out --fov");
  const calibrate::Board board =
      calibrate::Board::parse(request.board, request.square, request.charuco);
  const fs::path picture = request.picture.empty()
                               ? fs::path(request.output).replace_extension(".preview.png")
                               : request.picture;
  check_extension("--picture", picture, ".png");
  std::optional<cli::Progress> progress;
  calibrate::BoardSurvey survey =
      calibrate::survey_board(request.shots, board, cli::warn, [&](int done, int expected) {
        if (!progress) progress.emplace("Finding the board", expected);
        progress->update(done);
      });
  progress.reset();
  std::vector<calibrate::CameraViews>& cameras = survey.cameras;
  for (const fs::path& path : {request.output, picture}) check_not_an_input(path, survey.files);
  calibrate::fit_rig(cameras, board,
                     request.lens == "auto"      ? calibrate::LensKind::either
                     : request.lens == "fisheye" ? calibrate::LensKind::fisheye
                                                 : calibrate::LensKind::standard,
                     cli::warn);

  std::vector<capture::LensCamera> lenses(cameras.size());
  std::ranges::transform(cameras, lenses.begin(), &calibrate::CameraViews::lens);
  PendingFile rig_file(request.output), picture_file(picture);
  rig_file.write_at(0, calibration_text(lenses, notes_of(cameras, board)));
  picture_file.write_at(0, calibrate::draw_fit(cameras));
  picture_file.commit();
  rig_file.commit();

  std::ranges::for_each(cameras, print_camera);
  for (std::size_t i = 1; i < lenses.size(); ++i) {
    fmt::print("baseline from {} to {}: {:.1f} mm\n", lenses[0].name, lenses[i].name,
               1000 * calibrate::distance_between(lenses[0], lenses[i]));
  }
  fmt::print("reprojection error: {:.2f} px\npicture: {}\n", overall_error(cameras),
             picture.string());
}

int run(int argc, char** argv) {
  Request request;
  cli::Arguments arguments(
      "calibrate",
      "Calibrate cameras from pictures of a board, or one from its field of view or EXIF data.",
      "meniscus calibrate left/ right/ --board 8x5 --square 0.03 -o rig.json\n"
      "  meniscus calibrate photo.jpg --fov 65 -o camera.json\n"
      "  meniscus calibrate --print-board --board 8x5 --square 0.025 -o board.pdf");
  arguments.optional("CAMERA", request.shots.sources,
                     "For each camera, a folder of photographs, a numbered pattern or a video");
  arguments.required("-o,--output", request.output, "The calibration (.json) or page (.pdf)");
  arguments.optional("--board", request.board, "Inner corners, such as 8x5 for 9 by 6 squares");
  arguments.optional("--square", request.square, "A square's side, in metres");
  arguments.optional("--charuco", request.charuco, "A ChArUco board's dictionary, such as 4X4_50");
  arguments.choice("--layout", request.shots.layout, {"separate", "side-by-side", "top-bottom"},
                   "How two cameras share a picture");
  arguments.optional("--offset", request.offsets, "Frames to skip in each video, such as 0,12");
  arguments.choice("--lens", request.lens, {"auto", "standard", "fisheye"}, "The lens model");
  arguments.optional("--picture", request.picture,
                     "The PNG of errors and coverage (default: beside the output)");
  arguments.optional("--fov", request.fov, "Without a board: degrees across the picture's width");
  arguments.optional("--diagonal-fov", request.diagonal_fov, "The same, across its diagonal");
  arguments.flag("--print-board", request.print_board, "Write the board as a page to print");
  arguments.flag("--print-marker", request.print_marker, "Write a marker as a page to print");
  arguments.choice("--paper", request.paper, {"a4", "letter", "a3"}, "The page's size");
  arguments.optional("--dictionary", request.dictionary, "The marker's (default: 6X6_250)");
  arguments.optional("--id", request.id, "The marker's (default: 23)");
  arguments.optional("--length", request.length, "The marker's side, in metres (default: 0.06)");
  if (!arguments.parse(argc, argv)) return 0;

  if (request.print_board || request.print_marker) {
    print_page(request);
    return 0;
  }
  if (request.shots.sources.empty()) {
    throw InputError("name each camera's pictures; see `meniscus calibrate --help`");
  }
  check_extension("--output", request.output, ".json");
  request.shots.skip = parse_offsets(request.offsets);
  request.board.empty() ? write_nominal_camera(request) : calibrate(request);
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
