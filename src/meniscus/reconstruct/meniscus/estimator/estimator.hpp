#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "meniscus/reconstruct/meniscus/estimator/volume_model.hpp"
#include "meniscus/reconstruct/method.hpp"

namespace meniscus::inline tracking {

struct Amounts {
  std::array<Amount, kMostHolders> holders;
  Amount total;
  std::int32_t has_outlier = 0;  ///< 1 if a reading was likely wrong.
  std::int32_t is_thick = 0;
  float log_viscosity = 0, log_viscosity_deviation = 0;  ///< If it is thick; of h²/s.
};

/// Estimates each holder's volume and flow. Nothing enters or leaves unless the masks show it: the
/// estimator keeps a Kalman filter for each of the likeliest histories of when flows began, changed
/// and stopped, and weighs them by how well they foresaw the readings.
class Estimator {
 public:
  explicit Estimator(int containers);

  Amounts update(const Evidence& evidence);
  /// For `hindsight`; before the first update.
  void keep_history() { keeps_history_ = true; }
  /// The amounts of every frame so far, given all of them.
  std::vector<Amounts> hindsight() const;
  void exchange(StateArchive& archive);

 private:
  static constexpr int kNoEvent = -1;
  struct Hypothesis {
    Gaussian belief;
    double weight = 1;
    int last_event = kNoEvent;  // in `events_`
    bool has_outlier = false;
  };
  struct PastEvent {
    Event event;
    int frame, earlier;
  };

  std::vector<Hypothesis> successors(const Evidence& evidence);
  Amounts amounts_of(const std::vector<Hypothesis>& hypotheses) const;

  void carry_thickness_back(std::vector<Amounts>& amounts) const;

  VolumeModel model_;
  bool keeps_history_ = false;
  std::vector<Hypothesis> hypotheses_;  // the likeliest first
  bool is_unsettled_ = true;
  std::vector<Evidence> history_;
  std::vector<PastEvent> events_;
};

}  // namespace meniscus::inline tracking
