#include "meniscus/reconstruct/meniscus/pools/basin_tree.hpp"

#include <map>

#include "meniscus/reconstruct/meniscus/disjoint_sets.hpp"

namespace meniscus::inline tracking {
namespace {

// A hollow with fewer layers than this when it meets another is only roughness of the floor.
constexpr int kFewestLayers = 2;

class Sweep {
 public:
  Sweep(const std::vector<char>& free, Vec3i size)
      : free_(free), size_(size), area_(size.x * size.y), label_(free.size(), kNoBasin) {}

  void add_layer(int z) {
    std::vector<int> region = enclosed_regions(z);
    // Regions are joined through the basins under them; basin b is item area_ + b.
    DisjointSets groups(area_ + static_cast<int>(basins_.size()));
    for (int i = 0; z > 0 && i < area_; ++i) {
      const int below = label_[(z - 1) * area_ + i];
      if (region[i] >= 0 && below != kNoBasin) groups.join(region[i], area_ + below);
    }
    std::map<int, std::vector<int>> under;
    for (int b = 0; b < static_cast<int>(basins_.size()); ++b) {
      if (const int group = groups.find(area_ + b); group < area_) under[group].push_back(b);
    }
    std::vector<int> basin_of_group(area_, kNoBasin);
    for (int i = 0; i < area_; ++i) {
      if (region[i] < 0) continue;
      const int group = groups.find(region[i]);
      if (basin_of_group[group] == kNoBasin) basin_of_group[group] = carry_on(under[group], z);
      label_[z * area_ + i] = basin_of_group[group];
    }
  }

  BasinTree finish(int brim_layers) {
    BasinTree tree;
    std::vector<int> number(basins_.size());
    for (std::size_t b = 0; b < basins_.size(); ++b) {
      number[b] = static_cast<int>(tree.basins.size());
      if (absorbed_by_[b] == kNoBasin) tree.basins.push_back(basins_[b]);
    }
    const auto renumber = [&](int& basin) {
      if (basin == kNoBasin) return;
      while (absorbed_by_[basin] != kNoBasin) basin = absorbed_by_[basin];
      basin = number[basin];
    };
    for (Basin& basin : tree.basins) renumber(basin.parent);
    for (int& basin : label_) renumber(basin);
    tree.label = std::move(label_);
    add_brims(tree, brim_layers);
    return tree;
  }

 private:
  // For each cell of a layer, a cell that names its enclosed region, or −1.
  std::vector<int> enclosed_regions(int z) const {
    const char* free = &free_[static_cast<std::size_t>(z) * area_];
    DisjointSets sets(area_ + 1);  // item 0 is the outside
    for (int i = 0; i < area_; ++i) {
      if (free[i] == 0) continue;
      const int x = i % size_.x, y = i / size_.x;
      if (x == 0 || y == 0 || x == size_.x - 1 || y == size_.y - 1) sets.join(0, i + 1);
      if (x > 0 && free[i - 1] != 0) sets.join(i, i + 1);
      if (y > 0 && free[i - size_.x] != 0) sets.join(i + 1 - size_.x, i + 1);
    }
    std::vector<int> region(area_);
    for (int i = 0; i < area_; ++i) region[i] = free[i] != 0 ? sets.find(i + 1) - 1 : -1;
    return region;
  }

  // The basin of a group of regions in layer z that lies on the basins `under`.
  int carry_on(const std::vector<int>& under, int z) {
    std::vector<int> deep;
    for (const int b : under) {
      if (z - basins_[b].first_layer >= kFewestLayers || has_children_[b] != 0) deep.push_back(b);
    }
    int basin = !deep.empty() ? deep[0] : !under.empty() ? under[0] : kNoBasin;
    if (basin == kNoBasin || deep.size() > 1) {
      basin = static_cast<int>(basins_.size());
      basins_.push_back({kNoBasin, z});
      absorbed_by_.push_back(kNoBasin);
      has_children_.push_back(static_cast<char>(!deep.empty()));
      for (const int b : deep) basins_[b].parent = basin;
    }
    for (const int b : under) {
      if (b != basin && basins_[b].parent == kNoBasin) absorbed_by_[b] = basin;
    }
    basins_[basin].end_layer = z + 1;
    return basin;
  }

  void add_brims(BasinTree& tree, int brim_layers) const {
    for (int cell = area_; cell < static_cast<int>(free_.size()); ++cell) {
      const int below = tree.label[cell - area_];
      if (below == kNoBasin || free_[cell] == 0 || tree.label[cell] != kNoBasin) continue;
      const Basin& basin = tree.basins[below];
      if (basin.parent == kNoBasin && cell / area_ < basin.end_layer + brim_layers) {
        tree.label[cell] = below;
      }
    }
    for (Basin& basin : tree.basins) {
      if (basin.parent != kNoBasin) continue;
      basin.end_layer = std::min(basin.end_layer + brim_layers, size_.z);
    }
  }

  const std::vector<char>& free_;
  Vec3i size_;
  int area_;
  std::vector<int> label_;
  std::vector<Basin> basins_;
  std::vector<int> absorbed_by_;
  std::vector<char> has_children_;
};

}  // namespace

BasinTree find_basins(const std::vector<char>& free, Vec3i size, int brim_layers) {
  Sweep sweep(free, size);
  for (int z = 0; z < size.z; ++z) sweep.add_layer(z);
  return sweep.finish(brim_layers);
}

}  // namespace meniscus::inline tracking
