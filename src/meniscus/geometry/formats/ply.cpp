#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstdint>

#include "meniscus/core/error.hpp"
#include "meniscus/geometry/formats/formats.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::inline geometry {
namespace {

enum class Encoding { text, little_endian, big_endian };

struct Type {
  std::string_view name, alias;
  std::size_t bytes;
  char kind;  // signed, unsigned or floating
};
constexpr std::array<Type, 10> kTypes{{{"char", "int8", 1, 's'},
                                       {"uchar", "uint8", 1, 'u'},
                                       {"short", "int16", 2, 's'},
                                       {"ushort", "uint16", 2, 'u'},
                                       {"int", "int32", 4, 's'},
                                       {"uint", "uint32", 4, 'u'},
                                       {"long", "int64", 8, 's'},
                                       {"ulong", "uint64", 8, 'u'},
                                       {"float", "float32", 4, 'f'},
                                       {"double", "float64", 8, 'f'}}};

struct Property {
  std::string name;
  const Type* type;
  const Type* length_type;  // null unless it is a list
};

struct Element {
  std::string name;
  double count;
  std::vector<Property> properties;
};

struct Header {
  Encoding encoding = Encoding::text;
  std::vector<Element> elements;
};

[[noreturn]] void refuse_short() { throw InputError("the PLY file is cut short; export it again"); }

const Type* type_named(std::string_view name) {
  for (const Type& type : kTypes) {
    if (name == type.name || name == type.alias) return &type;
  }
  throw InputError(fmt::format("the PLY header has the unknown type '{}'", excerpt(name)));
}

Header take_header(std::string_view& bytes) {
  if (take_word(bytes) != "ply") throw InputError("not a PLY file: it does not start with 'ply'");
  Header header;
  while (!bytes.empty()) {
    const std::string_view line = take_line(bytes);
    const std::vector<std::string_view> words = words_of(line);
    if (words.empty() || words[0] == "comment" || words[0] == "obj_info") continue;
    if (words[0] == "end_header") return header;
    const bool property = words[0] == "property" && !header.elements.empty();
    if (words[0] == "format" && words.size() >= 2) {
      header.encoding = words[1] == "ascii"               ? Encoding::text
                        : words[1] == "binary_big_endian" ? Encoding::big_endian
                                                          : Encoding::little_endian;
    } else if (words[0] == "element" && words.size() == 3 && parse_number(words[2]) >= 0) {
      header.elements.push_back({std::string(words[1]), *parse_number(words[2]), {}});
    } else if (property && words.size() == 3) {
      header.elements.back().properties.push_back(
          {lower_case(words[2]), type_named(words[1]), nullptr});
    } else if (property && words.size() == 5 && words[1] == "list") {
      header.elements.back().properties.push_back(
          {lower_case(words[4]), type_named(words[3]), type_named(words[2])});
    } else {
      throw InputError(fmt::format("the PLY header has the damaged line '{}'", excerpt(line)));
    }
  }
  refuse_short();
}

/// NaN for a word that is no number: only coordinates and indices need to be one.
double take_value(std::string_view& bytes, const Type& type, Encoding encoding) {
  if (encoding == Encoding::text) {
    const std::string_view word = take_word(bytes);
    if (word.empty()) refuse_short();
    return parse_number(word).value_or(NAN);
  }
  if (bytes.size() < type.bytes) refuse_short();
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < type.bytes; ++i) {
    const std::size_t at = encoding == Encoding::big_endian ? i : type.bytes - 1 - i;
    bits = bits << 8 | static_cast<unsigned char>(bytes[at]);
  }
  bytes.remove_prefix(type.bytes);
  if (type.kind == 'u') return static_cast<double>(bits);
  if (type.kind == 's') {
    const std::size_t unused = 64 - 8 * type.bytes;
    return static_cast<double>(static_cast<std::int64_t>(bits << unused) >> unused);
  }
  return type.bytes == 8 ? std::bit_cast<double>(bits)
                         : std::bit_cast<float>(static_cast<std::uint32_t>(bits));
}

void take_element(std::string_view& bytes, const Element& element, Encoding encoding,
                  TriangleMesh& mesh, Polygons& polygons) {
  const bool vertices = element.name == "vertex", faces = element.name == "face";
  if (vertices || faces) check_triangle_count(vertices ? element.count / 3 : element.count);
  if (element.name == "tristrips") throw InputError("triangle strips are not read; export faces");
  if (element.properties.empty()) return;
  if (element.count > static_cast<double>(bytes.size())) refuse_short();
  for (auto left = static_cast<std::size_t>(element.count); left > 0; --left) {
    Vec3d point{NAN, NAN, NAN};
    for (const auto& [name, type, length_type] : element.properties) {
      if (length_type == nullptr) {
        const double value = take_value(bytes, *type, encoding);
        if (name == "x") point.x = value;
        if (name == "y") point.y = value;
        if (name == "z") point.z = value;
        continue;
      }
      const bool corners = faces && name.starts_with("vertex_ind");
      const double length = take_value(bytes, *length_type, encoding);
      if (!(length >= 0 && length <= static_cast<double>(bytes.size()))) refuse_short();
      for (auto items = static_cast<std::size_t>(length); items > 0; --items) {
        const double value = take_value(bytes, *type, encoding);
        if (corners) polygons.add_corner(value);
      }
      if (corners) polygons.end_polygon();
    }
    if (vertices) mesh.vertices.push_back(point);
  }
}

}  // namespace

TriangleMesh parse_ply(std::string bytes) {
  const bool binary = std::string_view(bytes).substr(0, 4096).find("format binary") < 4096;
  if (!binary) bytes = decode_text(std::move(bytes));
  std::string_view rest = bytes;
  const Header header = take_header(rest);
  TriangleMesh mesh;
  Polygons polygons;
  for (const Element& element : header.elements) {
    take_element(rest, element, header.encoding, mesh, polygons);
  }
  // A column that the header leaves out has shifted every row after the first.
  if (header.encoding == Encoding::text && parse_number(take_word(rest))) {
    throw InputError("the PLY file has more rows or columns than its header declares");
  }
  polygons.triangulate_into(mesh);
  return mesh;
}

}  // namespace meniscus::inline geometry
