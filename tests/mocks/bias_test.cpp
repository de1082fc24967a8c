#include "mocks/physics/bias.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "core/arithmetic.hpp"

namespace skypoles::test {
namespace {

/// The mean weight of cells whose own φ_ij has a long wave's added along the diagonal.
double mean_weight_in(const LagrangianBias& bias, double variance, const Vec3& wave) {
  constexpr int kCells = 400000;
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal(0, std::sqrt(variance / 15));
  double sum = 0;
  for (int cell = 0; cell < kCells; ++cell) {
    // ⟨φ11²⟩ = 3 ⟨φ11 φ22⟩ = 3 ⟨φ12²⟩ = variance / 5
    const double shared = normal(random);
    double trace = 0;
    double squares = 0;
    for (const double added : wave) {
      const double diagonal = shared + std::sqrt(2) * normal(random) + added;
      trace += diagonal;
      squares += square(diagonal) + 2 * square(normal(random));
    }
    sum += bias(trace, (square(trace) - squares) / 2) / kCells;
  }
  return sum;
}

TEST(MockBias, IsLinearIfNothingIsClipped) {
  const EulerianBias effective = LagrangianBias(2, 0.01).effective();
  EXPECT_EQ(effective.b1, 2);
  EXPECT_NEAR(effective.b2, 0, 1e-3);
  EXPECT_NEAR(effective.tidal, 0, 1e-3);
}

// In spherical collapse δ_L = δ − 17/21 δ², and a shear adds 2/7 s² to δ.
TEST(MockBias, IsTheResponseOfTheClippedWeightToALongWave) {
  constexpr double kVariance = 1;
  constexpr double kStep = 0.15;
  const LagrangianBias bias(2, kVariance);
  ASSERT_GT(bias.empty_fraction(), 0.1);
  const auto response = [&](const Vec3& wave) {
    const double up = mean_weight_in(bias, kVariance, wave);
    const double down = mean_weight_in(bias, kVariance, scaled(wave, -1));
    return std::pair((up - down) / 2, up + down - 2 * mean_weight_in(bias, kVariance, {}));
  };
  const auto [slope, bend] = response({kStep / 3, kStep / 3, kStep / 3});
  const double b1 = slope / kStep;
  EXPECT_NEAR(bias.effective().b1, 1 + b1, 0.01);
  EXPECT_NEAR(bias.effective().b2, bend / square(kStep) + 8 * b1 / 21, 0.01);
  EXPECT_NEAR(bias.effective().tidal,
              response({kStep, -kStep, 0}).second / (4 * square(kStep)) - 2 * b1 / 7, 0.01);
}

}  // namespace
}  // namespace skypoles::test
