#include "meniscus/geometry/formats/gltf_description.hpp"

#include <fmt/core.h>

#include <climits>
#include <cstdint>
#include <set>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/formats/formats.hpp"
#include "meniscus/text/json.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline geometry {
namespace {

// glTF's codes.
constexpr int kFloat = 5126;
constexpr int kTriangleList = 4;  // below are points and lines, above are strips and fans

const std::vector<Json>& list_in(const Json& object, std::string_view key) {
  static const std::vector<Json> none;
  return object.find(key) ? object.at(key).items() : none;
}

void check_extensions(const Json& file) {
  for (const char* list : {"extensionsRequired", "extensionsUsed"}) {
    for (const Json& entry : list_in(file, list)) {
      const std::string& name = entry.string();
      if (name.ends_with("_meshopt_compression") || name == "KHR_mesh_quantization" ||
          name == "EXT_mesh_gpu_instancing") {
        throw InputError(fmt::format(
            "it uses {}, which is not read; export it without compression or instancing",
            excerpt(name)));
      }
    }
  }
}

void check_no_morph(const Json& node_or_mesh) {
  for (const Json& weight : list_in(node_or_mesh, "weights")) {
    if (weight.number() != 0)
      weight.refuse("morphs the mesh; apply its shape keys and export it again");
  }
}

class Census {
 public:
  explicit Census(const Json& file) : file_(file) {}

  std::size_t count_scene() {
    const Json* chosen = file_.find("scene");
    if (list_in(file_, "scenes").empty())
      throw InputError("the glTF file has no scene; export it again");
    const Json& scene = chosen ? item("scenes", *chosen) : file_.at("scenes").items().front();
    for (const Json& index : list_in(scene, "nodes")) add_node(index, 0);
    return static_cast<std::size_t>(triangles_);
  }

 private:
  const Json& item(std::string_view list, const Json& index) const {
    const std::vector<Json>& items = list_in(file_, list);
    const std::size_t at = index.integer(0, INT_MAX);
    if (at >= items.size())
      index.refuse(fmt::format("is past the {} {} that there are", items.size(), list));
    return items[at];
  }

  void add_node(const Json& index, int depth) {
    const Json& node = item("nodes", index);
    if (!seen_.insert(&node).second) node.refuse("has two parents, or is its own");
    if (depth > limits::kJsonNesting)
      node.refuse(fmt::format("is past the limit of {} levels", limits::kJsonNesting));
    if (const Json* number = node.find("mesh")) {
      if (node.find("skin"))
        node.refuse("is bent by a skeleton; apply its armature and export it again");
      const Json& mesh = item("meshes", *number);
      check_no_morph(node.find("weights") ? node : mesh);
      for (const Json& primitive : list_in(mesh, "primitives")) add_primitive(primitive);
    }
    for (const Json& child : list_in(node, "children")) add_node(child, depth + 1);
  }

  void add_primitive(const Json& primitive) {
    const Json& positions = item("accessors", primitive.at("attributes").at("POSITION"));
    if (positions.at("componentType").number() != kFloat ||
        positions.at("type").string() != "VEC3") {
      positions.refuse("must hold positions as three floats; export it without quantization");
    }
    check_triangle_count(positions.at("count").number() / 3);
    const Json* indices = primitive.find("indices");
    const int corners =
        (indices ? item("accessors", *indices) : positions).at("count").integer(1, INT_MAX);
    check_triangle_count(corners / 3.0);
    const int mode = primitive.find("mode") ? primitive.at("mode").integer(0, 6) : kTriangleList;
    if (mode == kTriangleList && corners % 3 != 0)
      primitive.refuse("ends in the middle of a triangle");
    if (mode > kTriangleList && corners < 3) primitive.refuse("has fewer than three corners");
    if (mode >= kTriangleList) triangles_ += mode == kTriangleList ? corners / 3 : corners - 2;
    check_triangle_count(static_cast<double>(triangles_));
  }

  const Json& file_;
  std::set<const Json*> seen_;
  std::int64_t triangles_ = 0;
};

}  // namespace

std::size_t count_gltf_triangles(std::string_view description) {
  // Some writers pad a GLB's description with zeros, not spaces.
  const Json file = Json::parse(std::string(description.substr(0, description.find('\0'))), "glTF");
  const Json& version = file.at("asset").at("version");
  if (!version.is_string() || !version.string().starts_with('2'))
    version.refuse("must be \"2.0\"; export it as glTF 2.0");
  check_extensions(file);
  return Census(file).count_scene();
}

}  // namespace meniscus::inline geometry
