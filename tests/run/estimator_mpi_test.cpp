#include "run/engine.hpp"
#include "support/toy_files.hpp"
#include "support/toy_survey.hpp"

namespace skypoles::test {
namespace {

void expect_direct(const ToySurvey& survey, const Settings& settings) {
  const Measurement measured = survey.measure(settings);
  const DirectSurvey direct(survey.data, survey.randoms, settings.alpha == AlphaRule::total);
  EXPECT_NEAR(measured.alpha / direct.alpha, 1, 1e-13);
  expect_direct_power(direct, lattice_of(measured.box, settings.power->bins), *measured.power);
  expect_direct_bispectrum(direct, lattice_of(measured.box, settings.bispectrum->bins),
                           settings.bispectrum->triangles == TriangleSet::closed,
                           *measured.bispectrum);
}

/// Within 1e-10 of a sample error.
void expect_same(const ToySurvey& survey, const Settings& settings, const Measurement& a,
                 const Measurement& b) {
  const DirectSurvey direct(survey.data, survey.randoms);
  const Lattice lattice = lattice_of(a.box, settings.bispectrum->bins);
  const auto power = direct_power(direct, lattice_of(a.box, settings.power->bins), 0);
  const auto bispectrum = direct_bispectrum(direct, lattice, direct_bins(lattice, true), 0);
  EXPECT_EQ(a.bispectrum->triangles, b.bispectrum->triangles);
  for (int m = 0; m < 3; ++m) {
    expect_close(a.power->multipoles[m].values, b.power->multipoles[m].values, power.error, 1e-10);
    expect_close(a.bispectrum->multipoles[m].values, b.bispectrum->multipoles[m].values,
                 bispectrum.error, 1e-10);
  }
}

TEST(Estimator, MatchesTheDirectSumInEitherPrecisionOnOneThreadOrTwo) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    SCOPED_TRACE(seed);
    Settings settings = toy_settings();
    settings.precision = seed % 2 == 0 ? Precision::float32 : Precision::float64;
    settings.threads = 1 + seed / 2;
    expect_direct(ToySurvey(seed), settings);
  }
}

TEST(Estimator, MatchesTheDirectSumForAllMultipolesAndBinsAndTheTotalAlpha) {
  Settings settings = toy_settings();
  settings.alpha = AlphaRule::total;
  settings.power->multipoles = {"8", "0", "1", "2", "3", "4", "5", "6", "7"};
  settings.bispectrum = {
      .multipoles = {"6", "0", "8"}, .bins = {0.015, 0.09, 0.015}, .triangles = TriangleSet::all};
  expect_direct(ToySurvey(11), settings);
}

TEST(Estimator, MatchesTheDirectSumWithoutAMesh) {
  Settings settings = toy_settings();
  settings.mesh_free = true;
  expect_direct(ToySurvey(23, 100, 300), settings);
}

TEST(Estimator, TakesWeightsOfAnySizeInSinglePrecision) {
  for (const double scale : {1e-20, 1e20}) {
    ToySurvey survey(12);
    for (auto* catalog : {&survey.data, &survey.randoms}) {
      for (Object& object : *catalog) object.fkp_weight *= scale;
    }
    Settings settings = toy_settings();
    settings.precision = Precision::float32;
    expect_direct(survey, settings);
  }
}

TEST(Estimator, LosesNothingInSinglePrecisionWhenRandomsCrowdTheCells) {
  const ToySurvey survey(24, 20000, 400000);
  Settings settings{
      .box = Vec3{800, 800, 800},
      .mesh = Int3{8, 8, 8},
      .power = PowerSettings{.bins = {0.005, 0.025, 0.005}, .shot_noise = PowerShotNoise::none},
      .threads = 1};
  const PowerSpectrum single = *survey.measure(settings).power;
  settings.precision = Precision::float64;
  const PowerSpectrum exact = *survey.measure(settings).power;
  for (int m = 0; m < 3; ++m) {
    expect_close(single.multipoles[m].values, exact.multipoles[m].values,
                 exact.multipoles[0].values, 1e-5);
  }
}

TEST(Estimator, GivesTheSameOnAnyNumberOfRanksAndThreads) {
  const ToySurvey survey(13, 400, 3000);
  Settings settings = toy_settings();
  const Measurement alone = survey.measure(settings, Communicator(MPI_COMM_SELF));
  expect_same(survey, settings, alone, survey.measure(settings));
  settings.threads = 2;
  expect_same(survey, settings, alone, survey.measure(settings));
}

TEST(Estimator, GivesTheSameByFftsAndByVisitingTheTriplets) {
  const ToySurvey survey(21);
  Settings settings = toy_settings();
  settings.bispectrum->multipoles = {"2", "4b", "6z"};
  settings.bispectrum->shot_noise = BispectrumShotNoise::exact;
  const Measurement by_fft = survey.measure(settings);
  settings.bispectrum->method = TriangleMethod::triplets;
  settings.threads = 2;
  expect_same(survey, settings, by_fft, survey.measure(settings));
}

TEST(Estimator, GivesASubsetOfTrianglesTheirValuesInTheWholeSet) {
  const ToySurvey survey(22);
  Settings settings = toy_settings();
  const Bispectrum whole = *survey.measure(settings).bispectrum;
  for (const auto set : {TriangleSet::equilateral, TriangleSet::isosceles, TriangleSet::squeezed,
                         TriangleSet::zero_area}) {
    settings.bispectrum->triangles = set;
    settings.bispectrum->squeezed_ratio = 2;
    const Bispectrum part = *survey.measure(settings).bispectrum;
    EXPECT_LT(part.shells.size(), whole.shells.size());
    for (std::size_t i = 0; i < part.shells.size(); ++i) {
      const auto row = std::ranges::find(whole.shells, part.shells[i]) - whole.shells.begin();
      EXPECT_EQ(part.triangles[i], whole.triangles.at(row));
      EXPECT_NEAR(part.multipoles[2].values[i] / whole.multipoles[2].values.at(row), 1, 1e-10);
    }
  }
}

TEST(Estimator, ServesManyCataloguesAndSurvivesABadOne) {
  const ToySurvey survey(14);
  Estimator estimator(MPI_COMM_WORLD, toy_settings(), dealt(world(), survey.randoms));
  std::vector<Object> other(survey.data.begin(), survey.data.begin() + 9);
  EXPECT_EQ(estimator.measure(*dealt(world(), other)).data.objects, 9);
  other.back().weight = std::nan("");
  EXPECT_THAT(refusal([&] { (void)estimator.measure(*dealt(world(), other)); }),
              HasSubstr("not finite"));
  expect_same(survey, toy_settings(), estimator.measure(*dealt(world(), survey.data)),
              survey.measure(toy_settings()));
}

TEST(Estimator, FitsABoxAndMeshThatMeetTheDirectSum) {
  const ToySurvey survey(15);
  const Settings settings{.power = PowerSettings{.bins = {0.03, 0.24, 0.03}}, .threads = 1};
  const Measurement measured = survey.measure(settings);
  EXPECT_THAT(measured.box, testing::Each(AllOf(testing::Gt(200), testing::Lt(235))));
  const DirectSurvey direct(survey.data, survey.randoms);
  const Lattice lattice = lattice_of(measured.box, settings.power->bins);
  expect_multipole(measured.power->multipoles[2], direct_power(direct, lattice, 4),
                   std::vector(lattice.shells.size(), 0.0), 2e-3);
}

TEST(Estimator, ReducesTheBispectrumByThePowerInItsOwnShells) {
  const ToySurvey survey(16);
  const Bispectrum measured = *survey.measure(toy_settings()).bispectrum;
  const DirectSurvey direct(survey.data, survey.randoms);
  auto p =
      direct_power(direct, lattice_of(*toy_settings().box, toy_settings().bispectrum->bins), 0).raw;
  for (double& value : p) value -= direct.moment(2) / direct.i22;
  for (std::size_t i = 0; i < measured.shells.size(); ++i) {
    const auto [a, b, c] = measured.shells[i];
    const Multipole& quadrupole = measured.multipoles[1];
    EXPECT_NEAR(
        quadrupole.reduced[i] * (p[a] * p[b] + p[b] * p[c] + p[c] * p[a]) / quadrupole.values[i], 1,
        1e-4);
  }
}

TEST(Estimator, SubtractsTheShotNoiseThatIsAskedFor) {
  const ToySurvey survey(17);
  const DirectSurvey direct(survey.data, survey.randoms);
  Settings settings = toy_settings();
  settings.power->shot_noise = PowerShotNoise::expected;
  settings.bispectrum->shot_noise = BispectrumShotNoise::none;
  const Measurement measured = survey.measure(settings);
  EXPECT_NEAR(measured.power->multipoles[0].shot_noise[0] * direct.i22 / direct.expected_a2, 1,
              1e-13);
  const Lattice lattice = lattice_of(measured.box, settings.bispectrum->bins);
  const auto bins = direct_bins(lattice, true);
  expect_multipole(measured.bispectrum->multipoles[0], direct_bispectrum(direct, lattice, bins, 0),
                   std::vector(bins.size(), 0.0));
  settings.power->shot_noise = PowerShotNoise::none;
  EXPECT_THAT(survey.measure(settings).power->multipoles[0].shot_noise, testing::Each(0));
}

TEST(Estimator, PutsAModeOnAnEdgeInTheUpperShellAndLeavesEmptyShellsAsNaN) {
  const Settings settings{.box = Vec3{333, 333, 333},
                          .mesh = Int3{6, 6, 6},
                          .k_units = KUnits::fundamental,
                          .power = PowerSettings{.bins = {0, 3, 1}},
                          .threads = 1};
  const PowerSpectrum power = *ToySurvey(18).measure(settings).power;
  // Integer vectors with n² from 1 to 3, and from 4 to 8.
  EXPECT_THAT(power.modes, ElementsAre(0, 6 + 12 + 8, 6 + 24 + 24 + 12));
  EXPECT_TRUE(std::isnan(power.k[0]));
  EXPECT_TRUE(std::isnan(power.multipoles[0].values[0]));
}

TEST(Estimator, GivesTheLineOfSightTensorOfTheRandoms) {
  ToySurvey survey(19);
  survey.randoms = {{{30, 40, 0}, 2, 0.5, 1e-4}, {{0, 0, -70}, 1, 3, 1e-4}};
  survey.data = {{{10, 10, -10}}};
  const auto tensor = survey.measure(toy_settings()).los_tensor;
  const auto near = testing::DoubleNear(1e-15);
  EXPECT_THAT(tensor[0], testing::Pointwise(near, Vec3{0.09, 0.12, 0}));
  EXPECT_THAT(tensor[1], testing::Pointwise(near, Vec3{0.12, 0.16, 0}));
  EXPECT_THAT(tensor[2], testing::Pointwise(near, Vec3{0, 0, 0.75}));
}

TEST(Estimator, SendsTheBytesThatItsPlanAndAProjectionExpect) {
  const ToySurvey survey(26);
  const auto data = dealt(world(), survey.data);
  Engine engine(MPI_COMM_WORLD, request_of(toy_settings()), {dealt(world(), survey.randoms)}, {});
  const Plan plan = engine.plan(engine.scan_data(*data));
  static_cast<void>(engine.measure(*data));
  double sent = 0;
  for (const Stage& stage : engine.times()) {
    sent += world().reduced(Reduction::sum, stage.bytes_sent);
  }
  EXPECT_NEAR(sent, plan.bytes_sent, 0.02 * sent);

  const Communicator alone(MPI_COMM_SELF);
  Engine single(MPI_COMM_SELF, request_of(toy_settings()), {dealt(alone, survey.randoms)}, {});
  EXPECT_EQ(single.project(single.scan_data(*dealt(alone, survey.data)), nullptr, world().size())
                .bytes_sent,
            plan.bytes_sent);
}

TEST(Estimator, IsMadeFromAConfigWithItsColumnsAndWeights) {
  const TestFolder own;
  ToySurvey survey(27);
  const std::vector<Object> other = ToySurvey(27, 60).data;
  world().on_root([&] {
    write_toy_run(own, survey);
    own.write("in/other.txt", table_of(other));
  });
  const std::filesystem::path folder = world().from_root(own.path().string()) + "/in";
  Config config{folder / "run.ini",
                {{"fkp-p0", "5000"},
                 {"data.fkp-weight", ""},
                 {"randoms.fkp-weight", ""},
                 {"precision", "double"},
                 {"threads", "1"}}};
  const StoredResult stored =
      Estimator::from_config(MPI_COMM_WORLD, config).measure_files({folder / "other.txt"});
  EXPECT_THAT(stored.config, testing::AllOf(HasSubstr("fkp-p0 = 5000"), HasSubstr("other.txt")));

  survey.data = other;
  for (auto* objects : {&survey.data, &survey.randoms}) {
    for (Object& object : *objects) object.fkp_weight = 1 / (1 + 5000 * object.nbar);
  }
  Settings settings = toy_settings();
  settings.mesh = {45, 48, 39};
  settings.precision = Precision::float64;
  Estimator by_hand(MPI_COMM_WORLD, settings, dealt(world(), survey.randoms));
  const std::vector<double> expected =
      by_hand.measure(*dealt(world(), survey.data)).power->multipoles[0].values;
  EXPECT_THAT(stored.measurement.power->multipoles[0].values,
              testing::Pointwise(testing::DoubleNear(1e-9 * std::abs(expected[0])), expected));
  EXPECT_THAT(refusal([&] { (void)by_hand.measure_files(); }), HasSubstr("made from a config"));
  config.keys["power.kmx"] = "0.1";
  EXPECT_THAT(refusal([&] { Estimator::from_config(MPI_COMM_WORLD, config); }),
              HasSubstr("did you mean"));
}

TEST(Estimator, RefusesOnEveryRankWhatCannotBeMeasured) {
  const auto refused = [](const std::function<void(ToySurvey&, Settings&)>& spoil) {
    ToySurvey survey(20);
    Settings settings = toy_settings();
    spoil(survey, settings);
    return refusal([&] { (void)survey.measure(settings); });
  };
  EXPECT_THAT(refused([](auto&, auto& s) { s.box = {150, 300, 300}; }), HasSubstr("would fit"));
  EXPECT_THAT(refused([](auto& t, auto&) { t.data[5].position[1] += 400; }),
              HasSubstr("would fit"));
  EXPECT_THAT(refused([](auto&, auto& s) { s.mesh = {45, 8, 39}; }), HasSubstr("Nyquist"));
  EXPECT_THAT(refused([](auto&, auto& s) { s.memory = 1e6; }), HasSubstr("of memory"));
  EXPECT_THAT(refused([](auto&, auto& s) {
                s.mesh = {16384, 16384, 16384};
              }),
              HasSubstr("of memory"));
  EXPECT_THAT(refused([](auto&, auto& s) {
                s.mesh.reset();
                s.bispectrum = {.multipoles = {"2m1"}, .bins = {0, 8, 0.4}};
              }),
              AllOf(HasSubstr("triplets takes about"), HasSubstr("days")));
  EXPECT_THAT(refused([](auto& t, auto&) { t.data.clear(); }), HasSubstr("no object"));
  EXPECT_THAT(refused([](auto& t, auto&) { t.data[6].weight = -1e3; }),
              HasSubstr("weights add to"));
  EXPECT_THAT(refused([](auto& t, auto&) { t.randoms[6].position = {}; }), HasSubstr("origin"));
  EXPECT_THAT(refused([](auto& t, auto&) {
                t.randoms = {{{1, 1, 1}}};
              }),
              HasSubstr("randoms.nbar"));
  EXPECT_THAT(refused([](auto&, auto& s) {
                s.bispectrum->bins = {0, 0.022, 0.022};
              }),
              HasSubstr("no triangle"));
}

}  // namespace
}  // namespace skypoles::test
