#pragma once

#include <array>
#include <optional>
#include <vector>

#include "catalog/census.hpp"
#include "core/harmonics.hpp"
#include "skypoles/estimators/settings.hpp"

namespace skypoles {

/// Sℓ^p(n̂) = Σ a^p Lℓ(n̂·x̂), as a function of the unit vector n̂.
class DirectionSum {
 public:
  DirectionSum(int ell, std::vector<double> moments)
      : harmonics_(harmonics_of(ell)), moments_(std::move(moments)) {}

  double operator()(const Vec3& direction) const {
    double sum = 0;
    for (std::size_t i = 0; i < harmonics_.size(); ++i) {
      sum += moments_[i] * harmonics_[i](direction);
    }
    return sum;
  }

 private:
  std::vector<Harmonic> harmonics_;
  std::vector<double> moments_;
};

/// L^ab
std::array<Vec3, 3> los_tensor_of(const Census& randoms);

/// The numbers that the estimators need beside the fields. a is the signed weight.
struct SurveySums {
  double alpha = 0;
  double i22 = 0;
  double i33 = 0;
  double a2 = 0;           ///< Σ a²
  double a3 = 0;           ///< Σ a³
  double expected_a2 = 0;  ///< Its mean, were the data drawn like the randoms
  Moments a2_moments{};    ///< For the orders that the censuses have
  Moments a3_moments{};
  std::array<Vec3, 3> los_tensor{};
  /// I22 and I33 by each rule, where it has been used.
  std::optional<std::array<double, 2>> by_fkp{};
  std::optional<std::array<double, 2>> by_mesh{};

  static SurveySums of_survey(const Census& data, const Census& randoms, AlphaRule rule);
  static SurveySums of_box(const Census& data, double volume, const Vec3& los);
};

}  // namespace skypoles
