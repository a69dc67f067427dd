#pragma once

#include "meniscus/compute/buffer.hpp"
#include "meniscus/fluid/neighbour_kernels.hpp"

namespace meniscus {

CellTable table_for(int points, float cell_edge);

/// Finds the points near any place in constant time.
class PointGrid {
 public:
  explicit PointGrid(Device& device) : device_(device) {}

  void build(Span<const Vec3f> position, float cell_edge);
  GridView view() const;

 private:
  Device& device_;
  CellTable table_;
  Buffer<std::uint32_t> key_{device_};
  Buffer<int> index_{device_}, cell_start_{device_};
  Buffer<float> x_{device_}, y_{device_}, z_{device_};
};

/// Each particle's neighbours within 1 + `skin`, which stay complete to a distance of 1 until
/// some particle has moved by half the skin.
class NeighbourList {
 public:
  NeighbourList(Device& device, float skin) : device_(device), skin_(skin) {}

  /// Call this at the start of each frame, so that sums are in an order that depends on nothing
  /// older, and whenever particles were added, removed or reordered. Throws SolverError if they are
  /// so crowded that the lists would pass 1 GB.
  void build(Span<const Vec3f> position);

  NeighbourView view() const { return {index_, count_, stride_}; }
  /// Holds the positions of the last build.
  GridView grid() const { return grid_.view(); }

 private:
  Device& device_;
  float skin_;
  int stride_ = 48;
  PointGrid grid_{device_};
  Buffer<int> index_{device_}, count_{device_};
};

}  // namespace meniscus
