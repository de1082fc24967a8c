#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "catalog/scan/census.hpp"
#include "core/maths/harmonics.hpp"
#include "skypoles/estimators/settings.hpp"
#include "survey/geometry.hpp"

namespace skypoles {

/// Sℓ^p(n̂) = Σ a^p Lℓ(n̂·x̂), as a function of the unit vector n̂.
class DirectionSum {
 public:
  DirectionSum(int ell, std::vector<double> moments) : ell_(ell), moments_(std::move(moments)) {
    for (int m = 0; m <= ell; ++m) polars_.push_back(Harmonic(ell, m).polar());
  }

  double operator()(const Vec3& direction) const {
    const auto [x, y, z] = direction;
    std::complex<double> turn = 1;
    double sum = moments_[ell_] * polars_[0](x, y * y + z * z);
    for (int m = 1; m <= ell_; ++m) {
      turn = times(turn, {y, z});
      sum += (moments_[ell_ + m] * turn.real() + moments_[ell_ - m] * turn.imag()) *
             polars_[m](x, y * y + z * z);
    }
    return sum;
  }

 private:
  int ell_;
  std::vector<Harmonic::Polar> polars_;  ///< By |m|
  std::vector<double> moments_;
};

/// L^ab
std::array<Vec3, 3> los_tensor_of(const Census& randoms);

/// What a grid's values are divided by: their mean if they are a density, or else nothing. Refuses
/// values whose kind is in doubt.
std::optional<double> mean_of_density(const Census& cells, GridValues::Kind kind);

/// The sums of a weight times |x| to the powers 0 to 4.
using DistanceSums = std::array<double, 5>;

inline void add_at_distance(DistanceSums& sums, double weight, double distance) {
  for (double& sum : sums) sum += std::exchange(weight, weight * distance);
}

/// The weighted mean of a smooth function of distance. It is exact for a quartic.
double mean_over_distances(const DistanceSums& sums, const std::function<double(double)>& function);

/// The numbers that the estimators need beside the fields. a is the signed weight.
struct SurveySums {
  double alpha = 0;
  double subtracted_alpha = 0;  ///< That of the shifted randoms, or else the same
  double i22 = 0;
  double i33 = 0;
  double a2 = 0;           ///< Σ a²
  double a3 = 0;           ///< Σ a³
  double expected_a2 = 0;  ///< Its mean, were the data drawn like the randoms
  Moments a2_moments{};    ///< For the orders that the censuses have
  Moments a3_moments{};
  double i44 = 0;
  double a4 = 0;
  Moments a4_moments{};
  std::array<Vec3, 3> los_tensor{};
  /// I22 and I33 by each rule, where it has been used.
  std::optional<std::array<double, 2>> by_fkp{};
  std::optional<std::array<double, 2>> by_mesh{};
  std::array<DistanceSums, 2> distances{};  ///< Of the randoms, weighted as in I22 and in I33

  /// All that does not depend on the data, but for α.
  static SurveySums of_randoms(const Census& randoms, double alpha);
  static SurveySums of_survey(const Census& data, const Census& randoms, AlphaRule rule);
  static SurveySums of_box(const Census& data, double volume, const Vec3& los);

  /// Of a grid's cells, which have no shot noise.
  static SurveySums of_grid(const Census& cells, GridValues::Kind kind, double volume,
                            const Vec3& los);

  /// Sets the sums of the signed weights to those of the data less these randoms. `los` is a box's.
  void subtract(const Census& data, const Census& randoms, AlphaRule rule,
                const std::optional<Vec3>& los);
};

}  // namespace skypoles
