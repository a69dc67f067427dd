#include <openvdb/io/Archive.h>
#include <openvdb/openvdb.h>

#include <sstream>

#include "eval/export/surface.hpp"

namespace meniscus::exports {
namespace {

constexpr int kHalfWidth = 3;        // of the narrow band, in voxels
constexpr double kDiscRadius = 0.8;  // in voxels: the samples' discs then leave no gaps

/// Unlike io::File, this lets the caller write the bytes, and notice a full disk.
class MemoryArchive : public openvdb::io::Archive {
 public:
  std::string bytes_of(const openvdb::GridBase::ConstPtr& grid) const {
    std::ostringstream stream(std::ios::binary);
    write(stream, openvdb::GridCPtrVec{grid}, /*seekable=*/true);
    return stream.str();
  }
};

double distance_to_disc(Vec3d offset, Vec3d normal) {
  const double above = dot(offset, normal);
  const double beside = std::max(norm(offset - normal * above) - kDiscRadius, 0.0);
  return std::sqrt(above * above + beside * beside);
}

}  // namespace

std::string level_set_file(const SampledLiquid& liquid, const SurfaceOptions& options) {
  openvdb::initialize();
  const auto background = static_cast<float>(kHalfWidth * options.spacing);
  const openvdb::FloatGrid::Ptr grid = openvdb::FloatGrid::create(background);
  grid->setTransform(openvdb::math::Transform::createLinearTransform(options.spacing));
  grid->setGridClass(openvdb::GRID_LEVEL_SET);
  grid->setName("surface");
  auto distances = grid->getAccessor();
  for (const Vec3i v : liquid.inside) distances.setValueOff({v.x, v.y, v.z}, -background);

  // A voxel of the band takes its distance from the disc of the nearest sample.
  openvdb::FloatGrid squared_gaps(kHalfWidth * kHalfWidth);
  auto nearest = squared_gaps.getAccessor();
  for (const SurfaceSample& sample : liquid.surface) {
    const Vec3d p = sample.point / options.spacing;
    const openvdb::Coord low = openvdb::Coord::floor(openvdb::Vec3d(p.x, p.y, p.z));
    for (const openvdb::Coord& voxel :
         openvdb::CoordBBox(low.offsetBy(1 - kHalfWidth), low.offsetBy(kHalfWidth))) {
      const Vec3d offset = Vec3i{voxel.x(), voxel.y(), voxel.z()}.as<double>() - p;
      if (squared_norm(offset) >= nearest.getValue(voxel)) continue;
      nearest.setValue(voxel, static_cast<float>(squared_norm(offset)));
      const double distance = distance_to_disc(offset, sample.normal) * options.spacing;
      distances.setValue(voxel,
                         std::copysign(static_cast<float>(distance), distances.getValue(voxel)));
    }
  }
  return MemoryArchive().bytes_of(grid);
}

}  // namespace meniscus::exports
