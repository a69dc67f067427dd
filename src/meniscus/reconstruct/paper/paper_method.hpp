#pragma once

#include "meniscus/fluid/neighbours.hpp"
#include "meniscus/reconstruct/paper/image_fit.hpp"
#include "meniscus/reconstruct/paper/source.hpp"
#include "meniscus/reconstruct/paper/wet_volume.hpp"

namespace meniscus::paper {

/// Algorithm 1 of Richter, Orosco and Yip, "Image Based Reconstruction of Liquids from 2D Surface
/// Detections" (CVPR 2022), with the parts that `options` names.
class PaperMethod final : public Method {
 public:
  PaperMethod(Stage& stage, const Options& options, std::uint64_t seed);

  Estimate step() override;
  void exchange(StateArchive& archive) override;

 private:
  void predict(const Solids& before);
  void fit();
  void warm_up();
  bool liquid_is_lost();
  void seed();
  void apply_constraints();
  void collide();
  void minimise_image_loss();
  void adjust_particle_count();
  int batch_size(const Overlap& overlap) const;
  std::vector<int> choose_particles(bool to_duplicate, int count);
  void update_velocities();
  void measure_density();
  void update_normals();

  Random fresh_random() { return {random_.next()}; }

  Stage& stage_;
  Options options_;
  Random random_;
  Particles particles_;
  Source source_;
  NeighbourList neighbours_;
  NewtonDensity newton_;
  SchenckFox schenck_fox_;
  DensityField field_;
  ImageFit images_;
  WetVolume wet_volume_;
};

}  // namespace meniscus::paper
