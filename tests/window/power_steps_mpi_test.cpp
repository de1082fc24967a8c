// Each step of a power spectrum's window, against a known answer.

#include "support/shapes.hpp"
#include "survey/views/shell_model.hpp"
#include "window/power/axes.hpp"
#include "window/power/matrix.hpp"

namespace skypoles::test {
namespace {

constexpr Ball kFarBall{{3000, 500, -800}, 100};

Form power_form_of(std::initializer_list<int> ells) {
  Form form{{"power", "P", "modes"}, {0, 0}};
  for (const int ell : ells) form.multipoles.push_back(Weight::plain(ell, 2));
  return form;
}

/// What a row makes of an isotropic theory.
double convolved(const Matrix& window, Index row, const std::function<double(double)>& power) {
  const Spectrum& theory = window.columns[0];
  double sum = 0;
  const bool is_own = Matrix::owner(row % window.rows[0].size(), world().size()) == world().rank();
  for (Index bin = 0; is_own && bin < theory.size(); ++bin) {
    sum += window.values[row][bin] * power(theory.k(bin)[0]);
  }
  return world().reduced(Reduction::sum, sum);
}

Matrix window_of_ball(int randoms, const Form& form, const WindowSettings& settings) {
  KnownSurvey ball(world(), kFarBall.box(), kFarBall.randoms(randoms));
  const double i22 = square(1.0 * randoms) / kFarBall.volume();
  return power_window(ball.place(), form, Shells({0.02, 0.025, 0.045, 0.06}), settings,
                      {{0, 0}, 1, i22}, AlphaRule::total);
}

TEST(PowerWindow, WeightsAPairAsTheExpansionOfAWaveDoes) {
  for (const int ell : {0, 1, 2, 4}) {
    const Bessels factors = PairWeight(Weight::plain(ell, 2))(0.3, -0.8);
    for (int n = 0; n <= kMaxEll; ++n) {
      EXPECT_NEAR(factors[n], n == ell ? phase_of(ell) * (2 * ell + 1) * legendre(ell, 0.3) : 0,
                  1e-12);
    }
  }
}

TEST(PowerWindow, CouplesMultipolesByWignersSymbols) {
  const std::map<int, double> squares{{0, 1.0 / 5}, {2, 2.0 / 35}, {4, 2.0 / 35}};
  const std::vector<Coupling> couplings = couplings_of(Weight::plain(2, 2), 2, false);
  ASSERT_EQ(couplings.size(), 3);
  for (const auto& [bessel, power, order, value] : couplings) {
    EXPECT_EQ(std::pair(bessel, power), std::pair(2, 0));
    EXPECT_NEAR(value, 5 * squares.at(order), 1e-12);
    EXPECT_NEAR(wigner_squared(2, 2, order), squares.at(order), 1e-14);
  }
}

TEST(PowerWindow, TakesEachTheoryBinToItsCorrelation) {
  const WindowPlan plan = plan_axes(power_form_of({0}), Shells({0, 0.1}), {.dk = 0.05});
  constexpr double kS = 130;
  const auto integral = [](double k) {
    return (std::sin(k * kS) - k * kS * std::cos(k * kS)) / std::pow(kS, 3) / (square(kTwoPi) / 2);
  };
  const Correlations found = theory_correlations(plan, kS);
  for (int bin = 0; bin < plan.theory.size(); ++bin) {
    EXPECT_NEAR(found[0][bin], integral(plan.theory.upper(bin)) - integral(plan.theory.lower(bin)),
                1e-13);
  }
}

TEST(PowerWindow, ObservesTheModesOfItsBox) {
  KnownSurvey box(world(), {{kTwoPi, kTwoPi, kTwoPi}, {}}, {});
  // The first shell is empty; the second has 6 modes of length 1 and 12 of √2.
  const auto bins = observed_bins(box.place(), Shells({0.2, 0.9, 1.5}), {}, 0.1);
  ASSERT_EQ(bins.size(), 1);
  EXPECT_EQ(std::pair(bins[0].shell, bins[0].modes), std::pair(1, Index{18}));
  ASSERT_EQ(bins[0].groups.size(), 2);
  EXPECT_NEAR(bins[0].groups[0].share, 1.0 / 3, 1e-14);
  EXPECT_NEAR(bins[0].k, (1 + 2 * std::numbers::sqrt2) / 3, 1e-14);
  const Matrix window = power_window(box.place(), power_form_of({0}), Shells({0.2, 0.9, 1.5}), {},
                                     {{0, 0}, 1, 1}, {});
  EXPECT_NEAR(convolved(window, 0, [](double k) { return 2 + k; }), 2 + bins[0].k, 1e-12);
}

TEST(PowerWindow, CountsThePairsOfABallAndKeepsAConstant) {
  const Matrix window = window_of_ball(60000, power_form_of({0, 2}), {.kmax = 0.4, .mesh = 48});
  const std::vector<double>& s = window.extras.at("separation/s");
  for (std::size_t i = 2; i < s.size(); ++i) {
    EXPECT_NEAR(window.extras.at("separation/Q0")[i], kFarBall.overlap_at(s[i]), 0.005) << s[i];
    EXPECT_NEAR(window.extras.at("separation/Q2")[i], 0, 0.015) << s[i];
  }
  // A sharp edge sends 1.5 / (π R kmax) · 2 of the weight beyond the theory's last bin.
  for (Index row = 0; row < 3; ++row) {
    EXPECT_NEAR(convolved(window, row, [](double) { return 1; }), 1 - 3 / (std::numbers::pi * 40),
                0.005);
  }
}

// A thin disc that faces us has its short waves along the line of sight, so every order is strong.
TEST(PowerWindow, SharesTheHighOrdersOfShortWavesBetweenAPairsLinesOfSight) {
  const auto randoms = drawn_objects(20000, [](Dice& dice) {
    return Vec3{dice.real(-60, 60), dice.real(-60, 60), dice.real(3000, 3010)};
  });
  KnownSurvey disc(world(), Box::around({0, 0, 3000}, {300, 300, 300}), randoms);
  const Workplace place = disc.place();
  const WindowLevel level = folded_level(48, Shells({0.2, 0.3, 0.5}));
  const Moments self_pairs =
      randoms_census(place, place.survey.randoms(0).catalog, {0, 2, 4, 6, 8}).w2_moments;
  const auto sums_from = [&](const std::set<int>& orders) {
    const auto fields =
        randoms_fields<float>(place, level.mesh, {1, orders, 0.5}, place.survey.randoms(0), {});
    return pair_spectrum(place.crew, level, fields, fields, self_pairs).sums;
  };
  const auto own = sums_from({0, 2, 4, 6, 8});
  const auto shared = sums_from({0, 2, 4});
  for (const int shell : {0, 1}) {
    for (const int order : {6, 8}) {
      EXPECT_GT(own[shell][order], 0.3 * own[shell][0]);
      EXPECT_NEAR(shared[shell][order] / own[shell][order], 1, 0.005);
    }
  }
}

TEST(PowerWindow, LosesTheBallsOwnPowerToTheIntegralConstraint) {
  const Form form = power_form_of({0});
  const Matrix plain = window_of_ball(60000, form, {.kmax = 0.4, .mesh = 32});
  const Matrix constrained =
      window_of_ball(60000, form, {.kmax = 0.4, .integral_constraint = true, .mesh = 32});
  const double own_power =
      square(kFarBall.wave(plain.rows[0].k(0)[0]));  // Its modes have one length
  ASSERT_GT(own_power, 0.3);
  const auto one = [](double) { return 1; };
  EXPECT_NEAR(convolved(constrained, 0, one) - convolved(plain, 0, one), -own_power, 0.02);
  EXPECT_NEAR(constrained.extras.at("shot_noise_response")[0], -own_power, 0.02);
}

TEST(PowerWindow, IsEmptyOnceTheThetaCutTakesEveryPair) {
  Form form = power_form_of({0});
  const auto smooth = [](double k) { return std::exp(-square(k / 0.06)); };
  EXPECT_GT(convolved(window_of_ball(3000, form, {.kmax = 0.2, .mesh = 32}), 0, smooth), 0.6);
  form.theta_cut = 10;
  EXPECT_NEAR(convolved(window_of_ball(3000, form, {.kmax = 0.2, .mesh = 32}), 0, smooth), 0,
              0.003);
}

TEST(PowerWindow, SeesAnEvenSkyFromEveryPointOfABallAroundUs) {
  const Ball around{{}, 200};
  KnownSurvey sky(world(), around.box(), around.randoms(40000));
  const ShellModel model(world(), sky.survey.randoms(0), 50, AlphaRule::total);
  ASSERT_EQ(model.shells.size(), 4);
  for (int shell = 0; shell < 4; ++shell) {
    const double expected = 40000 * (std::pow(shell + 1, 3) - std::pow(shell, 3)) / 64;
    EXPECT_NEAR(model.shells[shell].weight, expected, 4 * std::sqrt(expected));
  }
  const RingMoments rings(sky.crew, model, model, {});
  const Index slice = model.shells[3].slice;
  for (Index ring = slice * kChords + 8; ring < (slice + 1) * kChords; ++ring) {
    EXPECT_NEAR(rings.means[slice * kRings + ring] * 2 * kTwoPi, 1, 0.01);
    EXPECT_NEAR(rings.products[(slice * kRings + ring) * kRings + ring] * square(2 * kTwoPi), 1,
                0.02);
  }
}

}  // namespace
}  // namespace skypoles::test
