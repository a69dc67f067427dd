#include "meniscus/capture/description/manifest.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/description/gaussians_folder.hpp"
#include "meniscus/core/error.hpp"
#include "meniscus/core/fields.hpp"
#include "meniscus/core/limits.hpp"

namespace meniscus::capture {
namespace {

namespace fs = std::filesystem;

constexpr int kDefaultMinArea = 12;
constexpr std::size_t kMostExamples = 64;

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

Tolerances read_tolerances(const Json& value) {
  std::vector<std::string_view> names(kToleranceFields.size());
  std::ranges::transform(kToleranceFields, names.begin(), &Field<Tolerances, double>::name);
  value.allow_keys(names);
  Tolerances tolerances;
  for (const auto& [name, member] : kToleranceFields) {
    const Json* given = value.find(name);
    if (!given) continue;
    if (given->number() < 0) given->refuse("must be 0 or more");
    tolerances.*member = given->number();
  }
  return tolerances;
}

ExampleSpec read_example(const Json& value) {
  value.allow_keys({"frame", "image", "mask", "camera"});
  ExampleSpec example{.mask = value.at("mask").path()};
  const Json* view = value.find_any({"frame", "image"});
  if (view && view->key() == "image") {
    example.image = view->path();
  } else {
    example.frame = value.at("frame").integer(0, limits::kFrames);
  }
  if (const Json* camera = value.find("camera")) {
    example.camera = camera->is_number() ? std::to_string(camera->integer(0, limits::kCameras))
                                         : camera->string();
  }
  return example;
}

SegmentationSpec read_segmentation(const Json& value, bool ready_masks) {
  value.allow_keys({"hsv_min", "hsv_max", "model", "torchscript", "examples", "threshold", "masks",
                    "labels", "label", "invert", "min_area", "roi"});
  for (const char* key : {"labels", "label", "invert"}) {
    if (!ready_masks && value.find(key)) value.at(key).refuse("is only for ready masks; remove it");
  }
  SegmentationSpec spec;
  const Json* method = value.find_any({"hsv_min", "model", "torchscript", "examples", "masks"});
  if (ready_masks) {
    if (method && method->key() != "masks") method->refuse("has no use with masks; remove one");
  } else if (method && method->key() == "examples") {
    for (const Json& example : method->one_or_more())
      spec.examples.push_back(read_example(example));
    if (spec.examples.size() > kMostExamples) {
      method->refuse(fmt::format("is past the limit of {}; a few are enough", kMostExamples));
    }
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

void read_camera_paths(const Json& cameras, Manifest& manifest) {
  for (std::size_t i = 0; i < manifest.cameras.size(); ++i) {
    const Json& entry = cameras.items()[i];
    if (entry.find("landmarks") && manifest.document.find("marker")) {
      entry.at("landmarks").refuse("and 'marker' both fix the world; remove one");
    }
    const Json* poses = entry.find("poses");
    if (!poses) continue;
    if (const Json* other = manifest.document.find("landmarks")) {
      other->refuse("and a camera's 'poses' both fix the world; remove one");
    }
    manifest.camera_paths.resize(manifest.cameras.size());
    manifest.camera_paths[i] = read_poses(*poses, manifest.files);
  }
}

}  // namespace

Manifest Manifest::read(const fs::path& path) {
  if (std::error_code ignored; fs::is_regular_file(path / "capture.json", ignored)) {
    return read(path / "capture.json");
  }
  if (is_gaussians_folder(path)) {
    throw InputError(fmt::format(
        R"({} is in the format of Dynamic 3D Gaussians, which states no rate, gravity or vessel. )"
        R"(Give them in a capture.json there, like {{"{}": ".", "fps": 30, "gravity": [0, 0, )"
        R"(-9.81], "interaction_radius": 0.005}}; see docs/capture.md)",
        path.string(), kGaussiansKey));
  }
  return from_json(Json::read(path), path);
}

Manifest Manifest::from_json(Json document, const fs::path& path) {
  Manifest manifest{.path = path, .files = {path}};
  manifest.document = with_gaussians_cameras(std::move(document), manifest.files);
  const Json& root = manifest.document;
  root.allow_keys({"name",         "fps",
                   "gravity",      "interaction_radius",
                   "container",    "containers",
                   "cameras",      "calibration",
                   "video",        "masks",
                   "segmentation", "marker",
                   "truth",        "depth_hint",
                   "description",  "simulated",
                   "events",       "provenance",
                   "landmarks",    "tolerances",
                   "ignore",       "scoring_cameras",
                   "keep_colour",  kGaussiansKey});
  manifest.name = root.find("name") ? root.at("name").string()
                                    : fs::absolute(path).parent_path().filename().string();
  const std::vector<double> gravity = root.at("gravity").numbers(3);
  manifest.gravity = {gravity[0], gravity[1], gravity[2]};
  manifest.interaction_radius = root.at("interaction_radius").positive();
  if (const Json* hint = root.find("depth_hint")) manifest.depth_hint = hint->positive();
  if (const Json* given = root.find("tolerances")) manifest.tolerances = read_tolerances(*given);

  const Json* cameras = root.find_any({"cameras", "calibration"});
  if (!cameras) root.refuse("lacks the key 'cameras'; add it, or 'calibration' and 'video'");
  if (cameras->key() == "cameras") {
    manifest.cameras = cameras_from_json(*cameras);
    read_camera_paths(*cameras, manifest);
  } else {
    manifest.calibration = CalibrationSpec::from_json(*cameras);
  }
  manifest.video = find_footage(root, "video");
  manifest.masks = find_footage(root, "masks");
  manifest.ignore = find_ignore(root);
  const bool masks = manifest.masks.has_value();
  if (!masks && !manifest.video) {
    root.refuse("has neither 'masks' for its cameras nor a 'video'; add one");
  }
  if (const Json* fps = root.find("fps")) manifest.fps = fps->positive();
  if (!masks || root.find("segmentation")) {
    manifest.segmentation = read_segmentation(root.at("segmentation"), masks);
  }
  if (manifest.segmentation.model) manifest.files.push_back(*manifest.segmentation.model);
  for (const ExampleSpec& example : manifest.segmentation.examples) {
    manifest.files.push_back(example.mask);
    if (example.image) manifest.files.push_back(*example.image);
  }
  if (const Json* marker = root.find("marker")) manifest.marker = read_marker(*marker, {});
  if (manifest.marker && root.find("landmarks")) {
    root.at("landmarks").refuse("and 'marker' both fix the world; remove one");
  }
  manifest.containers =
      read_containers(root, manifest.interaction_radius, manifest.marker, manifest.files);
  if (!manifest.video && manifest.has_marker()) {
    root.refuse("has a 'marker' but no 'video' to find it in; add the video or remove the marker");
  }
  if (const Json* truth = root.find("truth")) {
    truth->allow_keys({"meshes", "samples", "volumes", "keep_surface"});
    manifest.truth = {.meshes = truth->at("meshes").path()};
    if (const Json* samples = truth->find("samples")) manifest.truth->samples = samples->path();
    if (const Json* keep = truth->find("keep_surface"))
      manifest.truth->keep_surface = keep->boolean();
  }
  manifest.scoring_cameras = find_scoring_cameras(root, manifest.files);
  if (const Json* keep = root.find("keep_colour")) {
    manifest.keep_colour = keep->boolean();
    if (manifest.keep_colour && !manifest.video) keep->refuse("needs a 'video'; add one");
  }
  return manifest;
}

}  // namespace meniscus::capture
