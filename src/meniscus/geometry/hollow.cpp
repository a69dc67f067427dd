#include "meniscus/geometry/hollow.hpp"

#include <queue>
#include <utility>

#include "meniscus/geometry/axis.hpp"

namespace meniscus::inline geometry {
namespace {

constexpr double kFar = Bounds::kFar;
constexpr int kColumnsAcrossForCapacity = 200;  // a mug's capacity is then right to 0.1%

/// The lattice is askew to the mesh's axes, so that its errors along a straight wall cancel, and
/// no column runs exactly through an edge.
Pose lattice_axes(Vec3d up) {
  constexpr double kSkew = 0.1234567;
  const Vec3d z = normalized(up);
  const Pose& near = nearest_axis(z).upright;
  const Vec3d x = normalized(cross(near.row_y + near.row_x * kSkew, z));
  return {x, cross(z, x), z, {}};
}

/// Where a column passes through the surface.
struct Crossing {
  double z;
  int winding;
  int earlier;  // in the same column, or −1
};

}  // namespace

Hollow::Hollow(const TriangleMesh& mesh, const RayCaster& caster, Vec3d up, double spacing)
    : lattice_from_mesh_(lattice_axes(up)), spacing_(spacing) {
  const Bounds box = bounds_of(mesh, lattice_from_mesh_);
  const double margin = M_SQRT1_2 * spacing_;  // the outermost columns are free
  lattice_from_mesh_.translation = {margin - box.low.x, margin - box.low.y, 0};
  columns_ = static_cast<int>(box.size().x / spacing_) + 3;
  rows_ = static_cast<int>(box.size().y / spacing_) + 3;
  find_gaps(mesh);
  find_spill_heights(caster);
  find_basins();
}

void Hollow::find_gaps(const TriangleMesh& mesh) {
  std::vector<Crossing> crossings;
  std::vector<int> latest(static_cast<std::size_t>(columns_) * rows_, -1);
  for (const auto& triangle : mesh.triangles) {
    std::array<Vec3d, 3> corner;
    Bounds box;
    for (int k = 0; k < 3; ++k) {
      corner[k] = lattice_from_mesh_ * mesh.vertices[triangle[k]] / spacing_;
      box.add(corner[k]);
    }
    for (int y = static_cast<int>(box.low.y) + 1; y <= box.high.y; ++y) {
      for (int x = static_cast<int>(box.low.x) + 1; x <= box.high.x; ++x) {
        const Vec3d at{1.0 * x, 1.0 * y, 0};
        const auto facing = [&](int a, int b) { return cross(corner[a] - at, corner[b] - at).z; };
        const Vec3d share{facing(1, 2), facing(2, 0), facing(0, 1)};
        if (!(share.x * share.y > 0 && share.y * share.z > 0)) continue;
        const double z =
            dot(share, {corner[0].z, corner[1].z, corner[2].z}) / dot(share, {1, 1, 1});
        int& last = latest[y * columns_ + x];
        crossings.push_back({z * spacing_, share.x > 0 ? -1 : 1, last});
        last = static_cast<int>(crossings.size()) - 1;
      }
    }
  }

  std::vector<Crossing> own;
  for (int column = 0; column < std::ssize(latest); ++column) {
    own.clear();
    for (int i = latest[column]; i >= 0; i = crossings[i].earlier) own.push_back(crossings[i]);
    std::ranges::sort(own, {}, &Crossing::z);
    first_gap_.push_back(static_cast<int>(gaps_.size()));
    double bottom = -kFar;
    int winding = 0;
    for (const Crossing& crossing : own) {
      // Parts that touch leave no gap between them.
      if (winding == 0 && crossing.z - bottom > 1e-3 * spacing_) {
        gaps_.push_back({bottom, crossing.z, column});
      }
      winding += crossing.winding;
      bottom = crossing.z;
    }
    gaps_.push_back({bottom, kFar, column});
  }
  first_gap_.push_back(static_cast<int>(gaps_.size()));
}

template <class Visit>
void Hollow::for_each_neighbour(const Gap& gap, const Visit& visit) {
  for (const int step : {-1, 1, -columns_, columns_}) {
    const int column = gap.column + step;  // a step past a row's end joins two free columns
    if (column < 0 || column >= columns_ * rows_) continue;
    for (int i = first_gap_[column]; i < first_gap_[column + 1]; ++i) {
      if (gaps_[i].bottom < gap.top && gap.bottom < gaps_[i].top) visit(gaps_[i]);
    }
  }
}

Vec3d Hollow::point_of(const Gap& gap, double z) const {
  const auto [row, column] = std::div(gap.column, columns_);
  return lattice_from_mesh_.rotate_back(Vec3d{column * spacing_, row * spacing_, z} -
                                        lattice_from_mesh_.translation);
}

/// The lowest height at which liquid passes from one gap to the next, or infinity. A wall that is
/// thinner than the spacing may stand between them.
double Hollow::sill_between(const Gap& a, const Gap& b, const RayCaster& caster) const {
  const auto is_open = [&](double z) {
    const Vec3d from = point_of(a, z);
    const std::optional<RayHit> hit = caster.first_hit(from, point_of(b, z) - from, 0);
    return !hit || hit->along > 1;
  };
  const double fine = spacing_ / 32, top = std::min(a.top, b.top);
  double closed = std::max(a.bottom, b.bottom), open = closed + fine;
  while (open < top && !is_open(open)) closed = std::exchange(open, open + spacing_);
  if (open >= top) return kFar;
  while (open - closed > 2 * fine) {
    const double middle = (closed + open) / 2;
    (is_open(middle) ? open : closed) = middle;
  }
  return closed;
}

void Hollow::find_spill_heights(const RayCaster& caster) {
  using Shore = std::pair<double, const Gap*>;
  std::priority_queue<Shore, std::vector<Shore>, std::greater<>> shore;
  const auto drain_into = [&](const Gap& gap) {
    for_each_neighbour(gap, [&](Gap& next) {
      if (next.spill <= std::max(gap.spill, next.bottom)) return;
      const double spill = std::max(gap.spill, sill_between(gap, next, caster));
      if (spill >= next.spill) return;
      next.spill = spill;
      shore.emplace(spill, &next);
    });
  };
  for (Gap& gap : gaps_) {
    if (gap.bottom == -kFar) gap.spill = -kFar;
  }
  for (const Gap& gap : gaps_) {
    if (gap.bottom == -kFar) drain_into(gap);
  }
  while (!shore.empty()) {
    const auto [spill, lowest] = shore.top();
    shore.pop();
    if (spill == lowest->spill) drain_into(*lowest);
  }
}

void Hollow::find_basins() {
  double most = 0;
  int count = 0;
  for (Gap& seed : gaps_) {
    if (seed.basin >= 0 || seed.depth() == 0) continue;
    seed.basin = count++;
    double volume = 0, brim = -kFar;
    Bounds box;
    for (std::vector<const Gap*> open{&seed}; !open.empty();) {
      const Gap& gap = *open.back();
      open.pop_back();
      volume += gap.depth() * spacing_ * spacing_;
      brim = std::max(brim, gap.bottom + gap.depth());
      box.add(point_of(gap, gap.bottom));
      box.add(point_of(gap, gap.bottom + gap.depth()));
      for_each_neighbour(gap, [&](Gap& next) {
        if (next.basin >= 0 || next.depth() == 0 || next.spill != gap.spill) return;
        next.basin = seed.basin;
        open.push_back(&next);
      });
    }
    capacity_ += volume;
    if (volume <= most) continue;
    most = volume;
    largest_ = seed.basin;
    bounds_ = box;
    brim_ = brim;
  }
}

bool Hollow::holds(Vec3d point) const {
  const Vec3d p = lattice_from_mesh_ * point;
  const double x = p.x / spacing_, y = p.y / spacing_;
  if (largest_ < 0 || !(x >= 0 && y >= 0 && x < columns_ - 1 && y < rows_ - 1)) return false;
  const int first = static_cast<int>(y) * columns_ + static_cast<int>(x);
  for (const int column : {first, first + columns_}) {
    for (int i = first_gap_[column]; i < first_gap_[column + 2]; ++i) {
      const Gap& gap = gaps_[i];
      const double above = p.z - gap.bottom, slack = spacing_ / 4;
      if (gap.basin == largest_ && above > -slack && above < gap.depth() + slack) return true;
    }
  }
  return false;
}

double capacity_ml(const TriangleMesh& mesh, Vec3d up) {
  if (mesh.triangles.empty()) return 0;
  const double spacing = bounds_of(mesh).longest_side() / kColumnsAcrossForCapacity;
  const RayCaster caster(mesh);
  const Vec3d axis = nearest_axis(up).direction;
  double most = Hollow(mesh, caster, axis, spacing).capacity();
  if (norm(cross(up, axis)) > 0)
    most = std::max(most, Hollow(mesh, caster, up, spacing).capacity());
  return 1e6 * most;
}

}  // namespace meniscus::inline geometry
