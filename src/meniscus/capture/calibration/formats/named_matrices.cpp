// OpenCV's FileStorage and ROS's camera_info: matrices under names, in one file or several.

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "meniscus/capture/calibration/camera_json.hpp"
#include "meniscus/capture/calibration/formats/formats.hpp"
#include "meniscus/capture/calibration/formats/matrix_names.hpp"
#include "meniscus/capture/calibration/formats/matrix_values.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

using Role = MatrixName::Role;

struct Entry {
  MatrixName name;
  const Json* value;
  bool named_by_key;  // the key, not the file, says whose it is
  const Json* parent;
};

/// What is known of one camera, or of the whole rig.
struct Values : std::map<Role, const Json*> {
  const Json* get(Role role) const { return contains(role) ? at(role) : nullptr; }

  const Json* message = nullptr;  // the object that holds the camera matrix
};

void collect(const Json& object, const std::string& parents, const MatrixName& file,
             std::vector<Entry>& entries) {
  for (const Json& member : object.members()) {
    if (member.is_object() && !member.find("data")) {
      collect(member, parents + excerpt(member.key()) + ".", file, entries);
      continue;
    }
    MatrixName name = member.key().empty() ? file : recognise(parents + member.key());
    if (member.key().empty() && name.role == Role::none) name.role = Role::camera_matrix;
    const bool matrix = member.is_list() || member.is_object();
    const bool scalar_role =
        name.role == Role::model || name.role == Role::width || name.role == Role::height;
    if (name.role == Role::none || matrix == scalar_role || member.kind() == Json::Kind::null)
      continue;
    if (member.key().empty()) name.number.reset();  // a number in a file's name may be anything
    const bool named_by_key = !member.key().empty() && (name.side || name.number);
    if (!name.side && !name.number) name.side = file.side;
    entries.push_back({name, &member, named_by_key, &object});
  }
}

/// An R is a rectification if it belongs to one camera: R1, or ROS's R beside its P.
void tell_rotations_apart(std::vector<Entry>& of_file) {
  const bool camera_info = std::any_of(of_file.begin(), of_file.end(), [](const Entry& entry) {
    return entry.name.role == Role::projection && !entry.named_by_key;
  });
  for (Entry& entry : of_file) {
    if (entry.name.role == Role::rotation && (entry.named_by_key || camera_info)) {
      entry.name.role = Role::rectification;
    }
  }
}

struct Sorted {
  std::map<int, Values> cameras;
  Values rig;
  bool directed = false;
  bool camera_info = false;
};

Sorted sort_by_camera(const std::vector<Entry>& entries) {
  int first_number = 1;
  for (const Entry& entry : entries) {
    if (entry.name.number == 0 && entry.name.role == Role::camera_matrix) first_number = 0;
  }
  Sorted sorted;
  std::map<Role, int> unnamed;  // these go to the cameras in the files' order
  for (const auto& [name, value, named_by_key, parent] : entries) {
    const Role role = name.role;
    const bool stereo =
        role == Role::rotation || role == Role::translation || role == Role::transform;
    if (stereo && named_by_key) continue;  // the pose of a chessboard
    Values& values = stereo        ? sorted.rig
                     : name.side   ? sorted.cameras[*name.side]
                     : name.number ? sorted.cameras[*name.number - first_number]
                                   : sorted.cameras[unnamed[role]++];
    if (!values.emplace(role, value).second && values[role]->dump() != value->dump()) {
      value->refuse(fmt::format("competes with an earlier '{}'; give the files of one calibration",
                                excerpt(values[role]->key())));
    }
    if (role == Role::camera_matrix) values.message = parent;
    const bool shared = role == Role::model || role >= Role::size;
    if (shared && !named_by_key) sorted.rig.emplace(role, value);
    sorted.directed = sorted.directed || (stereo && name.directed);
    sorted.camera_info = sorted.camera_info || (role == Role::projection && !named_by_key);
  }
  std::erase_if(sorted.cameras, [](const auto& camera) {
    return !camera.second.get(Role::camera_matrix) && !camera.second.get(Role::distortion);
  });
  return sorted;
}

void read_named_size(LensCamera& camera, const Values& values, const Warn& warn) {
  if (values.get(Role::width) && values.get(Role::height)) {
    read_size(camera, *values.at(Role::width), *values.at(Role::height));
  } else if (const Json* pair = values.get(Role::size)) {
    ImageSize size = size_from_json(pair->is_object() ? pair->at("data") : *pair);
    if (size.width < size.height && camera.cx > camera.cy) {
      std::swap(size.width, size.height);
      warn(fmt::format("{} is read as rows and columns: {}", pair->key(), size.text()));
    }
    camera.width = size.width;
    camera.height = size.height;
  }
}

LensCamera read_lens(const std::string& name, const Values& values, std::optional<bool> fisheye,
                     const Warn& warn) {
  LensCamera camera{{.name = name}};
  const Json* matrix = values.get(Role::camera_matrix);
  const Json* distortion = values.get(Role::distortion);
  if (const Json* marked = values.get(Role::fisheye_distortion)) {
    if (distortion && !fisheye) {
      warn(
          fmt::format("'{}' is used, not '{}'. Set \"distortion_model\" in \"calibration\" to "
                      "\"radtan\" or \"fisheye\"",
                      excerpt(distortion->key()), excerpt(marked->key())));
    }
    if (!distortion || fisheye.value_or(false)) {
      distortion = marked;
      fisheye = fisheye.value_or(true);
    }
  }
  if (!matrix) distortion->refuse("has no camera matrix to go with it; give that file as well");
  std::vector<double> k = numbers_of(*matrix), terms;
  if (distortion) terms = numbers_of(*distortion);
  if (!distortion && matrix->key().empty() && k.size() > 12) {  // a table with a fourth row
    terms.assign(k.begin() + 9, k.end());
    k.resize(9);
  }
  blaming(*matrix, [&] { set_camera_matrix(camera, k); });

  if (const Json* model = values.get(Role::model); model && !fisheye) {
    if (model->is_string()) {  // YAML's scalars come as words
      const std::string word = lower_case(model->string());
      fisheye = word == "true" || (word != "false" && is_fisheye_model(*model));
    }
    if (model->is_number()) fisheye = model->number() != 0;
    if (model->kind() == Json::Kind::boolean) fisheye = model->boolean();
  }
  if (!distortion && terms.empty())
    warn("camera '" + name + "' has no distortion; it is read as none");
  if (!fisheye && terms.size() == 4) {
    warn(
        "4 distortion terms are read as k1 k2 p1 p2. Set \"distortion_model\" in \"calibration\" "
        "to \"radtan\" or \"fisheye\"");
  }
  camera.fisheye = fisheye.value_or(false);
  blaming(distortion ? *distortion : *matrix, [&] { set_distortion(camera, terms); });
  read_named_size(camera, values, warn);
  return camera;
}

/// P = K·[I | t] takes points in the first rectified camera to this one's pixels.
LensCamera rectified_camera(const LensCamera& raw, const Json& projection) {
  const std::vector<double> p = numbers_of(projection);
  if (p.size() != 12) projection.refuse("must be a 3x4 matrix");
  LensCamera camera{{.name = raw.name, .width = raw.width, .height = raw.height}};
  blaming(projection, [&] {
    set_camera_matrix(camera, {p[0], p[1], p[2], p[4], p[5], p[6], p[8], p[9], p[10]});
  });
  camera.cam_from_world.translation = {(p[3] - camera.cx * p[11]) / camera.fx,
                                       (p[7] - camera.cy * p[11]) / camera.fy, p[11]};
  return camera;
}

std::optional<Pose> read_right_from_left(const Values& rig) {
  const Json *rotation = rig.get(Role::rotation), *translation = rig.get(Role::translation);
  const Json* whole = rig.get(Role::transform);
  if (translation && numbers_of(*translation).size() > 3) whole = translation;
  if (rotation && translation && whole != translation) return read_motion(*rotation, *translation);
  if (!whole) return std::nullopt;
  std::vector<double> m = numbers_of(*whole);
  // A table of four rows of three is a rotation with the translation below it.
  if (m.size() == 12 && std::abs(norm(Vec3d{m[3], m[4], m[5]}) - 1) < 1e-3) {
    m = {m[0], m[1], m[2], m[9], m[3], m[4], m[5], m[10], m[6], m[7], m[8], m[11]};
  }
  return blaming(*whole, [&] { return pose_from_numbers(m); });
}

}  // namespace

Rig read_named_matrices(const std::vector<NamedTree>& trees, const CalibrationSpec& spec,
                        const Warn& warn) {
  const Json& first = trees.front().tree;
  std::vector<Entry> entries;
  for (const auto& [name, tree] : trees) {
    std::vector<Entry> of_file;
    collect(tree, "", recognise(name), of_file);
    if (of_file.empty()) {
      tree.refuse("holds no calibration: expected keys such as camera_matrix, K1, D1, R and T");
    }
    tell_rotations_apart(of_file);
    entries.insert(entries.end(), of_file.begin(), of_file.end());
  }
  Sorted sorted = sort_by_camera(entries);
  if (sorted.cameras.empty()) {
    first.refuse("has no camera matrix; give the file with the intrinsics as well");
  }
  const std::size_t count = sorted.cameras.size();
  const bool rectified = spec.rectified.value_or(false);
  const std::optional<Pose> right_from_left =
      count == 2 ? read_right_from_left(sorted.rig) : std::nullopt;

  Rig rig{.unit = sorted.camera_info ? Rig::Unit::metres : Rig::Unit::unstated,
          .left_then_right = count == 2};
  for (auto& [index, values] : sorted.cameras) {
    values.insert(sorted.rig.begin(), sorted.rig.end());
    const std::string name = count != 2            ? fmt::format("cam{}", rig.cameras.size())
                             : rig.cameras.empty() ? "left"
                                                   : "right";
    LensCamera camera = read_lens(name, values, spec.fisheye, warn);
    const Json* projection = values.get(Role::projection);
    const Json* rectification = values.get(Role::rectification);
    if (rectified) {
      if (!projection) first.refuse("has no projection matrix P, which rectified footage needs");
      camera = rectified_camera(camera, *projection);
    } else if (right_from_left) {
      if (!rig.cameras.empty()) camera.cam_from_world = *right_from_left;
    } else if (count > 1) {
      if (!projection || !rectification) {
        first.refuse("has no R and T between the cameras; give the extrinsics as well");
      }
      camera.cam_from_world = read_rotation(*rectification).inverse() *
                              rectified_camera(camera, *projection).cam_from_world;
    }
    if (const auto readout = read_readout(*values.message, camera.size())) {
      rig.readouts[name] = *readout;
    }
    rig.cameras.push_back(camera);
  }
  if (sorted.camera_info && !spec.rectified) {
    warn(
        "the footage is taken to be raw (image_raw). Set \"rectified\" in \"calibration\" to "
        "false, or to true for image_rect");
  }
  if (sorted.directed && count == 2 && !spec.left_from_right) {
    warn(
        "tools disagree on what names such as r2l mean; R and T are read as right_from_left, "
        "like OpenCV's. Set \"transform\" in \"calibration\" to that or to \"left_from_right\"");
  }
  return rig;
}

}  // namespace meniscus::capture
