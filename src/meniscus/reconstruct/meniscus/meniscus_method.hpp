#pragma once

#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"
#include "meniscus/reconstruct/meniscus/correction/reseed.hpp"
#include "meniscus/reconstruct/meniscus/masks/mask_reader.hpp"
#include "meniscus/reconstruct/meniscus/options.hpp"
#include "meniscus/reconstruct/meniscus/pools/volume_filter.hpp"
#include "meniscus/reconstruct/meniscus/pools/volume_range.hpp"
#include "meniscus/reconstruct/meniscus/streams/taps.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus {

/// The `meniscus` method: a solver predicts the liquid, and the masks correct it. `step` is in
/// recipe.cpp, and the steps that it calls are in steps.cpp.
class MeniscusMethod final : public Method {
 public:
  MeniscusMethod(Stage& stage, const MeniscusOptions& options, std::uint64_t seed);
  Estimate step() override;
  void exchange(StateArchive& archive) override;

 private:
  /// What a frame hands to the next, beside the particles and the taps.
  struct Memory {
    ParticleSource source;
    VolumeFilter filter;
    VolumeRange range;
    OutlineGap outline_gap;
    float viscosity = 0;    // in h²/s
    float heap_age = kFar;  // seconds since the liquid started, if it started as a heap
    bool was_thick = false;
    bool is_at_rest = false;
  };
  /// The parts of a frame's result that are not carried on.
  struct Fit {
    Particles fillers;
    float misfit = 0, unexplained = 0;
  };

  Masks read_masks();
  Fit start(Masks& masks);
  void predict(const Masks& masks);
  std::vector<Body> find_streams(const Masks& masks);
  std::vector<PoolReading> correct_volume(const Masks& masks);
  void follow_outlines(const Masks& masks);
  Fit reseed_liquid(const Masks& masks, const std::vector<Body>& bodies,
                    const std::vector<PoolReading>& pools);
  Estimate report(const Fit& fit);

  Vec3f up() const { return -normalized(stage_.gravity()); }
  Particles advanced(Particles liquid, const std::vector<Arrival>& arrivals, float viscosity);
  float outline_distance(const Particles& liquid, const Masks& masks);
  bool should_try_viscosities(const Particles& predicted, const Masks& masks);
  void try_viscosities(const Masks& masks);

  Stage& stage_;
  Device& device_;
  MeniscusOptions options_;
  MaskReader reader_{stage_, options_.pixels_per_h, options_.skip_blanks};
  Compactor<OutlinePoint> outline_compactor_{device_};
  Buffer<OutlinePoint> outline_{device_};
  Painter painter_{device_};
  Solver solver_{device_};
  Pools pools_{stage_, options_.brim, options_.memory_weight};
  BodyFinder body_finder_{device_};
  Taps taps_{stage_, options_.sources};
  OutlineFit outline_fit_{device_};
  DiscrepancyFinder discrepancies_{device_, options_.films};
  Particles liquid_;
  Memory memory_;
};

}  // namespace meniscus
