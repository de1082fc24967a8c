#include "support/toy_survey.hpp"

namespace skypoles::test {
namespace {

constexpr double kToyVolume = 260.0 * 300 * 230;

Settings periodic_settings(const Vec3& los) {
  Settings settings = toy_settings();
  settings.periodic = true;
  settings.los = los;
  return settings;
}

const std::vector<double>& values_named(const std::vector<Multipole>& multipoles,
                                        const std::string& name) {
  return std::ranges::find(multipoles, name, &Multipole::name)->values;
}

void expect_equal_multipoles(const std::vector<Multipole>& multipoles, const std::string& a,
                             const std::string& b) {
  SCOPED_TRACE(a);
  const std::vector<double>& expected = values_named(multipoles, b);
  const double largest =
      std::abs(std::ranges::max(expected, {}, [](double x) { return std::abs(x); }));
  expect_close(values_named(multipoles, a), expected, std::vector(expected.size(), largest), 1e-11);
}

TEST(PeriodicBox, MatchesTheDirectSumAlongAnyDirectionWhereverTheObjectsAre) {
  ToySurvey survey(40, 60, 0);
  survey.data[0].position = {0, 0, 0};
  survey.data[1].position = {260, -300, 7 * 230};
  survey.data[2].position = {-1e-20, 1000, -1000};
  for (const Vec3& los : {Vec3{0, 1, 0}, Vec3{1, 2, -2}}) {
    const Settings settings = periodic_settings(los);
    const Measurement measured = survey.measure(settings);
    const DirectSurvey direct(survey.data, kToyVolume, los);
    expect_direct_power(direct, lattice_of(measured.box, settings.power->bins), *measured.power);
    expect_direct_bispectrum(direct, lattice_of(measured.box, settings.bispectrum->bins), true,
                             *measured.bispectrum);
  }
}

TEST(PeriodicBox, SplitsThePowerIntoWedges) {
  const ToySurvey survey(41, 60, 0);
  Settings settings = periodic_settings({1, 2, -2.5});
  settings.power = {.bins = {0.04, 0.1, 0.03}, .wedges = 4};
  const Wedges wedges = *survey.measure(settings).power->wedges;
  const DirectSurvey direct(survey.data, kToyVolume, *settings.los);
  const Lattice lattice = lattice_of(*settings.box, settings.power->bins);
  const std::vector<Complex> field = direct.field(lattice, 1, 0);
  std::vector<Index> modes(8);
  std::vector<double> power(8);
  std::vector<double> mean_mu(8);
  for (std::size_t i = 0; i < field.size(); ++i) {
    const double mu = std::abs(cosine_between(lattice.points[i].q, *settings.los));
    const int bin = 4 * lattice.points[i].shell + static_cast<int>(4 * mu);
    const auto count = static_cast<double>(++modes[bin]);
    power[bin] += ((std::norm(field[i]) - direct.moment(2)) / direct.i22 - power[bin]) / count;
    mean_mu[bin] += (mu - mean_mu[bin]) / count;
  }
  EXPECT_EQ(wedges.modes, modes);
  expect_close(wedges.values, power, std::vector(8, direct.moment(2) / direct.i22), kMeshTolerance);
  expect_close(wedges.mu, mean_mu, std::vector(8, 1.0), 1e-13);
}

TEST(SplitEstimators, EqualTheOnePointOnesUnderAFixedLineOfSight) {
  Settings settings = periodic_settings({3, 1, 2});
  settings.power->multipoles = {"4", "6", "8", "4b", "6b", "8b"};
  settings.power->shot_noise = PowerShotNoise::exact;
  settings.bispectrum->multipoles = {"4", "4b"};
  const Measurement measured = ToySurvey(42).measure(settings);
  for (const std::string ell : {"4", "6", "8"}) {
    expect_equal_multipoles(measured.power->multipoles, ell + "b", ell);
  }
  expect_equal_multipoles(measured.bispectrum->multipoles, "4b", "4");
}

TEST(SplitEstimators, ForZeroAreaEqualThemWhenEveryTripletIsCollinear) {
  Settings settings = periodic_settings({3, 1, 2});
  settings.box = {900, 50, 50};  // Only modes along x lie below kmax
  settings.bispectrum->multipoles = {"4", "6", "4z", "6z"};
  settings.power.reset();
  const Measurement measured = ToySurvey(43).measure(settings);
  for (const std::string ell : {"4", "6"}) {
    expect_equal_multipoles(measured.bispectrum->multipoles, ell + "z", ell);
  }
}

TEST(SplitEstimators, MatchTheirDefinitionsInASurvey) {
  const ToySurvey survey(44, 20, 20);
  Settings settings = toy_settings();
  settings.power = {
      .multipoles = {"4b"}, .bins = {0.02, 0.06, 0.02}, .shot_noise = PowerShotNoise::none};
  settings.bispectrum = {.multipoles = {"4b", "4z"},
                         .bins = settings.power->bins,
                         .shot_noise = BispectrumShotNoise::none};
  const Measurement measured = survey.measure(settings);
  const DirectSurvey direct(survey.data, survey.randoms);
  const Lattice lattice = lattice_of(measured.box, settings.power->bins);
  const auto f0 = direct.field(lattice, 1, 0);
  const auto f2 = direct.field(lattice, 1, 2);
  Estimate p4b = direct_power(direct, lattice, 4);
  for (int shell = 0; shell < 2; ++shell) {
    p4b.raw[shell] =
        17.5 * lattice.mean(shell, [&](int i) { return std::norm(f2[i]); }).real() / direct.i22 -
        direct_power(direct, lattice, 2).raw[shell] -
        3.5 * direct_power(direct, lattice, 0).raw[shell];
  }
  expect_multipole(measured.power->multipoles[0], p4b, {0, 0});
  const auto bins = direct_bins(lattice, true);
  for (const Multipole& multipole : measured.bispectrum->multipoles) {
    Estimate expected{{}, direct_bispectrum(direct, lattice, bins, 4).error};
    add_scaled(expected.raw, -1, direct_bispectrum(direct, lattice, bins, 2).raw);
    add_scaled(expected.raw, -3.5, direct_bispectrum(direct, lattice, bins, 0).raw);
    for (std::size_t bin = 0; bin < bins.size(); ++bin) {
      for (const auto& [i, j, l] : bins[bin].triplets) {
        const Vec3& axis = lattice.points[multipole.name == "4b" ? i : j].q;
        const Complex product = f2[i] * direct.field_about(axis, lattice.points[j].q, 1, 2) * f0[l];
        expected.raw[bin] +=
            17.5 * product.real() / static_cast<double>(bins[bin].triplets.size()) / direct.i33;
      }
    }
    expect_multipole(multipole, expected, std::vector(bins.size(), 0.0));
  }
}

/// The largest difference of P4 and B2 from their plane-parallel values, in sample errors.
double wide_angle_effect(double distance) {
  ToySurvey survey(45);
  const Vec3 los{0.6, 0, -0.8};
  DirectSurvey parallel(survey.data, survey.randoms);
  parallel.fixed_los = los;
  for (auto* catalog : {&survey.data, &survey.randoms}) {
    for (Object& object : *catalog) {
      for (int axis = 0; axis < 3; ++axis) object.position[axis] += distance * los[axis];
    }
  }
  Settings settings = toy_settings();
  settings.bispectrum->shot_noise = BispectrumShotNoise::none;
  const Measurement measured = survey.measure(settings);
  double worst = 0;
  const auto compare = [&](const Multipole& got, const Estimate& expected) {
    for (std::size_t i = 0; i < expected.raw.size(); ++i) {
      worst = std::max(worst, std::abs(got.values.at(i) - expected.raw[i]) / expected.error[i]);
    }
  };
  const Lattice lattice = lattice_of(measured.box, settings.bispectrum->bins);
  compare(measured.power->multipoles[2],
          direct_power(parallel, lattice_of(measured.box, settings.power->bins), 4));
  compare(measured.bispectrum->multipoles[1],
          direct_bispectrum(parallel, lattice, direct_bins(lattice, true), 2));
  return worst;
}

TEST(DistantSurvey, TendsToThePlaneParallelResult) {
  const double near = wide_angle_effect(1e4);
  EXPECT_GT(near, 100 * kMeshTolerance);
  EXPECT_NEAR(near / wide_angle_effect(1e5), 10, 1);
  EXPECT_LT(wide_angle_effect(1e9), kMeshTolerance);
}

}  // namespace
}  // namespace skypoles::test
