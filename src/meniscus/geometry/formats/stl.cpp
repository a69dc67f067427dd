#include <fmt/core.h>

#include <cstdint>
#include <cstring>

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/formats/formats.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline geometry {
namespace {

constexpr std::size_t kHeaderBytes = 84;
constexpr std::size_t kFacetBytes = 50;

std::vector<Vec3d> binary_corners(const std::string& bytes, std::size_t facets) {
  check_triangle_count(static_cast<double>(facets));
  std::vector<Vec3d> corners;
  for (std::size_t i = 0; i < facets; ++i) {
    std::array<Vec3f, 4> facet;  // the normal comes first
    std::memcpy(facet.data(), &bytes[kHeaderBytes + i * kFacetBytes], sizeof facet);
    for (int k = 1; k < 4; ++k) corners.push_back(facet[k].as<double>());
  }
  return corners;
}

std::vector<Vec3d> text_corners(std::string_view text) {
  const auto number = [&] {
    const std::string_view word = take_word(text);
    if (const auto value = parse_number(word)) return *value;
    throw InputError(fmt::format("expected a coordinate, but found '{}'", excerpt(word)));
  };
  std::vector<Vec3d> corners;
  bool ended = false;
  for (auto word = take_word(text); !word.empty(); word = take_word(text)) {
    const std::string keyword = lower_case(word);
    if (keyword == "vertex") {
      corners.push_back({number(), number(), number()});
      check_triangle_count(static_cast<double>(corners.size()) / 3);
    } else if (keyword == "solid" || keyword == "endsolid") {
      ended = keyword == "endsolid";
      take_line(text);  // its name
    }
  }
  if (!ended || corners.size() % 3 != 0) {
    throw InputError("the STL file is cut short or damaged; export it again");
  }
  return corners;
}

}  // namespace

TriangleMesh parse_stl(std::string bytes) {
  // Binary files may begin with "solid" too. Text read as a count is far past any file's size.
  std::uint32_t facets = 0;
  if (bytes.size() >= kHeaderBytes) std::memcpy(&facets, &bytes[kHeaderBytes - 4], 4);
  const std::size_t binary_size = kHeaderBytes + facets * kFacetBytes;
  const bool binary = facets > 0 ? bytes.size() >= binary_size : bytes.size() == binary_size;
  TriangleMesh mesh;
  mesh.vertices =
      binary ? binary_corners(bytes, facets) : text_corners(decode_text(std::move(bytes)));
  for (int i = 0; i < std::ssize(mesh.vertices); i += 3) {
    mesh.triangles.push_back({i, i + 1, i + 2});
  }
  return mesh;
}

}  // namespace meniscus::inline geometry
