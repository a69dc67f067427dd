#pragma once

#include "meniscus/reconstruct/meniscus/correction/outline_fit.hpp"
#include "meniscus/reconstruct/meniscus/correction/reseed.hpp"
#include "meniscus/reconstruct/meniscus/estimator/accounts.hpp"
#include "meniscus/reconstruct/meniscus/masks/mask_reader.hpp"
#include "meniscus/reconstruct/meniscus/options.hpp"
#include "meniscus/reconstruct/meniscus/streams/taps.hpp"
#include "meniscus/reconstruct/meniscus/thick/heap_fit.hpp"
#include "meniscus/reconstruct/meniscus/thick/spreading.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus::inline tracking {

/// The `meniscus` method: a solver predicts the liquid, and the masks correct it. `step` is in
/// recipe.cpp, and the steps that it calls are in steps.cpp, and in that of start/, estimator/ and
/// thick/.
class MeniscusMethod final : public Method {
 public:
  MeniscusMethod(Stage& stage, const MeniscusOptions& options, std::uint64_t seed);
  Estimate step() override;
  void exchange(StateArchive& archive) override;
  bool keep_history() override;
  void learn_from(const Method& ahead) override;
  bool begin_forecast() override;

 private:
  struct ThickMemory {
    Thickness::Phase phase = Thickness::kBegins;  // of the next frame, if the liquid is thick
    SpreadingGauge gauge;
    float spread = 0;                // how far the heap has spread, as a share of its radius
    float greatest_height = 0;       // in h
    float lasting_strays = 0;        // of the runny solver, while the liquid has stood too still
    std::int32_t began_as_heap = 0;  // and has not been seen to run
    float slope = 0;                 // as in `Spreading`
  };
  /// What a frame hands to the next, beside the particles and the taps.
  struct Memory {
    ParticleSource source;
    Leftover leftover;
    float viscosity = 0;  // in h²/s
    int heap_frames = 0;  // since `first_heap_`
    ThickMemory thick;
    bool has_level = false;  // a pool that is not shallow had one when it was last read
    bool has_lain_level = false;
    bool is_calm = false;  // the liquid lies level, and is laid instead of simulated
    bool has_started = false;
  };
  /// The parts of a frame's result that are not carried on.
  struct Fit {
    Particles fillers;
    float unexplained = 0;
    bool has_left_out = false;
    float misfit = 0;  // before reseeding
  };

  Masks read_masks();
  Fit start(Masks& masks, bool is_still);
  void predict(const Masks& masks);
  std::vector<Body> find_streams(const Masks& masks);
  std::vector<PoolReading> read_levels(const Masks& masks, bool is_still);
  const Amounts& estimate_volumes(const Masks& masks, const std::vector<PoolReading>& pools,
                                  const ThickEvidence& thick, bool is_still, bool is_placed);
  void match_volumes(const Amounts& amounts, const std::vector<PoolReading>& pools, bool is_blind);
  void follow_outlines(const Masks& masks);
  Fit reseed_liquid(const Masks& masks, const std::vector<Body>& bodies,
                    const std::vector<PoolReading>& pools, bool may_move);
  Estimate report(const Fit& fit, const Masks& masks);

  Vec3f up() const { return -normalized(stage_.gravity()); }
  bool add_heap(const Masks& masks, const std::vector<PoolReading>& pools, bool has_bodies);
  bool lies_calm(const std::vector<PoolReading>& pools) const;
  bool is_simulated(const Masks& masks) const;
  Particles advanced(Particles liquid, const std::vector<Arrival>& arrivals, float viscosity);

  bool is_thick() const;
  bool stands_too_still(const Particles& predicted, const Masks& masks);
  Particles thickened(const std::vector<Arrival>& arrivals, const Masks& masks);
  std::optional<HeapFit> read_heap(const Masks& masks, const std::vector<PoolReading>& pools,
                                   ThickEvidence& evidence);
  void follow_heap(const HeapFit& fit, const Amounts& amounts, const Masks& masks);
  void follow_viscosity(float misfit);
  std::optional<Viscosity> told_viscosity() const;

  Stage& stage_;
  Device& device_;
  MeniscusOptions options_;
  MaskReader reader_{stage_, options_.pixels_per_h, options_.skip_blanks};
  Painter painter_{device_};
  Solver solver_{device_};
  Pools pools_{stage_, options_.brim, options_.memory_weight};
  BodyFinder body_finder_{device_};
  Taps taps_{stage_, options_.sources};
  OutlineFit outline_fit_{device_};
  DiscrepancyFinder discrepancies_{device_, options_.films};
  Accounts accounts_{stage_};
  Particles liquid_;
  Particles first_heap_;  // for a heap's first frames: how it would have started if it were thick
  Memory memory_;
};

}  // namespace meniscus::inline tracking
