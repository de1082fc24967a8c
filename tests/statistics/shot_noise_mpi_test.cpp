#include "support/distinct_sums.hpp"
#include "support/toy_survey.hpp"

namespace skypoles::test {
namespace {

Settings exact_settings() {
  Settings settings = toy_settings();
  settings.power = {.multipoles = {"0", "1", "2", "3", "4", "6", "8"},
                    .bins = {0.015, 0.075, 0.02},
                    .shot_noise = PowerShotNoise::exact};
  settings.bispectrum = {
      .multipoles = {"0", "2", "4", "8", "2m1", "2m2", "4m1", "4m2", "4m3", "4m4"},
      .bins = {.edges = {0.02, 0.03, 0.04, 0.052}},
      .shot_noise = BispectrumShotNoise::exact,
      .triangles = TriangleSet::all};
  return settings;
}

void expect_distinct(const DirectSurvey& direct, const Settings& settings,
                     const Measurement& measured, double tolerance) {
  const Lattice shells = lattice_of(measured.box, settings.power->bins);
  const bool midpoint = settings.power->line_of_sight == PairDirection::midpoint;
  for (const Multipole& multipole : measured.power->multipoles) {
    SCOPED_TRACE("P" + multipole.name);
    const int ell = std::stoi(multipole.name);
    expect_close(multipole.values, distinct_pairs(direct, shells, ell, midpoint),
                 direct_power(direct, shells, ell).error, tolerance);
  }
  if (!settings.bispectrum) return;
  const Lattice lattice = lattice_of(measured.box, settings.bispectrum->bins);
  const auto bins = direct_bins(lattice, false);
  for (const Multipole& multipole : measured.bispectrum->multipoles) {
    SCOPED_TRACE("B" + multipole.name);
    expect_close(multipole.values, distinct_triplets(direct, lattice, bins, multipole.name),
                 direct_bispectrum(direct, lattice, bins, std::stoi(multipole.name)).error,
                 tolerance);
  }
}

TEST(ExactShotNoise, LeavesTheSumsOverDistinctObjectsOfASurvey) {
  const ToySurvey survey(30, 4, 4);
  const DirectSurvey direct(survey.data, survey.randoms);
  Settings settings = exact_settings();
  settings.precision = Precision::float32;
  expect_distinct(direct, settings, survey.measure(settings), kMeshTolerance);
  settings.mesh_free = true;
  settings.threads = 2;
  expect_distinct(direct, settings, survey.measure(settings), 1e-10);
}

TEST(ExactShotNoise, LeavesTheSumsOverDistinctObjectsOfAPeriodicBox) {
  const ToySurvey survey(31, 6, 0);
  Settings settings = exact_settings();
  settings.periodic = true;
  settings.los = {2, -3, 1};
  expect_distinct(DirectSurvey(survey.data, 260.0 * 300 * 230, *settings.los), settings,
                  survey.measure(settings), kMeshTolerance);
}

TEST(ShotNoise, OfAnyKindGivesAMultipoleAloneItsValueAmongOthers) {
  const ToySurvey survey(33, 8, 8);
  const std::vector<std::string> names{"0", "2", "6", "4b", "4z", "6z", "2m2", "4m1"};
  Settings settings = exact_settings();
  settings.power.reset();
  settings.mesh = {8, 8, 8};
  for (const auto kind :
       {BispectrumShotNoise::thin_shell, BispectrumShotNoise::exact, BispectrumShotNoise::none}) {
    settings.bispectrum->shot_noise = kind;
    settings.bispectrum->multipoles = names;
    const Bispectrum together = *survey.measure(settings).bispectrum;
    for (const Multipole& expected : together.multipoles) {
      SCOPED_TRACE(expected.name);
      settings.bispectrum->multipoles = {expected.name};
      expect_close(survey.measure(settings).bispectrum->multipoles[0].values, expected.values,
                   together.multipoles[0].values, 1e-10);
    }
  }
}

TEST(MidpointPower, EqualsTheSumOverDistinctPairs) {
  const ToySurvey survey(32, 120, 150);  // More than are paired at a time
  Settings settings = exact_settings();
  settings.bispectrum.reset();
  settings.power->multipoles = {"8", "2"};
  settings.power->bins = {0.02, 0.04, 0.01};
  settings.power->line_of_sight = PairDirection::midpoint;
  settings.threads = 2;
  expect_distinct(DirectSurvey(survey.data, survey.randoms), settings, survey.measure(settings),
                  1e-10);
}

TEST(DirectSums, AreRightOnEveryVectorTarget) {
  const ToySurvey survey(34, 8, 12);
  Settings settings = exact_settings();
  settings.bispectrum.reset();
  settings.mesh_free = true;
  settings.power->multipoles = {"0", "4", "6"};
  for_each_vector_target([&] {
    for (const auto direction : {PairDirection::endpoint, PairDirection::midpoint}) {
      settings.power->line_of_sight = direction;
      expect_distinct(DirectSurvey(survey.data, survey.randoms), settings, survey.measure(settings),
                      1e-10);
    }
  });
}

/// Every multipole's values in one list, for unclustered objects. They fill the box, since a window
/// and a fixed total weight would otherwise leave the integral constraint.
std::vector<double> poisson_values(unsigned seed, const Settings& settings, double corner) {
  Dice dice(seed);
  ToySurvey survey(seed, 30, 60);
  for (auto* catalog : {&survey.data, &survey.randoms}) {
    for (Object& object : *catalog) object.position = dice.point(corner, corner + 240);
  }
  const Measurement measured = survey.measure(settings, Communicator(MPI_COMM_SELF));
  std::vector<double> values;
  for (const auto* multipoles : {&measured.power->multipoles, &measured.bispectrum->multipoles}) {
    for (const Multipole& multipole : *multipoles) {
      values.insert(values.end(), multipole.values.begin(), multipole.values.end());
    }
  }
  return values;
}

/// Each value's mean over many catalogues, in units of its error.
std::vector<double> poisson_significance(const Settings& settings, int catalogs, double corner) {
  std::vector<double> sums;
  std::vector<double> squares;
  for (int seed = world().rank(); seed < catalogs; seed += world().size()) {
    std::vector<double> values = poisson_values(seed, settings, corner);
    add_scaled(sums, 1, values);
    for (double& value : values) value *= value;
    add_scaled(squares, 1, values);
  }
  world().reduce(Reduction::sum, sums);
  world().reduce(Reduction::sum, squares);
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] /= std::sqrt(squares[i]);
  return sums;
}

TEST(ExactShotNoise, MakesPoissonCataloguesAverageToZeroInEveryMultipole) {
  Settings settings = exact_settings();
  settings.box = {240, 240, 240};
  settings.mesh_free = true;
  settings.power->multipoles = {"0", "1", "2", "3", "4", "5", "6", "7", "8"};
  settings.bispectrum->multipoles.insert(settings.bispectrum->multipoles.end(), {"6", "4b"});
  const auto all_zero = testing::Each(testing::DoubleNear(0, 4));
  EXPECT_THAT(poisson_significance(settings, 200, -40), all_zero);
  // The split power estimators square F2 or F4, which a full box leaves without a window only
  // when its lines of sight are nearly parallel.
  settings.power->multipoles = {"4b", "6b", "8b"};
  settings.bispectrum->multipoles = {"0"};
  EXPECT_THAT(poisson_significance(settings, 200, 2000), all_zero);
  settings.bispectrum->shot_noise = BispectrumShotNoise::none;
  EXPECT_GT(poisson_significance(settings, 200, -40).back(), 4);
}

}  // namespace
}  // namespace skypoles::test
