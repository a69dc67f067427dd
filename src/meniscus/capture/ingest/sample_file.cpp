#include "meniscus/capture/ingest/sample_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "meniscus/core/error.hpp"
#include "meniscus/core/limits.hpp"
#include "meniscus/geometry/mesh_file.hpp"
#include "meniscus/text/text.hpp"

namespace meniscus::capture {
namespace {

constexpr std::size_t kMaxSampleBytes = std::size_t{1} << 30;
constexpr std::size_t kHeaderBytes = 4096;  // within which a PLY file says that it is binary

/// The same file with the names x y z and vx vy vz exchanged in its header, so that the one PLY
/// parser, which returns positions, reads the velocities too. Throws InputError if one is missing.
std::string with_velocities_as_positions(std::string_view bytes) {
  std::set<std::string> missing{"vx", "vy", "vz"};
  std::string header;
  for (bool vertices = false, ended = false; !ended && !bytes.empty();) {
    const std::vector<std::string_view> parts = words_of(take_line(bytes));
    if (parts.empty()) continue;
    std::vector<std::string> words(parts.begin(), parts.end());
    ended = words[0] == "end_header";
    if (words[0] == "element") vertices = words.size() > 1 && words[1] == "vertex";
    if (vertices && words[0] == "property") {
      std::string& name = words.back() = lower_case(words.back());
      if (missing.erase(name) > 0) {
        name.erase(0, 1);
      } else if (name == "x" || name == "y" || name == "z") {
        name = fmt::format("v{}", name);
      }
    }
    header += fmt::format("{}\n", fmt::join(words, " "));
  }
  if (!missing.empty()) {
    throw InputError(fmt::format("its vertices lack {}; a truth sample needs x y z vx vy vz",
                                 fmt::join(missing, " ")));
  }
  return header.append(bytes);
}

std::vector<Vec3f> vertices_of(std::string bytes) {
  const TriangleMesh points = parse_mesh(std::move(bytes), ".ply");
  if (std::ssize(points.vertices) > limits::kParticles) {
    throw InputError(fmt::format("it has more samples than the limit of {}", limits::kParticles));
  }
  std::vector<Vec3f> vertices;
  vertices.reserve(points.vertices.size());
  for (const Vec3d vertex : points.vertices) vertices.push_back(vertex.as<float>());
  if (!std::ranges::all_of(vertices, is_finite<float>)) {
    throw InputError("a sample's value is too large; check its units");
  }
  return vertices;
}

}  // namespace

TruthSamples read_samples(const std::filesystem::path& path) {
  std::string bytes = read_bytes(path, kMaxSampleBytes);
  try {
    if (std::string_view(bytes).substr(0, kHeaderBytes).find("binary_") == std::string::npos) {
      bytes = decode_text(std::move(bytes));
    }
    return {vertices_of(bytes), vertices_of(with_velocities_as_positions(bytes))};
  } catch (const InputError& error) {
    throw InputError(path.string() + ": " + error.what());
  }
}

}  // namespace meniscus::capture
