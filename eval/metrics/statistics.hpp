#pragma once

#include <cmath>
#include <optional>

namespace meniscus::metrics {

/// A value that may be impossible to compute.
using Score = std::optional<double>;

inline Score if_finite(double value) { return std::isfinite(value) ? Score(value) : std::nullopt; }
inline Score ratio(double part, double whole) {
  return whole > 0 ? if_finite(part / whole) : std::nullopt;
}

/// A running mean and deviation that can be merged (Chan, Golub and LeVeque).
class Moments {
 public:
  void add(Score value) {
    if (value) merge(1, *value, 0);
  }
  void merge(const Moments& other) { merge(other.count_, other.mean_, other.squares_); }

  double count() const { return count_; }
  Score mean() const { return count_ > 0 ? Score(mean_) : std::nullopt; }
  /// Of the population, as NumPy's `std`.
  Score deviation() const {
    return count_ > 0 ? Score(std::sqrt(squares_ / count_)) : std::nullopt;
  }

 private:
  void merge(double count, double mean, double squares) {
    if (count == 0) return;
    const double share = count / (count_ + count), shift = mean - mean_;
    squares_ += squares + shift * shift * count_ * share;
    mean_ += shift * share;
    count_ += count;
  }

  double count_ = 0, mean_ = 0, squares_ = 0;
};

}  // namespace meniscus::metrics
