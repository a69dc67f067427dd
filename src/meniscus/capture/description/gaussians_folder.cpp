#include "meniscus/capture/description/gaussians_folder.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/text/numbered_files.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

constexpr const char *kTrain = "train_meta.json", *kTest = "test_meta.json";
constexpr double kSameLensPx = 0.01;  // more than printing a float rounds off

/// One camera's entry in each frame of `table`, which lists by frame and then by camera.
std::vector<Json> column_of(const Json& table, const Json& names, std::size_t camera) {
  if (table.items().size() != names.items().size()) table.refuse("needs as many frames as 'fn'");
  std::vector<Json> column;
  for (const Json& frame : table.items()) {
    if (frame.items().size() != names.items()[0].items().size()) {
      frame.refuse("needs as many cameras as 'fn' has in the first frame");
    }
    column.push_back(frame.items()[camera]);
  }
  return column;
}

Json camera_matrix(const std::vector<Json>& frames) {
  std::vector<double> k = frames[0].numbers(9);
  for (const Json& frame : frames) {
    const auto same = [](double a, double b) { return std::abs(a - b) <= kSameLensPx; };
    if (!std::ranges::equal(frame.numbers(9), k, same)) {
      frame.refuse("differs from the first frame's, but a camera must keep its lens and crop");
    }
  }
  // The format's renderer has pixel centres on half-integers, as COLMAP does.
  k[2] -= 0.5;
  k[5] -= 0.5;
  return Json::list(k);
}

void set_place(Json& camera, const std::vector<Json>& frames, double scale) {
  Json path = Json::list();
  std::vector<Pose> poses;
  for (const Json& frame : frames) {
    Pose& pose = poses.emplace_back(pose_from_json(frame));
    pose.translation = pose.translation * scale;
    path.push(to_json(pose.inverse()));
  }
  if (std::ranges::count(poses, poses[0]) == std::ssize(poses)) {
    camera.set("cam_from_world", to_json(poses[0]));
  } else {
    camera.set("poses", path);
  }
}

/// `series` is read as numbered files, so those must be the ones that `names` lists.
void check_series(const fs::path& series, const std::vector<Json>& names) {
  const NumberedFiles files(series, NumberedFiles::Numbers::any);
  const fs::path camera = fs::path(names[0].string()).parent_path();
  for (int i = 0; i < std::ssize(names); ++i) {
    const fs::path name = names[i].string();
    if (name.parent_path() != camera) {
      names[i].refuse("is of another camera than in the first frame; keep the cameras' order");
    }
    if (i < files.count() && files[i].stem() == name.stem()) continue;
    names[i].refuse(fmt::format("is '{}', but {} has {} in that place", name.string(),
                                series.string(),
                                i < files.count() ? files[i].filename().string() : "no file"));
  }
  if (files.count() > std::ssize(names)) {
    names.back().refuse(fmt::format("is the last frame, but {} follows it; move that away",
                                    files[static_cast<int>(names.size())].string()));
  }
}

Json cameras_of(const fs::path& file, double scale) {
  const Json meta = Json::read(file);
  const Json& names = meta.at("fn");
  if (names.items().empty() || names.items()[0].items().empty()) names.refuse("lists no picture");
  Json cameras = Json::list();
  for (std::size_t i = 0; i < names.items()[0].items().size(); ++i) {
    const std::vector<Json> pictures = column_of(names, names, i);
    const fs::path name = fs::path(pictures[0].string()).parent_path();
    if (name.empty() || name.is_absolute()) pictures[0].refuse("must be like \"1/000000.jpg\"");
    Json camera = Json::object();
    camera.set("name", name.string())
        .set("size", Json::list()
                         .push(meta.at("w").integer(1, limits::kImageSide))
                         .push(meta.at("h").integer(1, limits::kImageSide)))
        .set("K", camera_matrix(column_of(meta.at("k"), names, i)));
    set_place(camera, column_of(meta.at("w2c"), names, i), scale);
    check_series(file.parent_path() / "seg" / name, pictures);
    camera.set("masks", ("seg" / name).string());
    if (std::error_code ignored; fs::is_directory(file.parent_path() / "ims", ignored)) {
      check_series(file.parent_path() / "ims" / name, pictures);
      camera.set("video", ("ims" / name).string());
    }
    cameras.push(camera);
  }
  cameras.locate(file.string());
  return cameras;
}

}  // namespace

bool is_gaussians_folder(const fs::path& folder) {
  std::error_code ignored;
  return fs::is_regular_file(folder / kTrain, ignored);
}

Json with_gaussians_cameras(Json capture, std::vector<fs::path>& files) {
  const Json* given = capture.find(kGaussiansKey);
  if (!given) return capture;
  for (const char* key : {"cameras", "scoring_cameras", "calibration", "masks", "video"}) {
    capture.find_any({kGaussiansKey, key});
  }
  if (given->is_object()) given->allow_keys({"path", "scale"});
  const fs::path folder = (given->is_object() ? given->at("path") : *given).path();
  const Json* stated_scale = given->is_object() ? given->find("scale") : nullptr;
  const double scale = stated_scale ? stated_scale->positive() : 1;
  if (!is_gaussians_folder(folder)) {
    given->refuse(fmt::format("names {}, which has no {}", folder.string(), kTrain));
  }
  capture.set("cameras", cameras_of(files.emplace_back(folder / kTrain), scale));
  if (std::error_code ignored; fs::exists(folder / kTest, ignored)) {
    capture.set("scoring_cameras", cameras_of(files.emplace_back(folder / kTest), scale));
  }
  return capture;
}

}  // namespace meniscus::capture
