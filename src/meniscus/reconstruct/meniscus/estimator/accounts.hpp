#pragma once

#include <array>
#include <vector>

#include "meniscus/reconstruct/meniscus/estimator/cover.hpp"
#include "meniscus/reconstruct/meniscus/estimator/estimator.hpp"
#include "meniscus/reconstruct/meniscus/estimator/readings.hpp"
#include "meniscus/reconstruct/meniscus/streams/taps.hpp"

namespace meniscus::inline tracking {

/// What the particles and the masks still disagreed on at the end of a frame.
struct Leftover {
  float outline_gap = 0;  ///< How far the seen outlines lie outside the drawn ones, in h.
  float bare_volume = 0;  ///< That of the fillers.
};

/// What the outlines tell of thick liquid.
struct ThickEvidence {
  Thickness thickness;
  int holder = kNoContainer;  ///< Of the heap, if there is one.
  /// The logarithm of the factor by which its particles are too few, and the error of that.
  float swelling = 0, swelling_error = 0;
};

/// Keeps the books between the particles and the estimator: it counts what the particles carry
/// from holder to holder, gathers each frame's evidence, and says what is to be reported.
class Accounts {
 public:
  explicit Accounts(Stage& stage);

  /// Notes each particle's holder and home; if they have not moved, only of those without a holder.
  void count(Particles& liquid, bool has_moved = true);
  /// From here on, changes of the count are taken as carried by the particles.
  void close(const Particles& liquid);
  /// Credits lost strays to their homes.
  void give_back(const Particles& lost);

  /// Takes out the pools of containers whose level has been covered. Stills have no cover.
  void drop_covered(std::vector<PoolReading>& pools, bool is_still);
  bool is_any_covered() const;

  /// Estimates this frame's volumes, and gives hidden taps their flows. `liquid` was just counted.
  /// `is_due` tells the containers whose masks were read, and `pools` are those with a level.
  const Amounts& update(const Particles& liquid, const std::vector<PoolReading>& pools,
                        const std::vector<bool>& is_due, Taps& taps, const Leftover& leftover,
                        const ThickEvidence& thick, Continuity continuity, bool is_placed);
  /// Fills in the volumes, flows, ranges and doubts, for `liquid` that was just counted. The
  /// estimate has its `unexplained`.
  void report(const Particles& liquid, const Taps& taps, Estimate& estimate);
  /// What hindsight has found for the coming frame, if anything.
  const Amounts* foreseen() const { return foreseen_.empty() ? nullptr : &foreseen_.back(); }
  const Amounts& amounts() const { return amounts_; }
  bool are_level() const;
  bool is_jug_spilling() const;
  /// Whether a container may be filling while it moves, so that its level is needed in each frame.
  bool is_mover_filling() const;

  void keep_history() { estimator_.keep_history(); }
  /// From now on, the frames' amounts are those that `ahead` finds with hindsight.
  void learn_from(const Accounts& ahead);
  /// From now on no flow stops by chance, and what hindsight has found is not used.
  void begin_forecast();
  void exchange(StateArchive& archive);

 private:
  static constexpr float kMostInJug = 4;  // times what its level shows

  /// What is known of one holder. Flags are 0 or 1, so that a saved state has no padding.
  struct Book {
    SurfaceReader surface;
    Cover cover;
    float balance = 0;       // the particles' volume at the last `close`, less what was given back
    float fed = 0;           // the flow of the taps that land in it
    float carried_flow = 0;  // averaged over a few frames
    float capacity = 0;      // the most that it held up to its rims, however it has been tilted
    std::int32_t is_fed = 0, has_moved = 0;
    // The masks lack where a stream lands, in this frame and in the last.
    std::int32_t hides_landing = 0, hid_landing = 0;
    std::int32_t is_spilling = 0;     // it has been tilted, and its pool is over its rim
    std::int32_t is_jug = 0;          // it has spilt at some time
    std::int32_t began_spilling = 0;  // it did so in the first frame
    std::int32_t may_overflow = 0;    // it holds a heap, or is a jug that has not come to rest
    std::int32_t took_stream = 0;     // in the last frame, from a tap that stopped
    std::uint32_t doubts = 0;
  };

  int air() const { return stage_.container_count(); }
  std::array<float, kMostHolders> volumes_of(const Particles& liquid) const;
  std::vector<int> landings_of(const Taps& taps) const;
  void add_taps(const Taps& taps, const std::vector<int>& landings, Evidence& evidence);
  void add_jug(Evidence& evidence) const;
  void average_carried_flows(const Evidence& evidence, const Amounts& before);
  void feed_from(Taps& taps, const std::vector<int>& landings);
  Reading read(int container, float held, const std::vector<PoolReading>& pools,
               const Leftover& leftover, Occasion occasion);

  Stage& stage_;
  SetupErrors errors_;
  Estimator estimator_;
  std::array<Book, kMostHolders> books_;
  Amounts amounts_;
  std::vector<Amounts> foreseen_;  // by hindsight, for the frames to come; the next one last
  float unexplained_ = 0;          // averaged over a second
  bool is_first_ = true;           // whether this frame does not follow on from the last
  bool is_foreseen_ = false;       // whether `amounts_` are
  bool is_forecast_ = false;
};

}  // namespace meniscus::inline tracking
