#pragma once

// The group "truth" of a dataset. See docs/formats.md.

#include "meniscus/store/dataset.hpp"
#include "meniscus/store/hdf5.hpp"

namespace meniscus::inline store {

struct SampleArrays {
  hdf5::Array position, velocity, offsets;
};

struct SurfaceArrays {
  hdf5::Array vertices, vertex_offsets, triangles, triangle_offsets;
};

class TruthWriter {
 public:
  /// Every frame must have the parts that `first` has. Surfaces are rounded to `step`.
  TruthWriter(hdf5::File& file, const TruthFrame& first, double step);

  bool fits(const TruthFrame& truth) const;
  void append(const TruthFrame& truth);

 private:
  void append_samples(const TruthSamples& samples);
  void append_surface(const TriangleMesh& mesh);

  double step_;
  hdf5::Array runs_, offsets_, volumes_;
  std::optional<hdf5::Array> container_ml_;
  std::optional<SampleArrays> samples_;
  std::optional<SurfaceArrays> surface_;
};

class TruthReader {
 public:
  TruthReader(const hdf5::File& file, int frames, std::size_t containers);

  bool has_container_ml() const { return container_ml_.has_value(); }
  bool has_surface() const { return surface_.has_value(); }
  TruthFrame read(int frame) const;

 private:
  TruthSamples read_samples(int frame) const;
  TriangleMesh read_surface(int frame) const;

  const hdf5::File& file_;
  hdf5::Array runs_, offsets_, volumes_;
  std::optional<hdf5::Array> container_ml_;
  std::optional<SampleArrays> samples_;
  std::optional<SurfaceArrays> surface_;
};

}  // namespace meniscus::inline store
