#pragma once

#include <span>
#include <vector>

#include "covariance/precision.hpp"

namespace skypoles {

// A shrunk covariance is C = λ G + (1 − λ) S, with G the Gaussian one and S the mocks'. Leaving a
// mock out changes S by a matrix of rank one, so each mock can be judged by all the others without
// another inverse (Sherman & Morrison 1950). `deviations` are the mocks' vectors less their mean.

/// The λ under which each mock is likeliest, given the others.
double best_shrinkage(const Factorised& gaussian, std::span<const double> deviations);

/// What best_shrinkage() takes beside its arguments.
double shrinkage_bytes(Index mocks, Index size);

/// The mocks as a covariance that did not hold them would see them.
class HeldOut {
 public:
  /// `shrinkage` is 0 for a sample covariance, and 1 for a Gaussian one.
  HeldOut(const Factorised& covariance, std::span<const double> deviations, double shrinkage);

  /// What C⁻¹ times a mock's deviation is multiplied by, if the mock is left out of C.
  [[nodiscard]] double stretch(Index mock) const {
    return 1 / (1 - own_weight_ * chi_squares_[mock]);
  }

  /// What C⁻¹ needs for their mean χ² to be the number of entries.
  [[nodiscard]] double precision_factor() const;

 private:
  std::vector<double> chi_squares_;
  double own_weight_;
  Index size_;
};

}  // namespace skypoles
