#include <boost/math/special_functions/legendre.hpp>

#include "core/maths/cosmology.hpp"
#include "core/maths/harmonics.hpp"
#include "core/maths/shells.hpp"
#include "support/checks.hpp"

namespace skypoles::test {
namespace {

TEST(Harmonics, AddUpToTheLegendrePolynomial) {
  Dice dice(1);
  for (int trial = 0; trial < 20 * (kMaxEll + 1); ++trial) {
    const int ell = trial % (kMaxEll + 1);
    const Vec3 a = trial < 10 ? Vec3{0, 0, -1} : unit(dice.point(-1, 1));
    const Vec3 b = unit(dice.point(-1, 1));
    HarmonicBlock block;
    block.load(std::array{a, b}, ell);
    double sum = 0;
    for (const Harmonic& harmonic : harmonics_of(std::array{ell})) {
      sum += harmonic(a) * block.evaluate(harmonic)[1];
    }
    EXPECT_NEAR(sum, boost::math::legendre_p(ell, dot(a, b)), 1e-13);
    EXPECT_NEAR(legendre(ell, dot(a, b)), sum, 1e-13);
  }
}

TEST(Shells, KeepWholeBinsOnly) {
  EXPECT_EQ(Shells::linear(0.01, 0.09, 0.01).size(), 8);
  EXPECT_EQ(Shells::linear(0, 0.3, 0.1).size(), 3);
  EXPECT_EQ(Shells::linear(0, 0.3 * (1 - 1e-10), 0.1).size(), 3);
  EXPECT_EQ(Shells::linear(0, 0.3 * (1 - 1e-8), 0.1).size(), 2);
}

TEST(Shells, GiveAModeNearAnEdgeToTheUpperShellWhateverTheGuess) {
  const Shells shells = Shells::linear(0, 4, 1);
  for (int guess = Shells::kNone; guess < shells.size(); ++guess) {
    EXPECT_EQ(shells.find(0, guess), Shells::kNone);
    EXPECT_EQ(shells.find(square(2 - 1e-9), guess), 2);
    EXPECT_EQ(shells.find(square(2 - 1e-8), guess), 1);
    EXPECT_EQ(shells.find(square(3.5), guess), 3);
    EXPECT_EQ(shells.find(square(4 - 1e-9), guess), Shells::kNone);
  }
}

TEST(Cosmology, MatchesEinsteinDeSitter) {
  const Cosmology cosmology(1);
  for (const double z : {0.001, 0.5, 3.0, 1000.0}) {
    EXPECT_NEAR(cosmology.distance(z) / (2 * 2997.92458 * (1 - 1 / std::sqrt(1 + z))), 1, 1e-12);
    EXPECT_NEAR(cosmology.growth(z) * (1 + z), 1, 1e-12);
    EXPECT_NEAR(cosmology.growth_rate(z), 1, 1e-9);
  }
}

TEST(Cosmology, MatchesSimpsonsRuleAndInverts) {
  Dice dice(2);
  for (int trial = 0; trial < 20; ++trial) {
    const double omega_m = dice.real(0.1, 0.9);
    const double z = std::exp(dice.real(-7, 2));
    constexpr int kSteps = 4000;
    double sum = 0;
    for (int i = 0; i <= kSteps; ++i) {
      const int weight = i % kSteps == 0 ? 1 : 2 + 2 * (i % 2);
      sum += weight / std::sqrt(omega_m * std::pow(1 + z * i / kSteps, 3) + 1 - omega_m);
    }
    const Cosmology cosmology(omega_m);
    EXPECT_NEAR(cosmology.distance(z) / (2997.92458 * sum * z / kSteps / 3), 1, 1e-9);
    EXPECT_NEAR(cosmology.redshift(cosmology.distance(z)) / z, 1, 1e-8);
  }
}

TEST(Cosmology, PlacesTheSkyAsTheManualSays) {
  const auto near = testing::DoubleNear(1e-12);
  EXPECT_THAT(sky_to_cartesian(90, 30, 2), testing::Pointwise(near, Vec3{0, std::sqrt(3), 1}));
  EXPECT_THAT(cartesian_to_sky({0, -1, -1}),
              testing::Pointwise(near, Vec3{270, -45, std::sqrt(2)}));
}

}  // namespace
}  // namespace skypoles::test
