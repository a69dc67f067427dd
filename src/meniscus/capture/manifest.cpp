#include "meniscus/capture/manifest.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/find_any.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

constexpr int kDefaultMinArea = 12;

FootageSpec::Layout read_layout(const Json& layout) {
  const std::string name = layout.choice(
      {"side-by-side", "top-bottom", "separate", "sbs", "left-right", "over-under", "single"});
  if (name == "separate" || name == "single") return FootageSpec::Layout::separate;
  return name == "top-bottom" || name == "over-under" ? FootageSpec::Layout::top_bottom
                                                      : FootageSpec::Layout::side_by_side;
}

void read_offset(const Json& offset, FootageSpec& footage) {
  if (offset.is_list()) {
    if (offset.items().size() != footage.skip.size()) offset.refuse("needs one number a video");
    for (std::size_t i = 0; i < footage.skip.size(); ++i) {
      footage.skip[i] += offset.items()[i].integer(0, limits::kFrames);
    }
    return;
  }
  if (footage.skip.size() > 2) offset.refuse("must be a list with one number a video");
  const int frames =
      offset.integer(footage.skip.size() > 1 ? -limits::kFrames : 0, limits::kFrames);
  (frames < 0 ? footage.skip.front() : footage.skip.back()) += std::abs(frames);
}

/// A path, an object, or a list of either.
FootageSpec read_footage(const Json& value) {
  FootageSpec footage;
  const auto append = [&](const Json& source) {
    const FootageSpec part = read_footage(source);
    footage.paths.insert(footage.paths.end(), part.paths.begin(), part.paths.end());
    footage.skip.insert(footage.skip.end(), part.skip.begin(), part.skip.end());
    if (part.layout != FootageSpec::Layout::separate) footage.layout = part.layout;
    footage.swap = footage.swap || part.swap;
  };
  if (value.is_list()) {
    for (const Json& source : value.one_or_more()) append(source);
  } else if (value.is_object()) {
    value.allow_keys({"path", "paths", "file", "files", "left", "right", "layout", "offset",
                      "offsets", "frame_offset", "swap"});
    if (const Json* paths = find_any(value, {"path", "paths", "file", "files", "left"})) {
      append(*paths);
    } else {
      value.refuse("lacks the key 'path'; name a video or a pattern of images");
    }
    if (const Json* right = value.find("right")) append(*right);
    if (const Json* layout = value.find("layout")) footage.layout = read_layout(*layout);
    if (const Json* swap = value.find("swap")) footage.swap = swap->boolean();
    if (const Json* offset = find_any(value, {"offset", "offsets", "frame_offset"})) {
      read_offset(*offset, footage);
    }
  } else {
    footage.paths = {value.path()};
    footage.skip = {0};
  }
  if (footage.paths.size() > limits::kCameras) {
    value.refuse(fmt::format("is past the limit of {} cameras", limits::kCameras));
  }
  return footage;
}

/// The capture's "video" or "masks": given once for all cameras, or in each camera.
std::optional<FootageSpec> find_footage(const Json& document, const std::string& key) {
  const Json* shared = document.find(key);
  if (const Json* segmentation = document.find("segmentation"); segmentation && !shared) {
    shared = segmentation->find(key);
  }
  Json sources = Json::list();
  if (const Json* cameras = document.find("cameras")) {
    const std::vector<Json>& all = cameras->items();
    if (std::any_of(all.begin(), all.end(), [&](const Json& one) { return one.find(key); })) {
      if (shared) shared->refuse("is also given in the cameras; keep one");
      for (const Json& camera : all) sources.push(camera.at(key));
    }
  }
  if (!shared && sources.items().empty()) return std::nullopt;
  FootageSpec footage = read_footage(shared ? *shared : sources);
  footage.masks = key == "masks";
  return footage;
}

Region read_region(const Json& box) {
  if (box.items().size() != 4) box.refuse("must be [x, y, width, height], in pixels");
  const auto side = [&](int i, int least) {
    return box.items()[i].integer(least, limits::kImageSide);
  };
  return {side(0, 0), side(1, 0), side(2, 1), side(3, 1)};
}

std::array<double, 3> read_hsv(const Json& colour) {
  const std::vector<double> hsv = colour.numbers(3);
  if (std::min({hsv[0], hsv[1], hsv[2]}) < 0 || hsv[0] > 180 || std::max(hsv[1], hsv[2]) > 255) {
    colour.refuse("must be on OpenCV's scale: hue 0 to 179 (degrees halved), the others 0 to 255");
  }
  return {hsv[0], hsv[1], hsv[2]};
}

SegmentationSpec read_segmentation(const Json& value, bool ready_masks) {
  value.allow_keys(
      {"hsv_min", "hsv_max", "model", "torchscript", "threshold", "masks", "min_area", "roi"});
  SegmentationSpec spec;
  const Json* method = find_any(value, {"hsv_min", "model", "torchscript", "masks"});
  if (ready_masks) {
    if (method && method->key() != "masks") method->refuse("has no use with masks; remove one");
  } else if (method && method->key() != "hsv_min") {
    spec.model = method->path();
    if (const Json* threshold = value.find("threshold")) spec.threshold = threshold->number();
  } else {
    spec.hsv_min = read_hsv(value.at("hsv_min"));
    spec.hsv_max = read_hsv(value.at("hsv_max"));
    if (spec.hsv_min[1] > spec.hsv_max[1] || spec.hsv_min[2] > spec.hsv_max[2]) {
      value.refuse("has hsv_min above hsv_max in saturation or value; only hue wraps around");
    }
    spec.min_area = kDefaultMinArea;
  }
  if (const Json* area = value.find("min_area")) {
    spec.min_area = area->integer(0, limits::kImagePixels);
  }
  if (const Json* roi = value.find("roi")) {
    if (!roi->one_or_more().front().is_list()) {
      spec.regions.push_back(read_region(*roi));
    } else {
      for (const Json& box : roi->items()) spec.regions.push_back(read_region(box));
    }
  }
  return spec;
}

}  // namespace

Manifest Manifest::read(const fs::path& path) {
  if (std::error_code ignored; fs::is_regular_file(path / "capture.json", ignored)) {
    return read(path / "capture.json");
  }
  return from_json(Json::read(path), path);
}

Manifest Manifest::from_json(Json document, const fs::path& path) {
  Manifest manifest{.path = path, .document = std::move(document), .files = {path}};
  const Json& root = manifest.document;
  root.allow_keys({"name", "fps", "gravity", "interaction_radius", "container", "containers",
                   "cameras", "calibration", "video", "masks", "segmentation", "marker", "truth",
                   "depth_hint", "description", "simulated", "events", "provenance"});
  manifest.name = root.find("name") ? root.at("name").string()
                                    : fs::absolute(path).parent_path().filename().string();
  const std::vector<double> gravity = root.at("gravity").numbers(3);
  manifest.gravity = {gravity[0], gravity[1], gravity[2]};
  manifest.interaction_radius = root.at("interaction_radius").positive();
  if (const Json* hint = root.find("depth_hint")) manifest.depth_hint = hint->positive();

  const Json* cameras = find_any(root, {"cameras", "calibration"});
  if (!cameras) root.refuse("lacks the key 'cameras'; add it, or 'calibration' and 'video'");
  if (cameras->key() == "cameras") {
    manifest.cameras = cameras_from_json(*cameras);
  } else {
    manifest.calibration = CalibrationSpec::from_json(*cameras);
  }
  manifest.video = find_footage(root, "video");
  manifest.masks = find_footage(root, "masks");
  const bool masks = manifest.masks.has_value();
  if (!masks && !manifest.video) {
    root.refuse("has neither 'masks' for its cameras nor a 'video'; add one");
  }
  if (!manifest.video || root.find("fps")) manifest.fps = root.at("fps").positive();
  if (!masks || root.find("segmentation")) {
    manifest.segmentation = read_segmentation(root.at("segmentation"), masks);
  }
  if (manifest.segmentation.model) manifest.files.push_back(*manifest.segmentation.model);
  if (const Json* marker = root.find("marker")) manifest.marker = read_marker(*marker, {});
  manifest.containers =
      read_containers(root, manifest.interaction_radius, manifest.marker, manifest.files);
  if (!manifest.video && manifest.has_marker()) {
    root.refuse("has a 'marker' but no 'video' to find it in; add the video or remove the marker");
  }
  if (const Json* truth = root.find("truth")) {
    truth->allow_keys({"meshes", "samples", "volumes"});
    manifest.truth = {.meshes = truth->at("meshes").path()};
    if (const Json* samples = truth->find("samples")) manifest.truth->samples = samples->path();
  }
  return manifest;
}

}  // namespace meniscus
