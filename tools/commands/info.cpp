#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "meniscus/capture/calibration/calibration.hpp"
#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/description/gaussians_folder.hpp"
#include "meniscus/capture/placement/container.hpp"
#include "meniscus/capture/placement/landmarks.hpp"
#include "meniscus/core/fields.hpp"
#include "meniscus/geometry/hollow.hpp"
#include "meniscus/store/dataset.hpp"
#include "meniscus/store/format.hpp"
#include "meniscus/store/run.hpp"
#include "meniscus/text/text.hpp"
#include "tools/cli/command.hpp"

namespace meniscus {
namespace {

namespace fs = std::filesystem;

Json to_json(Vec3d v) { return Json::list({v.x, v.y, v.z}); }

Json embedded(const std::string& text, const fs::path& path) {
  return text.empty() ? Json::object() : Json::parse(text, path.string());
}

/// A container that moves may be tipped at first, so it is also tried with its z up.
double capacity_of(const TriangleMesh& mesh, Vec3d up, bool moves) {
  double ml = capacity_ml(mesh, up);
  if (moves) ml = std::max(ml, capacity_ml(mesh, {0, 0, 1}));
  return std::round(100 * ml) / 100;
}

Json name_or_null(const std::string& name) { return name.empty() ? Json() : Json(name); }

Json describe_container(const DatasetReader& reader, std::size_t index) {
  const DatasetHeader& header = reader.header();
  const Container& container = header.scene.containers[index];
  const Vec3d up = container.world_from_container.rotate_back(-header.scene.gravity);
  return Json::object()
      .set("name", name_or_null(container.name))
      .set("capacity_ml",
           capacity_of(header.container_meshes[index], up, reader.container_moves(index)))
      .set("triangles", static_cast<int>(header.container_meshes[index].triangles.size()))
      .set("sdf_resolution", container.sdf.spacing)
      .set("sdf_size", to_json(container.sdf.size.as<double>()))
      .set("opaque", container.opaque)
      .set("moves", reader.container_moves(index))
      .set("world_from_container", capture::to_json(container.world_from_container));
}

Json describe_dataset(const fs::path& path) {
  const DatasetReader reader(path);
  const DatasetHeader& header = reader.header();
  const Scene& scene = header.scene;
  Json cameras = Json::list(), containers = Json::list();
  Json moving = Json::list(), ignoring = Json::list(), coloured = Json::list();
  for (std::size_t i = 0; i < scene.cameras.size(); ++i) {
    cameras.push(capture::to_json(capture::LensCamera{scene.cameras[i]}));
    if (reader.camera_moves(i)) moving.push(scene.cameras[i].name);
    if (reader.has_ignore_masks(i)) ignoring.push(scene.cameras[i].name);
    if (reader.has_colour(i)) coloured.push(scene.cameras[i].name);
  }
  Json scoring = Json::list();
  for (const Camera& camera : reader.scoring_cameras()) scoring.push(camera.name);
  const std::size_t count = scene.containers.size();
  for (std::size_t i = 0; i < count; ++i) containers.push(describe_container(reader, i));
  Json tolerances = Json::object();
  for (const auto& [name, member] : kToleranceFields)
    tolerances.set(name, scene.tolerances.*member);
  return Json::object()
      .set("format", "meniscus-dataset")
      .set("name", header.name)
      .set("frames", reader.frame_count())
      .set("fps", scene.fps)
      .set("duration", reader.time(reader.frame_count() - 1) - reader.time(0))
      .set("gravity", to_json(scene.gravity))
      .set("interaction_radius", scene.interaction_radius)
      .set("tolerances", tolerances)
      .set("truth", reader.has_truth())
      .set("truth_samples", reader.has_truth() && reader.truth(0).samples)
      .set("truth_surface", reader.has_true_surface())
      .set("truth_container_ml", reader.has_container_truth())
      .set("fingerprint", reader.fingerprint())
      .set("container", count == 1 ? containers.items()[0] : Json())
      .set("containers", containers)
      .set("cameras", cameras)
      .set("moving_cameras", moving)
      .set("cameras_with_ignore", ignoring)
      .set("cameras_with_colour", coloured)
      .set("scoring_cameras", scoring)
      .set("annotations", embedded(header.annotations, path))
      .set("provenance", embedded(header.provenance, path));
}

Json describe_run(const fs::path& path) {
  const RunReader reader(path);
  const RunHeader& header = reader.header();
  const int count = reader.frame_count();
  std::int64_t most = 0;
  for (int i = 0; i < count; ++i) most = std::max(most, reader.particle_count(i));
  const auto known = [](double value) { return std::isfinite(value) ? Json(value) : Json(); };
  const Liquid last = count > 0 ? reader.frame(count - 1).liquid : Liquid{.volume_ml = NAN};
  Json container_ml = last.container_ml.empty() ? Json() : Json::list();
  for (const double ml : last.container_ml) container_ml.push(known(ml));
  return Json::object()
      .set("format", "meniscus-run")
      .set("method", header.method)
      .set("status", reader.end().summary())
      .set("frames", count)
      .set("first_frame", count > 0 ? Json(reader.frame_indices().front()) : Json())
      .set("last_frame", count > 0 ? Json(reader.frame_indices().back()) : Json())
      .set("particles_max", static_cast<double>(most))
      .set("last_volume_ml", known(last.volume_ml))
      .set("last_volume_low_ml", known(last.volume_low_ml))
      .set("last_volume_high_ml", known(last.volume_high_ml))
      .set("last_container_ml", container_ml)
      .set("interaction_radius", header.interaction_radius)
      .set("rest_density", known(header.rest_density))
      // A JSON number would round a large seed.
      .set("seed", header.seed >> 49 ? Json(std::to_string(header.seed))
                                     : Json(static_cast<double>(header.seed)))
      .set("device", header.device)
      .set("dataset", header.dataset)
      .set("dataset_fingerprint", header.dataset_fingerprint)
      .set("version", reader.written_by())
      .set("settings", embedded(header.settings, path));
}

Json describe_containers(const Json& capture) {
  const double h = capture.at("interaction_radius").positive();
  const std::vector<double> gravity = capture.at("gravity").numbers(3);
  std::optional<capture::MarkerSpec> marker;
  if (const Json* given = capture.find("marker")) marker = capture::read_marker(*given, {});
  std::vector<fs::path> files;
  Json containers = Json::list();
  for (const capture::ContainerSpec& spec : capture::read_containers(capture, h, marker, files)) {
    const Pose first = spec.marker          ? spec.marker_from_container
                       : spec.poses.empty() ? spec.world_from_container
                                            : spec.poses[0];
    const Vec3d up = first.rotate_back(normalized(-Vec3d{gravity[0], gravity[1], gravity[2]}));
    const double ml = capacity_of(capture::load_solid(spec, h, up, cli::warn), up, spec.moves());
    containers.push(Json::object().set("name", name_or_null(spec.name)).set("capacity_ml", ml));
  }
  return containers;
}

/// A capture's cameras can be checked before its mesh is ready, so a mesh's fault only warns.
void add_containers(const Json& capture, Json& description) {
  const Json* given = capture.find(capture.find("container") ? "container" : "containers");
  if (!given) return;
  try {
    const Json containers = describe_containers(capture);
    if (containers.items().size() == 1) description.set("container", containers.items()[0]);
    description.set("containers", containers);
  } catch (const InputError& error) {
    for (const Json& one : given->one_or_more()) {
      if (one.is_object() && (one.find("profile") || one.find("box"))) throw;
    }
    cli::warn(std::string("no capacity is known: ") + error.what());
  }
}

/// Whether the capture's landmarks have placed `cameras`. A calibration can be checked before the
/// landmarks are ready, so their fault only warns.
bool try_landmarks(const Json& capture, std::vector<capture::LensCamera>& cameras,
                   bool may_be_scaled) {
  if (!capture::has_landmarks(capture)) return false;
  try {
    if (cameras[0].width == 0) throw InputError("the landmarks need the size of the footage");
    Json unreported = Json::object();
    std::vector<capture::PoseSeries> paths;
    capture::place_by_landmarks(capture, cameras, paths, unreported, cli::warn);
  } catch (const InputError& error) {
    cli::warn(std::string("the cameras are not placed in the world: ") + error.what());
    return false;
  }
  if (may_be_scaled) {
    cli::warn(fmt::format(
        "the landmarks' pixels are taken to be in footage of {}; if it was scaled, give --size",
        cameras[0].size().text()));
  }
  return true;
}

Json describe_calibration(const std::vector<fs::path>& paths,
                          const std::vector<capture::ImageSize>& sizes) {
  capture::CalibrationSpec spec{.paths = paths};
  Json capture = Json::object();
  std::vector<fs::path> files;
  if (paths.size() == 1 && lower_case(paths[0].extension().string()) == ".json") {
    capture = capture::with_gaussians_cameras(Json::read(paths[0]), files);
    if (const Json* named = capture.find("calibration"))
      spec = capture::CalibrationSpec::from_json(*named);
  }
  std::vector<capture::LensCamera> cameras =
      capture.find(capture::kGaussiansKey) ? capture::cameras_from_json(capture.at("cameras"))
                                           : capture::read_calibration(spec, sizes, cli::warn);
  const Json* entries = capture.find("cameras");
  for (std::size_t i = 0;
       entries && entries->is_list() && i < std::min(cameras.size(), entries->items().size());
       ++i) {
    if (const Json* poses = entries->items()[i].find("poses")) {
      cameras[i].cam_from_world = capture::read_poses(*poses, files).poses[0].inverse();
    }
  }
  // A camera's own landmarks place it among the others as they are stated.
  if (capture.find("landmarks") || !capture::has_landmarks(capture))
    capture::make_first_the_world(cameras);
  const bool placed = try_landmarks(capture, cameras, spec.size && sizes.empty());
  Json list = Json::list();
  for (const capture::LensCamera& camera : cameras) list.push(capture::to_json(camera));
  Json description = Json::object()
                         .set("origin", placed ? "the landmarks' world" : "the first camera")
                         .set("cameras", list);
  add_containers(capture, description);
  return description;
}

void print_cameras(const std::vector<Json>& cameras) {
  const auto centre = [](const Json& camera) {
    return capture::pose_from_json(camera.at("cam_from_world")).inverse().translation + Vec3d{};
  };
  for (const Json& camera : cameras) {
    const std::vector<double> k = camera.at("K").numbers();
    const std::vector<double> distortion = camera.at("distortion").numbers();
    const Json* size = camera.find("size");
    fmt::print("camera {}: {}, fx {:g}, fy {:g}, cx {:g}, cy {:g}\n", camera.at("name").string(),
               size ? capture::size_from_json(*size).text() : "size unknown", k[0], k[4], k[2],
               k[5]);
    if (camera.find("distortion_model") || std::ranges::any_of(distortion, std::identity())) {
      fmt::print("  {}: {:g}\n", camera.find("distortion_model") ? "fisheye" : "distortion",
                 fmt::join(distortion, " "));
    }
    const Vec3d at = centre(camera);
    fmt::print("  position: {:.5f} {:.5f} {:.5f} m\n", at.x, at.y, at.z);
  }
  if (cameras.size() < 2) return;
  fmt::print("baseline: {:.5g} mm\n", 1000 * norm(centre(cameras[1]) - centre(cameras[0])));
}

void print_text(const Json& description, const std::string& indent = "") {
  for (const Json& member : description.members()) {
    const std::string& key = member.key();
    if (member.kind() == Json::Kind::null || key == "capture") continue;
    if (key == "cameras" && indent.empty()) {
      print_cameras(member.items());
    } else if (key == "containers" && indent.empty()) {
      if (description.find("container")) continue;  // which has been printed
      for (const Json& container : member.items()) {
        fmt::print("container:\n");
        print_text(container, "  ");
      }
    } else if (member.is_object()) {
      if (!member.members().empty()) fmt::print("{}{}:\n", indent, key);
      print_text(member, indent + "  ");
    } else {
      fmt::print("{}{}: {}\n", indent, key, member.is_string() ? member.string() : member.dump());
    }
  }
}

capture::ImageSize parse_size(const std::string& text) {
  const std::size_t times = text.find_first_of("xX");
  const auto side = [&](const std::string& digits) {
    const std::optional<double> pixels = parse_number(digits);
    if (times == std::string::npos || !(pixels >= 1 && pixels < 1e9) ||
        std::fmod(*pixels, 1) != 0) {
      throw InputError("--size must be one camera's WIDTHxHEIGHT, such as 1280x720");
    }
    return static_cast<int>(*pixels);
  };
  const capture::ImageSize size{side(text.substr(0, times)), side(text.substr(times + 1))};
  size.check("--size");
  return size;
}

int run(int argc, char** argv) {
  std::vector<fs::path> paths;
  std::string size;
  bool json = false;
  cli::Arguments arguments("info", "Describes datasets, runs, a capture or one calibration.",
                           "meniscus info SN1267.conf --size 1280x720 --json");
  arguments.required("FILE", paths, "Datasets, runs, a capture, or the files of one calibration");
  arguments.optional("--size", size, "The size of one camera's footage, as WxH");
  arguments.flag("--json", json, "Print JSON: an object, or a list if there are several");
  if (!arguments.parse(argc, argv)) return 0;
  std::vector<capture::ImageSize> sizes;
  if (!size.empty()) sizes.push_back(parse_size(size));

  Json descriptions = Json::list();
  std::vector<fs::path> calibration;
  for (const fs::path& path : paths) {
    const FileKind kind = fs::is_directory(path) ? FileKind::other : file_kind(path);
    if (kind == FileKind::other && path.extension() != ".h5") {
      calibration.push_back(path);
    } else {
      descriptions.push(kind == FileKind::run ? describe_run(path) : describe_dataset(path));
    }
  }
  if (!calibration.empty()) descriptions.push(describe_calibration(calibration, sizes));

  const std::vector<Json>& all = descriptions.items();
  if (json) fmt::print("{}\n", (all.size() == 1 ? all[0] : descriptions).dump(2));
  for (std::size_t i = 0; !json && i < all.size(); ++i) {
    if (i > 0) fmt::print("\n");
    print_text(all[i]);
  }
  return 0;
}

}  // namespace
}  // namespace meniscus

int main(int argc, char** argv) {
  return meniscus::cli::guarded([&] { return meniscus::run(argc, argv); });
}
