#include "meniscus/reconstruct/meniscus/estimator/gaussian.hpp"

#include <span>

namespace meniscus::inline tracking {
namespace {

/// A matrix with one row for each state, stored by rows.
struct Rows {
  std::span<double> values;
  int width;

  double& at(int row, int column) const { return values[row * width + column]; }
  int height() const { return static_cast<int>(values.size()) / width; }

  void transpose() const {
    for (int i = 0; i < width; ++i) {
      for (int j = 0; j < i; ++j) std::swap(at(i, j), at(j, i));
    }
  }
  /// Multiplies from the left by F, which is the identity with `terms` in the row `state`.
  void replace(int state, const Combination& terms) const {
    for (int column = 0; column < width; ++column) {
      double sum = 0;
      for (const auto& [row, weight] : terms) sum += weight * at(row, column);
      at(state, column) = sum;
    }
  }
  /// Multiplies from the left by Fᵀ, or for a measurement by (I − K·H)ᵀ.
  void carry_back(const Gaussian::Change& change) const {
    for (int column = 0; column < width; ++column) {
      double passed = 0;
      if (change.replaced >= 0) passed = std::exchange(at(change.replaced, column), 0);
      for (int row = 0; row < std::ssize(change.gain); ++row) {
        passed -= change.gain[row] * at(row, column);
      }
      for (const auto& [row, weight] : change.terms) at(row, column) += weight * passed;
    }
  }
  std::vector<double> times(const Rows& other) const {
    std::vector<double> product(static_cast<std::size_t>(height()) * other.width);
    for (int k = 0; k < std::ssize(product); ++k) {
      for (int j = 0; j < width; ++j) {
        product[k] += at(k / other.width, j) * other.at(j, k % other.width);
      }
    }
    return product;
  }
};

}  // namespace

Gaussian::Gaussian(int states, int errors)
    : states_(states),
      columns_(1 + errors),
      mean_(static_cast<std::size_t>(states) * columns_),
      covariance_(static_cast<std::size_t>(states) * states) {}

double Gaussian::column(const Combination& terms, int index) const {
  double sum = 0;
  for (const auto& [state, weight] : terms) sum += weight * mean_[state * columns_ + index];
  return sum;
}

std::vector<double> Gaussian::covariance_with(const Combination& terms) const {
  std::vector<double> sums(states_);
  for (const auto& [state, weight] : terms) {
    for (int i = 0; i < states_; ++i) sums[i] += weight * covariance_[state * states_ + i];
  }
  return sums;
}

double Gaussian::variance(const Combination& terms) const {
  double sum = 0;
  for (const auto& [i, a] : terms) {
    for (const auto& [j, b] : terms) sum += a * b * covariance_[i * states_ + j];
  }
  return sum > 0 ? sum : 0;
}

double Gaussian::whole_variance(const Combination& terms) const {
  double sum = variance(terms);
  for (int k = 1; k < columns_; ++k) sum += column(terms, k) * column(terms, k);
  return sum;
}

void Gaussian::replace(int state, const Combination& terms, double offset) {
  Rows{mean_, columns_}.replace(state, terms);
  Rows{mean_, columns_}.at(state, 0) += offset;
  const Rows covariance{covariance_, states_};
  covariance.replace(state, terms);
  covariance.transpose();
  covariance.replace(state, terms);
  if (keeps_changes_) changes_.push_back({state, terms});
}

void Gaussian::add_noise(const Combination& direction, double variance) {
  for (const auto& [i, a] : direction) {
    for (const auto& [j, b] : direction) covariance_[i * states_ + j] += a * b * variance;
  }
}

void Gaussian::measure(const Combination& terms, double value, double noise_variance,
                       const std::vector<double>& sensitivities) {
  const double total = variance(terms) + noise_variance;
  std::vector<double> gain = covariance_with(terms), innovation(columns_);
  for (int k = 0; k < columns_; ++k) {
    innovation[k] = (k == 0 ? value : sensitivities[k - 1]) - column(terms, k);
  }
  for (double& each : gain) each /= total;
  for (int i = 0; i < states_; ++i) {
    for (int k = 0; k < columns_; ++k) mean_[i * columns_ + k] += gain[i] * innovation[k];
    for (int j = 0; j < states_; ++j) covariance_[i * states_ + j] -= gain[i] * gain[j] * total;
  }
  if (keeps_changes_) changes_.push_back({-1, terms, gain, innovation, total});
}

void Gaussian::smooth(std::vector<Gaussian>& beliefs,
                      const std::vector<std::vector<Change>>& changes) {
  if (beliefs.empty()) return;
  // The slope λ and the curvature Λ of the later measurements' log-likelihood by the state.
  const int states = beliefs[0].states_, columns = beliefs[0].columns_;
  Gaussian later(states, columns - 1);
  const Rows slope{later.mean_, columns}, curvature{later.covariance_, states};
  for (auto k = std::ssize(beliefs) - 1; k >= 0; --k) {
    // x ← x + P·λ, and P ← P − P·Λ·P.
    Gaussian& belief = beliefs[k];
    const Rows covariance{belief.covariance_, states};
    const std::vector<double> shift = covariance.times(slope);
    std::vector<double> half = covariance.times(curvature);
    const std::vector<double> loss = Rows{half, states}.times(covariance);
    for (std::size_t i = 0; i < shift.size(); ++i) belief.mean_[i] += shift[i];
    for (std::size_t i = 0; i < loss.size(); ++i) belief.covariance_[i] -= loss[i];

    for (auto index = std::ssize(changes[k]) - 1; index >= 0; --index) {
      const Change& change = changes[k][index];
      slope.carry_back(change);
      curvature.carry_back(change);
      curvature.transpose();
      curvature.carry_back(change);
      if (change.replaced >= 0) continue;
      later.add_noise(change.terms, 1 / change.variance);
      for (const auto& [state, weight] : change.terms) {
        for (int c = 0; c < columns; ++c) {
          slope.at(state, c) += weight * change.innovation[c] / change.variance;
        }
      }
    }
  }
}

void Gaussian::exchange(StateArchive& archive) {
  for (double& value : mean_) archive.exchange(value);
  for (double& value : covariance_) archive.exchange(value);
}

}  // namespace meniscus::inline tracking
