#pragma once

#include <array>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

/// The relative distance within which a mode is on an edge, or an edge is at kmax.
inline constexpr double kEdgeTolerance = 1e-9;

/// Adjacent shells [lower, upper) in |q|.
class Shells {
 public:
  static constexpr int kNone = -1;

  /// `edges` ascend, and there are two at least.
  explicit Shells(std::vector<double> edges);

  /// How many whole bins of width dk fit between kmin and kmax.
  static double whole_bins(double kmin, double kmax, double dk);
  static Shells linear(double kmin, double kmax, double dk);
  static Shells logarithmic(double kmin, double kmax, int bins);
  [[nodiscard]] Shells scaled(double factor) const;

  [[nodiscard]] int size() const { return static_cast<int>(edges_.size()) - 1; }
  [[nodiscard]] double lower(int shell) const { return edges_[shell]; }
  [[nodiscard]] double upper(int shell) const { return edges_[shell + 1]; }
  [[nodiscard]] double centre(int shell) const { return (lower(shell) + upper(shell)) / 2; }
  [[nodiscard]] double kmax() const { return edges_.back(); }
  [[nodiscard]] std::vector<std::array<double, 2>> bounds() const;

  /// The shell of a mode with |q|² = k2, or kNone. It is quick at or just above `guess`.
  [[nodiscard]] int find(double k2, int guess = kNone) const {
    if (k2 >= starts_.back()) return kNone;
    if (guess == kNone || k2 < starts_[guess]) return search(k2);
    if (k2 < starts_[guess + 1]) return guess;
    return k2 < starts_[guess + 2] ? guess + 1 : search(k2);
  }

  [[nodiscard]] bool holds(int shell, double k2) const {
    // One test that seldom passes is quicker than two that pass half the time.
    return static_cast<int>(k2 >= starts_[shell]) + static_cast<int>(k2 < starts_[shell + 1]) == 2;
  }
  [[nodiscard]] bool is_below(double k2) const { return k2 < starts_.front(); }

 private:
  [[nodiscard]] int search(double k2) const;

  std::vector<double> edges_;
  std::vector<double> starts_;  ///< The least |q|² that counts as on or above each edge
};

}  // namespace skypoles
