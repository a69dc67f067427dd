#include "meniscus/capture/description/scoring_spec.hpp"

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/description/pose_table.hpp"

namespace meniscus::capture {
namespace {

/// These keys move the other cameras from where they are stated, which would leave ours behind.
void refuse_a_found_world(const Json& capture, const Json& scoring) {
  const Json* cameras = capture.find("cameras");
  const auto has_landmarks = [](const Json& entry) { return entry.find("landmarks") != nullptr; };
  if (!capture.find("marker") && !has_landmarks(capture) &&
      std::ranges::none_of(scoring.items(), has_landmarks) &&
      (!cameras || std::ranges::none_of(cameras->items(), has_landmarks))) {
    return;
  }
  scoring.refuse("cannot be placed by a 'marker' or 'landmarks'; state every camera's pose");
}

/// A capture of this camera alone, whose masks are read as those of `capture` are.
Json capture_of(const Json& entry, const Json& capture) {
  Json options = Json::object();
  const Json* segmentation = capture.find("segmentation");
  if (segmentation && find_footage(capture, "masks")) {
    for (const char* key : {"labels", "label", "threshold", "invert"}) {
      if (const Json* option = segmentation->find(key)) options.set(key, *option);
    }
  }
  return Json::object().set("cameras", Json::list().push(entry)).set("segmentation", options);
}

}  // namespace

std::vector<ScoringSpec> find_scoring_cameras(const Json& capture,
                                              std::vector<std::filesystem::path>& files) {
  const Json* list = capture.find("scoring_cameras");
  if (!list || list->items().empty()) return {};
  refuse_a_found_world(capture, *list);
  std::vector<ScoringSpec> specs;
  for (const LensCamera& camera : cameras_from_json(*list)) {
    const Json& entry = list->items()[specs.size()];
    const Json* poses = entry.find("poses");
    for (const char* needed : {"name", "size", "masks", poses ? "poses" : "cam_from_world"}) {
      entry.at(needed);
    }
    const Json alone = capture_of(entry, capture);
    ScoringSpec& spec = specs.emplace_back(ScoringSpec{
        camera, *find_footage(alone, "masks"), find_footage(alone, "video"), find_ignore(alone)});
    if (!poses) continue;
    const PoseSeries series = read_poses(*poses, files);
    if (!series.times.empty()) poses->refuse("must have a row for each frame, and no 'time'");
    spec.path = series.poses;
    spec.camera.cam_from_world = spec.path.at(0).inverse();
  }
  return specs;
}

}  // namespace meniscus::capture
