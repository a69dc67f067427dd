#include "meniscus/reconstruct/meniscus/pools/basin_map.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus::inline tracking {
namespace {

constexpr float kCell = 0.5F;                            // in h
constexpr float kFewestCells = 5e4F, kMostCells = 8e6F;  // which smaller or larger cells keep to
constexpr int kSlices = 8;  // of a layer of cells; a wide floor holds millilitres in each

// How a cell's free part is shared among its slices, lowest first.
std::array<float, kSlices> slices_of(CellShare cell) {
  std::array<float, kSlices> slices{};
  const float flatness = cell.upward * cell.upward;
  for (int k = 0; k < kSlices; ++k) {
    const auto from_free_end = static_cast<float>(cell.upward > 0 ? kSlices - 1 - k : k);
    const float if_flat = std::clamp(cell.share * kSlices - from_free_end, 0.0F, 1.0F);
    slices[k] = std::lerp(cell.share, if_flat, flatness) / kSlices;
  }
  return slices;
}

}  // namespace

float BasinShape::volume_at(float level) const {
  const int slices = static_cast<int>(volume.size()) - 1;
  const float at = std::clamp((level - bottom) / slice, 0.0F, static_cast<float>(slices));
  const int k = std::min(static_cast<int>(at), slices - 1);
  return volume[k] + (volume[k + 1] - volume[k]) * (at - static_cast<float>(k));
}

float BasinShape::level_at(float held) const {
  if (held <= volume.front()) return bottom;
  if (held >= volume.back()) return top();
  const auto k = std::lower_bound(volume.begin(), volume.end(), held) - volume.begin() - 1;
  return bottom +
         slice * (static_cast<float>(k) + (held - volume[k]) / (volume[k + 1] - volume[k]));
}

float BasinShape::area_at(float level) const {
  // Over one h, so that a flat floor just under the level does not halve it.
  const float low = std::min(level, top() - 1);
  return volume_at(low + 1) - volume_at(low);
}

Vec3f BasinShape::middle_at(float level) const {
  const int k =
      floor_to_int((level - bottom) / (top() - bottom) * static_cast<float>(middle.size()));
  const Vec3f point = middle[std::clamp(k, 0, static_cast<int>(middle.size()) - 1)];
  return {point.x, point.y, level};
}

void BasinMap::build(SolidView solid, Vec3f up, float brim) {
  lay_out_grid(solid, up, brim);
  const int cells = view_.size.x * view_.size.y * view_.size.z;
  parallel_for(device_, cells, MarkFreeCells{view_, free_.resize(cells)}, 1024);
  BasinTree tree =
      find_basins(free_.download(), view_.size, floor_to_int(brim / view_.cell + 0.5F));
  label_.upload(tree.label);
  view_.label = label_;
  parallel_for(device_, cells, ShareCells{view_, wide_label_.resize(cells), share_.resize(cells)},
               1024);
  measure(tree);
}

void BasinMap::lay_out_grid(SolidView solid, Vec3f up, float brim) {
  const Vec3f extent = solid.extent();
  Rigid<float> grid_from_upright = turn_z_to(up);
  grid_from_upright.translation = extent * 0.5F;
  const Rigid<float> upright_from_grid = grid_from_upright.inverse();
  Box box{{}, {}};
  for (int corner = 0; corner < 8; ++corner) {
    const Vec3f side = Vec3i{corner & 1, corner >> 1 & 1, corner >> 2}.as<float>();
    box.include(upright_from_grid * Vec3f{side.x * extent.x, side.y * extent.y, side.z * extent.z});
  }
  const Vec3f span = box.high - box.low + Vec3f{0, 0, brim};
  const float volume = span.x * span.y * span.z;
  const float cell =
      std::clamp(kCell, std::cbrt(volume / kMostCells), std::cbrt(volume / kFewestCells));
  solid.grid_from_world = grid_from_upright;
  // Two spare cells on each side let the outside reach around everything.
  view_ = {
      {}, solid, box.low - Vec3f{2, 2, 0} * cell, cell, (span / cell).as<int>() + Vec3i{5, 5, 1}};
}

void BasinMap::measure(const BasinTree& tree) {
  const float cell = view_.cell;
  shapes_.assign(tree.basins.size(), {});
  for (std::size_t b = 0; b < shapes_.size(); ++b) {
    const Basin& basin = tree.basins[b];
    BasinShape& shape = shapes_[b];
    shape.parent = basin.parent;
    if (basin.parent != kNoBasin) shapes_[basin.parent].children.push_back(static_cast<int>(b));
    // The floor lies up to a cell and a half under the first cell that is clear of it.
    const int first_layer = basin.first_layer - (shape.children.empty() ? 2 : 0);
    shape.bottom = view_.corner.z + cell * static_cast<float>(first_layer);
    shape.slice = cell / kSlices;
    shape.middle.resize(basin.end_layer - first_layer);
    shape.volume.resize(shape.middle.size() * kSlices + 1);
  }
  add_up_layers();
  find_inner_points(tree);

  for (BasinShape& shape : shapes_) {
    shape.box = shape.box.grown(cell);
    for (const int child : shape.children) {
      shape.volume[0] += shapes_[child].capacity();
      shape.box.include(shapes_[child].box);
    }
    std::partial_sum(shape.volume.begin(), shape.volume.end(), shape.volume.begin());
  }
}

// Leaves each slice's own volume in `volume`.
void BasinMap::add_up_layers() {
  const std::vector<int>& owner = host_label_ = wide_label_.download();
  const std::vector<CellShare> share = share_.download();
  const float cell_volume = view_.cell * view_.cell * view_.cell;
  for (int i = 0; i < static_cast<int>(owner.size()); ++i) {
    if (owner[i] == kNoBasin) continue;
    BasinShape& shape = shapes_[owner[i]];
    const Vec3f centre = view_.centre_of(i);
    shape.box.include(centre);
    const int k = std::min(floor_to_int((centre.z - shape.bottom) / view_.cell),
                           static_cast<int>(shape.middle.size()) - 1);
    const float volume = share[i].share * cell_volume;
    if (volume == 0) continue;
    if (k < 0) {
      shape.volume[0] += volume;
      continue;
    }
    const std::array<float, kSlices> slices = slices_of(share[i]);
    float so_far = 0;
    for (int s = 0; s < kSlices; ++s) {
      float& held = shape.volume[k * kSlices + s + 1];
      held += slices[s] * cell_volume;
      so_far += held;
    }
    shape.middle[k] += (centre - shape.middle[k]) * (volume / so_far);
  }
}

// A ring-shaped floor does not hold its own middle, so take the free cell that is nearest to it.
void BasinMap::find_inner_points(const BasinTree& tree) {
  const int area = view_.size.x * view_.size.y;
  std::vector<float> least(shapes_.size(), kFar);
  for (int i = 0; i < static_cast<int>(tree.label.size()); ++i) {
    const int b = tree.label[i];
    if (b == kNoBasin || i / area != tree.basins[b].first_layer) continue;
    const Vec3f centre = view_.centre_of(i);
    const float distance = norm(centre - shapes_[b].middle_at(centre.z));
    if (distance >= least[b]) continue;
    least[b] = distance;
    shapes_[b].inner_point = centre;
  }
}

BasinView BasinMap::view(const SolidView& solid) const {
  BasinView view = view_;
  view.upright_from_world = grid_from_upright().inverse() * solid.grid_from_world;
  return view;
}

Box BasinMap::bounds() const {
  Box all;
  for (const BasinShape& shape : shapes_) all.include(shape.box);
  return all;
}

int BasinMap::basin_at(Vec3f point) const {
  const int cell = host_label_.empty() ? -1 : view_.cell_at(point);
  return cell < 0 ? kNoBasin : host_label_[cell];
}

bool BasinMap::is_under(int basin, int ancestor) const {
  while (basin != kNoBasin && basin != ancestor) basin = shapes_[basin].parent;
  return basin != kNoBasin;
}

std::vector<char> BasinMap::are_under(int ancestor) const {
  std::vector<char> flags(shapes_.size());
  for (int b = 0; b < std::ssize(shapes_); ++b) flags[b] = static_cast<char>(is_under(b, ancestor));
  return flags;
}

}  // namespace meniscus::inline tracking
