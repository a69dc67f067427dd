#pragma once

#include "meniscus/compute/compactor.hpp"
#include "meniscus/reconstruct/hull/carve_kernels.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus::hull {

/// The visual hull, less the solids: the sites of a lattice that no camera sees to be dry. Each
/// frame stands alone, so its particles are new and at rest.
class HullMethod final : public Method {
 public:
  HullMethod(Stage& stage, const Options& options);

  Estimate step() override;
  void exchange(StateArchive& archive) override;

 private:
  void carve();
  Box box_of_containers() const;
  std::optional<Box> box_of_masks();
  float top_of_solids(const Lattice& lattice);

  Stage& stage_;
  Device& device_;
  Options options_;
  Vec3f up_;
  Buffer<View> views_{device_};
  Buffer<float> height_{device_};
  Compactor<Vec3f> compactor_{device_};

  Buffer<Vec3f> position_{device_};
  std::int64_t first_id_ = 0;
};

}  // namespace meniscus::hull
