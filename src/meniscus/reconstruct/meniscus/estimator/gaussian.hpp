#pragma once

// A Kalman filter's belief, which also knows how errors that never change would shift it.

#include <utility>
#include <vector>

#include "meniscus/reconstruct/state_archive.hpp"

namespace meniscus::inline tracking {

/// A weighted sum of states: each one's index and weight.
using Combination = std::vector<std::pair<int, double>>;

/// The mean of the states x, their covariance P, and their sensitivity S to constant errors of unit
/// variance. The whole covariance is P + S·Sᵀ. No reading can tell those errors from the state, so
/// only P sets the gains, and a reading that is repeated does not narrow S.
class Gaussian {
 public:
  /// What a change did, for `smooth`.
  struct Change {
    int replaced = -1;  ///< The state that became `terms`; −1 for a measurement of them.
    Combination terms;
    std::vector<double> gain, innovation;
    double variance = 0;  ///< Of the innovation.
  };

  Gaussian() = default;
  /// All states are exactly 0.
  Gaussian(int states, int errors);

  double mean(const Combination& terms) const { return column(terms, 0); }
  double sensitivity(const Combination& terms, int error) const { return column(terms, 1 + error); }
  /// From P alone.
  double variance(const Combination& terms) const;
  double whole_variance(const Combination& terms) const;

  /// x[state] ← terms·x + offset.
  void replace(int state, const Combination& terms, double offset = 0);
  /// Adds `direction` times a new random number of this variance to the states.
  void add_noise(const Combination& direction, double variance);
  /// Takes in that terms·x was read as `value`, with a noise of `variance`, and these
  /// sensitivities to the constant errors.
  void measure(const Combination& terms, double value, double variance,
               const std::vector<double>& sensitivities);

  /// From now on, notes each change.
  void keep_changes() { keeps_changes_ = true; }
  std::vector<Change> take_changes() { return std::exchange(changes_, {}); }
  /// Makes each of a run of beliefs use the later measurements too, by the modified Bryson–Frazier
  /// smoother (Bierman, 1973). `changes[k]` led from belief k − 1 to belief k.
  static void smooth(std::vector<Gaussian>& beliefs,
                     const std::vector<std::vector<Change>>& changes);

  void exchange(StateArchive& archive);

 private:
  double column(const Combination& terms, int index) const;
  std::vector<double> covariance_with(const Combination& terms) const;

  int states_ = 0, columns_ = 0;
  std::vector<double> mean_;  // by rows; after its mean, each state has its row of S
  std::vector<double> covariance_;
  bool keeps_changes_ = false;
  std::vector<Change> changes_;
};

}  // namespace meniscus::inline tracking
