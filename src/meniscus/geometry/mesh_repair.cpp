#include "meniscus/geometry/mesh_repair.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <span>
#include <tuple>

#include "meniscus/geometry/bounds.hpp"

namespace meniscus::inline geometry {
namespace {

using Triangle = std::array<int, 3>;

Vec3d area_vector(const TriangleMesh& mesh, const Triangle& triangle) {
  const Vec3d a = mesh.vertices[triangle[0]];
  return cross(mesh.vertices[triangle[1]] - a, mesh.vertices[triangle[2]] - a) / 2;
}

double cone_volume(const TriangleMesh& mesh, const Triangle& triangle, Vec3d apex) {
  return dot(mesh.vertices[triangle[0]] - apex, area_vector(mesh, triangle)) / 3;
}

void flip(Triangle& triangle) { std::swap(triangle[1], triangle[2]); }

std::vector<int> counting(std::size_t count) {
  std::vector<int> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

/// One face's use of the edge from `low` to `high`: forwards (+1) or backwards (−1).
struct EdgeUse {
  int low, high, face, direction;
};

/// Calls visit(uses) for each edge.
template <class Visit>
void for_each_edge(const TriangleMesh& mesh, const Visit& visit) {
  std::vector<EdgeUse> uses;
  for (int face = 0; face < std::ssize(mesh.triangles); ++face) {
    for (int k = 0; k < 3; ++k) {
      const int from = mesh.triangles[face][k], to = mesh.triangles[face][(k + 1) % 3];
      uses.push_back({std::min(from, to), std::max(from, to), face, from < to ? 1 : -1});
    }
  }
  const auto before = [](const EdgeUse& a, const EdgeUse& b) {
    return std::tie(a.low, a.high) < std::tie(b.low, b.high);
  };
  std::sort(uses.begin(), uses.end(), before);
  for (auto begin = uses.begin(), end = begin; begin != uses.end(); begin = end) {
    while (end != uses.end() && !before(*begin, *end)) ++end;
    visit(std::span<const EdgeUse>(begin, end));
  }
}

/// The directed edges that no opposite edge cancels. A closed mesh has none.
std::multimap<int, int> open_edges(const TriangleMesh& mesh) {
  std::multimap<int, int> edges;
  for_each_edge(mesh, [&](std::span<const EdgeUse> uses) {
    int excess = 0;
    for (const EdgeUse& use : uses) excess += use.direction;
    for (; excess > 0; --excess) edges.emplace(uses[0].low, uses[0].high);
    for (; excess < 0; ++excess) edges.emplace(uses[0].high, uses[0].low);
  });
  return edges;
}

/// Also drops the triangles that collapse and the vertices that none uses.
void merge_vertices(TriangleMesh& mesh, const std::vector<int>& replacement) {
  TriangleMesh merged;
  std::vector<int> renumbered(mesh.vertices.size(), -1);
  for (Triangle t : mesh.triangles) {
    for (int& vertex : t) vertex = replacement[vertex];
    if (t[0] == t[1] || t[1] == t[2] || t[2] == t[0]) continue;
    for (int& vertex : t) {
      if (renumbered[vertex] < 0) {
        renumbered[vertex] = static_cast<int>(merged.vertices.size());
        merged.vertices.push_back(mesh.vertices[vertex]);
      }
      vertex = renumbered[vertex];
    }
    merged.triangles.push_back(t);
  }
  mesh = std::move(merged);
}

void join_equal_vertices(TriangleMesh& mesh) {
  std::vector<int> order = counting(mesh.vertices.size()), replacement = order;
  std::sort(order.begin(), order.end(), [&](int i, int j) {
    const Vec3d &a = mesh.vertices[i], &b = mesh.vertices[j];
    return std::tie(a.x, a.y, a.z) < std::tie(b.x, b.y, b.z);
  });
  for (std::size_t i = 1; i < order.size(); ++i) {
    if (mesh.vertices[order[i]] != mesh.vertices[order[i - 1]]) continue;
    replacement[order[i]] = replacement[order[i - 1]];
  }
  merge_vertices(mesh, replacement);
}

void join_cracks(TriangleMesh& mesh, double crack) {
  std::vector<int> replacement = counting(mesh.vertices.size());
  std::map<std::array<double, 3>, int> kept;  // one vertex for each cell of width `crack`
  for (const auto& [vertex, next] : open_edges(mesh)) {
    const Vec3d p = mesh.vertices[vertex] / crack;
    const auto cell = [&](int dx, int dy, int dz) {
      return std::array{std::floor(p.x) + dx, std::floor(p.y) + dy, std::floor(p.z) + dz};
    };
    auto near = kept.end();
    for (int i = 0; i < 27 && near == kept.end(); ++i) {
      near = kept.find(cell(i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1));
    }
    if (near == kept.end()) near = kept.emplace(cell(0, 0, 0), vertex).first;
    replacement[vertex] = near->second;
  }
  merge_vertices(mesh, replacement);
}

/// Keeps one of each set of equal faces. A face and its reverse are equal only if `either_side`.
void drop_repeated_faces(TriangleMesh& mesh, bool either_side) {
  std::set<Triangle> seen;
  std::erase_if(mesh.triangles, [&](Triangle t) {
    std::rotate(t.begin(), std::min_element(t.begin(), t.end()), t.end());
    if (either_side && t[1] > t[2]) flip(t);
    return !seen.insert(t).second;
  });
}

/// Makes the faces of each manifold patch look the way that most of its area does.
void orient_patches(TriangleMesh& mesh) {
  std::vector<std::vector<std::pair<int, int>>> neighbours(mesh.triangles.size());
  for_each_edge(mesh, [&](std::span<const EdgeUse> uses) {
    if (uses.size() != 2) return;
    const int agreement = -uses[0].direction * uses[1].direction;
    neighbours[uses[0].face].emplace_back(uses[1].face, agreement);
    neighbours[uses[1].face].emplace_back(uses[0].face, agreement);
  });
  std::vector<int> side(mesh.triangles.size(), 0);
  for (int seed = 0; seed < std::ssize(side); ++seed) {
    if (side[seed] != 0) continue;
    side[seed] = 1;
    std::vector<int> patch{seed};
    double vote = 0;
    for (std::size_t i = 0; i < patch.size(); ++i) {
      const int face = patch[i];
      vote += side[face] * norm(area_vector(mesh, mesh.triangles[face]));
      for (const auto& [other, agreement] : neighbours[face]) {
        if (side[other] != 0) continue;
        side[other] = side[face] * agreement;
        patch.push_back(other);
      }
    }
    for (const int face : patch) {
      if ((side[face] > 0) != (vote >= 0)) flip(mesh.triangles[face]);
    }
  }
}

Hole cap_loop(TriangleMesh& mesh, std::span<const int> loop) {
  Hole hole;
  for (const int vertex : loop) hole.centre += mesh.vertices[vertex] / std::ssize(loop);
  const int hub = static_cast<int>(mesh.vertices.size());
  mesh.vertices.push_back(hole.centre);
  for (std::size_t i = 0; i < loop.size(); ++i) {
    mesh.triangles.push_back({loop[(i + 1) % loop.size()], loop[i], hub});
    hole.normal += area_vector(mesh, mesh.triangles.back());
  }
  hole.area = norm(hole.normal);
  hole.normal = normalized(hole.normal);
  return hole;
}

/// As many open edges leave a vertex as reach it, so a walk along them always closes a loop.
std::vector<Hole> cap_holes(TriangleMesh& mesh) {
  std::multimap<int, int> edges = open_edges(mesh);
  std::vector<Hole> holes;
  std::vector<int> walk, place(mesh.vertices.size(), -1);
  while (!edges.empty()) {
    const auto edge = walk.empty() ? edges.begin() : edges.find(walk.back());
    const auto [from, to] = *edge;
    edges.erase(edge);
    if (walk.empty()) walk.push_back(from);
    place[from] = static_cast<int>(walk.size()) - 1;
    if (const int start = place[to]; start >= 0) {
      const std::span<const int> loop = std::span(walk).subspan(start);
      holes.push_back(cap_loop(mesh, loop));
      for (const int vertex : loop) place[vertex] = -1;
      walk.resize(start);
      if (start == 0) continue;
    }
    walk.push_back(to);
  }
  std::sort(holes.begin(), holes.end(), [](auto& a, auto& b) { return a.area > b.area; });
  return holes;
}

bool encloses(const Bounds& outer, const Bounds& inner) {
  Bounds both = outer;
  both.add(inner.low);
  both.add(inner.high);
  return both.low == outer.low && both.high == outer.high;
}

/// A mirrored part would cancel what it overlaps. One that lies within another may be a cavity,
/// so it keeps its sense against that one.
void orient_parts(TriangleMesh& mesh) {
  std::vector<int> parent = counting(mesh.vertices.size());
  const auto root = [&](int vertex) {
    while (parent[vertex] != vertex) vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
  };
  for (const Triangle& t : mesh.triangles) {
    for (const int vertex : t) parent[root(vertex)] = root(t[0]);
  }
  struct Part {
    Bounds bounds;
    double volume = 0;
  };
  std::map<int, Part> parts;
  for (const Triangle& t : mesh.triangles) {
    Part& part = parts[root(t[0])];
    part.volume += cone_volume(mesh, t, mesh.vertices[root(t[0])]);
    for (const int vertex : t) part.bounds.add(mesh.vertices[vertex]);
  }
  constexpr std::size_t kMostParts = 2000;  // the search below is quadratic
  if (parts.size() > kMostParts) return;
  std::set<int> inverted;
  for (const auto& [id, part] : parts) {
    double outermost = part.volume;
    for (const auto& [other_id, other] : parts) {
      if (std::abs(other.volume) > std::abs(outermost) && encloses(other.bounds, part.bounds)) {
        outermost = other.volume;
      }
    }
    if (outermost < 0) inverted.insert(id);
  }
  for (Triangle& t : mesh.triangles) {
    if (inverted.contains(root(t[0]))) flip(t);
  }
}

}  // namespace

double surface_area(const TriangleMesh& mesh) {
  double area = 0;
  for (const Triangle& triangle : mesh.triangles) area += norm(area_vector(mesh, triangle));
  return area;
}

double signed_volume(const TriangleMesh& mesh) {
  double volume = 0;
  for (const Triangle& t : mesh.triangles) volume += cone_volume(mesh, t, mesh.vertices[0]);
  return volume;
}

ClosedMesh close_mesh(const TriangleMesh& mesh, double crack) {
  ClosedMesh closed{mesh, {}};
  TriangleMesh& surface = closed.mesh;
  join_equal_vertices(surface);
  const bool open = !open_edges(surface).empty();
  // Some CAD programs write each face twice, once for each side.
  const bool two_sided = !open && std::abs(signed_volume(surface)) < crack * surface_area(surface);
  if (open || two_sided) {
    join_cracks(surface, crack);
    drop_repeated_faces(surface, two_sided);
    orient_patches(surface);
    closed.holes = cap_holes(surface);
    std::erase_if(closed.holes, [&](const Hole& hole) { return hole.area < 100 * crack * crack; });
  }
  orient_parts(surface);
  return closed;
}

bool is_plugged_shell(const ClosedMesh& closed, Vec3d up) {
  if (closed.holes.empty()) return false;
  const double area = surface_area(closed.mesh);
  if (closed.holes.front().area > 0.25 * area) return true;  // a dish, a tray or a sheet

  // A scanned vessel is thin-walled. A plugged shell is bulky, and its mouth is on top.
  double bottom = Bounds::kFar, top = -Bounds::kFar;
  for (const Vec3d vertex : closed.mesh.vertices) {
    bottom = std::min(bottom, dot(vertex, up));
    top = std::max(top, dot(vertex, up));
  }
  const double volume = std::abs(signed_volume(closed.mesh));
  const double roundness = 6 * std::sqrt(M_PI) * volume / std::pow(area, 1.5);  // 1 for a ball
  return std::any_of(closed.holes.begin(), closed.holes.end(), [&](const Hole& hole) {
    const double share = hole.area / area, facing = dot(hole.normal, up);
    if (dot(hole.centre, up) > bottom + 0.75 * (top - bottom) && std::abs(facing) > 0.5) {
      // Caps on a scan that lacks its rim would be a thin lid, so a wide mouth always counts.
      return share > (roundness > 0.35 ? 0.002 : 0.02);
    }
    return roundness > 0.35 && share > 0.05 && facing > -0.9;
  });
}

}  // namespace meniscus::inline geometry
