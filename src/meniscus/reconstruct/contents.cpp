#include "meniscus/reconstruct/contents.hpp"

#include <algorithm>
#include <numeric>

#include "meniscus/compute/parallel_for.hpp"

namespace meniscus {
namespace {

// The two ends of the solid in each row of the grid; no other sample can lie on its hull.
std::vector<Vec3f> row_ends(const SdfGrid& sdf, double interaction_radius) {
  const auto spacing = static_cast<float>(sdf.spacing / interaction_radius);
  const auto is_solid = [&](float distance) { return distance < sdf.spacing / 2; };
  std::vector<Vec3f> ends;
  for (int row = 0; row < sdf.size.y * sdf.size.z; ++row) {
    const float* samples = &sdf.distance[static_cast<std::size_t>(row) * sdf.size.x];
    int first = 0, last = sdf.size.x - 1;
    while (first <= last && !is_solid(samples[first])) ++first;
    if (first > last) continue;
    while (!is_solid(samples[last])) --last;
    for (const int x : {first, last}) {
      ends.push_back(Vec3i{x, row % sdf.size.y, row / sdf.size.y}.as<float>() * spacing);
    }
  }
  return ends;
}

// The hull's faces in the 26 directions of a cube's faces, edges and corners.
std::vector<HullFace> hull_of(const std::vector<Vec3f>& points) {
  std::vector<HullFace> faces;
  for (int k = 0; k < 27; ++k) {
    const Vec3f normal = normalized(Vec3i{k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1}.as<float>());
    if (normal == Vec3f{}) continue;
    float offset = -kFar;
    for (const Vec3f point : points) offset = std::max(offset, dot(normal, point));
    faces.push_back({normal, offset});
  }
  return faces;
}

}  // namespace

HolderFinder::HolderFinder(Device& device, const Scene& scene) : device_(device) {
  std::vector<HullFace> faces;
  std::vector<float> size;
  for (const Container& container : containers_of(scene)) {
    size.push_back(0);
    for (const HullFace& face : hull_of(row_ends(container.sdf, scene.interaction_radius))) {
      faces.push_back(face);
      size.back() += face.offset;  // opposite faces add up to a width
    }
  }
  std::vector<int> order(size.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return size[a] < size[b]; });
  faces_.upload(faces);
  smallest_first_.upload(order);
}

std::vector<int> HolderFinder::find(const Solids& solids, Vec3f gravity,
                                    const std::vector<Vec3f>& position,
                                    const std::vector<Vec3f>& velocity) {
  position_.upload(position);
  velocity_.upload(velocity);
  parallel_for(device_, position_.size(),
               FindHolder{solids, faces_, smallest_first_, gravity, position_, velocity_,
                          holder_.resize(position_.size())},
               1024);
  return holder_.download();
}

}  // namespace meniscus
