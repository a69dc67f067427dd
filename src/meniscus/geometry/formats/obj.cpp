#include <fmt/core.h>

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/formats/formats.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline geometry {

TriangleMesh parse_obj(std::string bytes) {
  std::string text = decode_text(std::move(bytes));
  // A backslash continues a line of numbers; after a letter it is the end of a Windows path.
  for (auto at = text.find(" \\\n"); at != std::string::npos; at = text.find(" \\\n", at)) {
    text.replace(at, 3, "   ");
  }
  TriangleMesh mesh;
  Polygons polygons;
  std::string_view rest = text;
  for (int line_number = 1; !rest.empty(); ++line_number) {
    std::string_view line = take_line(rest);
    line = line.substr(0, line.find('#'));
    const auto number = [&](std::string_view word) {
      if (const auto value = parse_number(word)) return *value;
      throw InputError(
          fmt::format("line {}: expected a number, but found '{}'", line_number, excerpt(word)));
    };
    const std::string_view keyword = take_word(line);
    if (keyword == "v") {
      mesh.vertices.push_back(
          {number(take_word(line)), number(take_word(line)), number(take_word(line))});
      check_triangle_count(static_cast<double>(mesh.vertices.size()) / 3);
    } else if (keyword == "f") {
      for (const std::string_view corner : words_of(line)) {
        const double index = number(corner.substr(0, corner.find('/')));
        polygons.add_corner(index < 0 ? static_cast<double>(mesh.vertices.size()) + index
                                      : index - 1);
      }
      polygons.end_polygon();
    }
  }
  polygons.triangulate_into(mesh);
  return mesh;
}

}  // namespace meniscus::inline geometry
