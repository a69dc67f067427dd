// Anipose's calibration.toml, which SLEAP, FreeMoCap and Pose2Sim write too: a table a camera, in
// OpenCV's conventions and the chessboard's unit.

#include <algorithm>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

bool is_camera(const Json& table) {
  return table.is_object() && table.find("matrix") && table.find("distortions");
}

/// The 3 of cam_3.
double number_of(const Json* table) {
  return table->key().starts_with("cam_") ? parse_number(table->key().substr(4)).value_or(0) : 0;
}

LensCamera read_camera(const Json& table) {
  const Json *name = table.find("name"), *fisheye = table.find("fisheye");
  const bool named = name && name->is_string() && !name->string().empty();
  LensCamera camera{{.name = named ? name->string() : table.key()}};
  if (const Json* size = table.find("size")) {
    const ImageSize pixels = size_from_json(*size);
    camera.width = pixels.width;
    camera.height = pixels.height;
  }
  camera.fisheye = fisheye && fisheye->boolean();
  read_camera_matrix(camera, table.at("matrix"));
  read_distortion(camera, table.at("distortions"));
  camera.cam_from_world = read_motion(table.at("rotation"), table.at("translation"));
  return camera;
}

}  // namespace

bool is_anipose(const Json& tree) { return std::ranges::any_of(tree.members(), is_camera); }

Rig read_anipose(const Json& tree) {
  std::vector<const Json*> tables;
  for (const Json& table : tree.members()) {
    const bool camera =
        table.is_object() && (table.find("matrix") || table.key().starts_with("cam_"));
    if (camera) tables.push_back(&table);
  }
  std::ranges::stable_sort(tables, {}, number_of);
  Rig rig{.unit = Rig::Unit::unstated};
  for (const Json* table : tables) rig.cameras.push_back(read_camera(*table));
  return rig;
}

}  // namespace meniscus::capture
