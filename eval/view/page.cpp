#include "eval/view/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <deque>
#include <map>

#include "eval/metrics/field.hpp"
#include "eval/metrics/solids.hpp"
#include "eval/metrics/summary.hpp"
#include "eval/view/camera_panel.hpp"
#include "eval/view/packing.hpp"
#include "meniscus/core/constants.hpp"
#include "meniscus/core/version.hpp"

namespace meniscus::view {
namespace {

constexpr char kTemplate[] =
#include "view_template.inc"
    ;

// What the frames may take, and about what each part of one does, in bytes.
constexpr double kPageBudget = 40e6;
constexpr double kParticleBytes = 9.4, kTrueVoxelBytes = 3, kPanelBytes = 5000;

/// The centres of the voxels that can be seen from outside.
std::vector<Vec3f> skin_of(const VoxelSet& voxels, double h) {
  std::vector<Vec3f> skin;
  for (const std::int64_t key : voxels) {
    const auto is_enclosed_along = [&](Vec3i axis) {
      return std::ranges::binary_search(voxels, voxel_key(voxel_index(key) + axis)) &&
             std::ranges::binary_search(voxels, voxel_key(voxel_index(key) - axis));
    };
    if (is_enclosed_along({0, 0, 1}) && is_enclosed_along({0, 1, 0}) &&
        is_enclosed_along({1, 0, 0})) {
      continue;
    }
    skin.push_back(metrics::voxel_centre(key, h).as<float>());
  }
  return skin;
}

Json curves_of(const std::vector<metrics::FrameScores>& scores, const Scene& scene) {
  std::map<std::string, Json> lists;
  for (const metrics::FrameScores& frame : scores) {
    for (const metrics::Metric& column : metrics::frame_columns(frame, scene)) {
      const std::string& key = column.key;
      if (key.ends_with("_ml") || key == "frame" || key == "time" || key == "particles" ||
          key.ends_with("flow_ml_per_s") || key == "iou3d") {
        lists.try_emplace(key, Json::list()).first->second.push(metrics::to_json(column.value));
      }
    }
  }
  Json curves = Json::object();
  for (auto& [key, list] : lists) curves.set(key, std::move(list));
  return curves;
}

Json containers_json(const DatasetHeader& header) {
  Json list = Json::list();
  for (std::size_t i = 0; i < header.container_meshes.size(); ++i) {
    const std::string& name = header.scene.containers[i].name;
    list.push(pack_mesh(header.container_meshes[i])
                  .set("name", name.empty() ? fmt::format("container {}", i + 1) : name));
  }
  return list;
}

Json heading_of(const DatasetReader& dataset, const RunReader& run, const std::string& status) {
  const DatasetHeader& header = dataset.header();
  const Vec3d gravity = header.scene.gravity;
  const Vec3d up =
      normalized(norm(gravity) > 0 ? -gravity : -header.scene.cameras[0].cam_from_world.row_y);
  return Json::object()
      .set("name", header.name)
      .set("annotations",
           Json::parse(header.annotations.empty() ? "{}" : header.annotations, header.name))
      .set("method", run.header().method)
      .set("status", status)
      .set("other_dataset", metrics::is_from_another_dataset(run, dataset))
      .set("version", version())
      .set("has_truth", dataset.has_truth())
      .set("h", header.scene.interaction_radius)
      .set("sphere_radius", kSphereRadius * header.scene.interaction_radius)
      .set("up", Json::list({up.x, up.y, up.z}));
}

/// Only "<" can end a script element, and JSON has it only within strings.
std::string for_script(const Json& data) {
  std::string text;
  for (const char c : data.dump()) c == '<' ? text += "\\u003c" : text += c;
  return text;
}

}  // namespace

std::string view_page(const DatasetReader& dataset, const RunReader& run, const std::string& status,
                      const std::vector<int>& positions,
                      const std::vector<metrics::FrameScores>& scores, int every,
                      const std::function<void(int)>& progress) {
  const DatasetHeader& header = dataset.header();
  std::deque<CameraPanel> panels;
  for (int i = 0; i < std::ssize(header.scene.cameras); ++i) panels.emplace_back(header, i);
  metrics::Solids solids(header);
  Json frames = Json::list();
  // The last frame is always played, since its volume is the one that is most often wanted.
  const int last = static_cast<int>(positions.size()) - 1;
  for (int row = last % every; row <= last; row += every) {
    const RunFrame found = run.frame(positions[row]);
    const Frame seen = dataset.frame(found.index);
    Json views = Json::list(), poses = Json::list(), frame = Json::object();
    for (CameraPanel& panel : panels) views.push(panel.draw(found.liquid.position, seen));
    for (const Pose& pose : poses_in(header.scene, seen)) {
      const std::array<double, 16> matrix = matrix_from_pose(pose);
      poses.push(Json::list({matrix.begin(), matrix.end()}));
    }
    frame.set("row", row).set("views", std::move(views)).set("poses", std::move(poses));
    frame.set("particles", pack_points(found.liquid.position));
    frame.set("speeds", pack_speeds(found.liquid.velocity));
    if (dataset.has_truth()) {
      solids.move_to(seen);
      frame.set("truth", pack_points(skin_of(solids.outside(dataset.truth(found.index).voxels),
                                             header.scene.interaction_radius)));
    }
    frames.push(std::move(frame));
    progress(row + 1);
  }
  Json cameras = Json::list(), data = heading_of(dataset, run, status);
  for (const CameraPanel& panel : panels) cameras.push(panel.describe());
  data.set("cameras", cameras).set("containers", containers_json(header));
  data.set("curves", curves_of(scores, header.scene)).set("frames", std::move(frames));

  constexpr std::string_view kMark = "<!--data-->";
  std::string page(kTemplate);
  return page.replace(page.find(kMark), kMark.size(), for_script(data));
}

int frame_step_for_page(const DatasetReader& dataset,
                        const std::vector<metrics::FrameScores>& scores) {
  double bytes = 0;
  for (const metrics::FrameScores& frame : scores) {
    bytes += kParticleBytes * frame.particles + kTrueVoxelBytes * frame.true_voxels.value_or(0) +
             kPanelBytes * static_cast<double>(dataset.header().scene.cameras.size());
  }
  return static_cast<int>(bytes / kPageBudget) + 1;
}

}  // namespace meniscus::view
