// Each step of a Gaussian covariance, against a known answer.

#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/bispectrum/shell_overlaps.hpp"
#include "covariance/gaussian/bispectrum/terms.hpp"
#include "covariance/gaussian/power/pair_table.hpp"
#include "covariance/gaussian/power/power_block.hpp"
#include "covariance/gaussian/quadrature.hpp"
#include "statistics/bispectrum/bispectrum.hpp"
#include "statistics/bispectrum/triangle_counts.hpp"
#include "statistics/power/power.hpp"
#include "support/shapes.hpp"

namespace skypoles::gaussian {
namespace {

/// All the bins and multipoles of a spectrum.
Contribution whole_of(const Spectrum& spectrum) {
  std::vector<std::string> names;
  for (const Multipole& multipole : spectrum.multipoles) names.push_back(multipole.name);
  Contribution whole{spectrum,
                     form_of(spectrum, names),
                     0,
                     spectrum.size(),
                     std::vector<Index>(spectrum.size()),
                     std::vector(spectrum.size(), 1.0),
                     true};
  std::iota(whole.places.begin(), whole.places.end(), 0);
  return whole;
}

/// A constant P and B in a cube, which a survey may fill.
class GaussianSteps : public testing::Test {
 protected:
  static constexpr double kPower = 3000;
  static constexpr double kBispectrum = 5e7;
  static constexpr double kI22 = 2;
  static constexpr double kI33 = 0.25;
  static constexpr int kCells = 16;

  Crew crew{Communicator(MPI_COMM_SELF)};
  Box box{{500, 500, 500}, {4000, 1000, 0}};
  Shells shells{{0.03, 0.06, 0.09}};
  ModeSet modes{box, shells.kmax(), 0, 1};
  ShellMeans means{crew, modes, shells};
  Observer nobody;
  Spectrum power{
      power_kind(),
      Bins::of_shells(shells.bounds(), means.of([](const Mode& mode) { return length(mode.q); }),
                      means.counts()),
      kI22,
      {{"0", {kPower, kPower}, {0, 0}},
       {"2", {0, 0}, {0, 0}, {}, 2},
       {"4", {0, 0}, {0, 0}, {}, 4}}};
  PowerModel flat{power, 0};

  void SetUp() override {
    if (test::world().size() > 1) GTEST_SKIP() << "One rank makes a covariance";
  }

  /// Of a lattice of randoms that fills the box, with a weight for each x.
  SurveyGrid lattice(const std::function<double(double)>& weight) {
    constexpr int kSide = 4 * kCells;
    std::vector<Object> randoms;
    for (int i = 0; i < kSide * kSide * kSide; ++i) {
      const Int3 n{i / kSide / kSide, i / kSide % kSide, i % kSide};
      const Vec3 place = scaled({n[0] + 0.5, n[1] + 0.5, n[2] + 0.5}, box.size[0] / kSide);
      randoms.push_back({plus(box.corner, place), weight(place[0])});
    }
    return {crew, test::KnownSurvey(crew.comm, box, randoms).survey.randoms(0), box,
            AlphaRule::total, Int3{kCells, kCells, kCells}};
  }

  CapModel model_of(const SurveyGrid* grid) {
    return {crew, box,   flat, kI22, grid == nullptr ? std::optional(Vec3{0, 0, 1}) : std::nullopt,
            grid, nobody};
  }

  Spectrum bispectrum() {
    const std::vector<Int3> bins{{0, 0, 0}, {1, 1, 0}, {1, 1, 1}};
    const TriangleCounts counts = count_triangles({crew, box, shells, bins, false, 1e9}, {});
    return {bispectrum_kind(),
            counts.as_bins(shells),
            kI33,
            {{"0", std::vector(3, kBispectrum), {1, 1, 1}}}};
  }

  /// s (I22 P)³ / (I33² N), where s counts the orders of like sides.
  static double variance_of_b(const Spectrum& b, Index bin) {
    return (bin == 1 ? 2 : 6) * std::pow(kI22 * kPower, 3) / square(kI33) /
           static_cast<double>(b.bins.counts[bin]);
  }
};

TEST_F(GaussianSteps, TheWavesOfShellsAreOrthonormal) {
  const auto one = [](double) { return 1.0; };
  const auto first = shell_waves({0.03, 0.06}, 20, 2000, one);
  const auto second = shell_waves({0.06, 0.09}, 20, 2000, one);
  for (const int ell : {0, 2, 4}) {
    double own = 0;
    double between = 0;
    for (std::size_t n = 0; n < first.size(); ++n) {
      own += square(first[n][ell]);
      between += first[n][ell] * second[n][ell];
    }
    EXPECT_NEAR(own, 1, 1e-3);
    EXPECT_NEAR(between, 0, 1e-3);
  }
}

TEST_F(GaussianSteps, ThePowerModelUndoesWhatABoxsFewDirectionsMix) {
  const Vec3 los = unit({1, 2, 2});
  const auto truth = [](double mu) {
    return kPower * (1 + 0.5 * legendre(2, mu) + 0.1 * legendre(4, mu));
  };
  for (Multipole& multipole : power.multipoles) {
    multipole.values = means.of([&, ell = multipole.ell](const Mode& mode) {
      return (2 * ell + 1) * legendre(ell, dot(mode.direction(), los)) *
             truth(dot(mode.direction(), los));
    });
  }
  PowerModel model(power, 100);
  EXPECT_GT(std::abs(model(power.k(0)[0]).at(0.9) - truth(0.9)), 1);
  model.unmix(means, los);
  EXPECT_NEAR(model(power.k(0)[0]).at(0.9), truth(0.9), 1e-8);
  EXPECT_NEAR(model(4 * power.k(1)[0]).poles[0], 100 + (kPower - 100) / 8, 1e-8);
}

TEST_F(GaussianSteps, TwoTracersSourcesGiveBackTheirPowers) {
  const auto [first, second] =
      TracerPowers{{{{{9, 0, 0}, 0}, {{5, 0, 0}, 0}}}, {{3, 0, 0}, 0}, {1, 1}}.total(0.2);
  EXPECT_THAT(first, testing::ElementsAre(3, 0));
  EXPECT_THAT(second, testing::ElementsAre(1, 2));
}

TEST_F(GaussianSteps, ABallHasItsProfileAndItsPairs) {
  const test::Ball ball{{3000, 0, 0}, 150};
  const test::KnownSurvey survey(crew.comm, ball.box(), ball.randoms(400000));
  const SurveyGrid grid(crew, survey.survey.randoms(0), ball.box(), AlphaRule::total);
  EXPECT_EQ(grid.at(plus(ball.centre, {190, 0, 0}))[0], 0);
  const PairTable pairs(crew, Tracers({&flat, &grid, kI22}), 30, 5);
  for (Index step = 1; step < 5; ++step) {
    double of_noise = 0;
    for (const PairTable::Group& group : pairs.groups(step)) of_noise += group.overlaps[3];
    EXPECT_NEAR(of_noise * ball.volume(), ball.overlap_at(30 * static_cast<double>(step + 1)),
                0.01);
  }
}

TEST_F(GaussianSteps, PowerVariesAsItsModesAreCountedInABoxAndInASurveyThatFillsIt) {
  const std::array whole{whole_of(power)};
  const SurveyGrid grid = lattice([](double) { return 1; });
  const SymmetricMatrix of_box =
      box_power_block(model_of(nullptr), Tracers({&flat, nullptr, kI22}), whole, means);
  const SymmetricMatrix of_survey =
      survey_power_block(model_of(&grid), Tracers({&flat, &grid, kI22}), whole);
  for (const Index bin : {0, 1}) {
    const double variance = fraction_of(2 * square(kPower), power.bins.counts[bin]);
    EXPECT_NEAR(of_box.diagonal(bin) / variance, 1, 1e-12);
    EXPECT_NEAR(of_survey.diagonal(bin) / variance, 1, 0.005);
    EXPECT_NEAR(of_survey.diagonal(2 + bin) / variance, 5, 0.1);
  }
  EXPECT_EQ(of_box.lower(1, 0), 0);
  EXPECT_NEAR(of_survey.lower(1, 0) / of_survey.diagonal(0), 0, 0.02);
}

TEST_F(GaussianSteps, TheContinuumHasTheVolumeOfItsTriangles) {
  double count = 0;
  double cosine2 = 0;
  for (const Triangle& triangle : continuum_triangles(box, shells, {1, 1, 0})) {
    EXPECT_NEAR(length(plus(plus(scaled(triangle.sides[0], triangle.k[0]), triangle.sides[1],
                                 triangle.k[1]),
                            triangle.sides[2], triangle.k[2])),
                0, 1e-14);
    count += triangle.weight;
    cosine2 += triangle.weight * square(triangle.sides[2][0]);
  }
  const double expected = 8 * square(std::numbers::pi) * 0.075 * 0.075 * 0.045 * std::pow(0.03, 3) *
                          square(box.volume() / std::pow(kTwoPi, 3));
  EXPECT_NEAR(count / expected, 1, 1e-12);
  EXPECT_NEAR(cosine2 / count, 1.0 / 3, 1e-12);
}

TEST_F(GaussianSteps, TheBispectrumVariesAsItsTripletsAreCounted) {
  const Spectrum b = bispectrum();
  const std::array whole{whole_of(b)};
  const SurveyGrid grid = lattice([](double) { return 1; });
  SymmetricMatrix of_box(3);
  SymmetricMatrix of_survey(3);
  add_box_bispectrum(model_of(nullptr), {whole, false}, of_box);
  add_survey_bispectrum(model_of(&grid), {whole, true}, of_survey);
  add_lone_sides(model_of(&grid), {whole, true}, of_survey);  // An even survey has no beats
  for (Index bin = 0; bin < 3; ++bin) {
    EXPECT_NEAR(of_box.diagonal(bin) / variance_of_b(b, bin), 1, 1e-10);
    EXPECT_NEAR(of_survey.diagonal(bin) / variance_of_b(b, bin), 1, 0.005);
  }
  EXPECT_NEAR(of_survey.lower(1, 0) / of_survey.diagonal(0), 0, 1e-4);
}

TEST_F(GaussianSteps, ShellsOverlapOnlyWithThemselvesInAnEvenSurvey) {
  const SurveyGrid grid = lattice([](double) { return 1; });
  const ShellOverlaps overlaps(model_of(&grid), shells, 1);
  for (const double overlap : overlaps({1, 1, 0}, {1, 1, 0})) {
    EXPECT_NEAR(overlap * square(box.volume()), 1, 0.003);
  }
  EXPECT_FALSE(overlaps.are_near({1, 1, 0}, {1, 1, 1}));
  EXPECT_NEAR(overlaps.resolved_parts({0.03, 0.06})[2], 1, 1e-4);
}

// A profile (1 + a cos kx) / V beats with the field's own wave of that k.
TEST_F(GaussianSteps, AWaveInTheProfileBeatsInItsOwnShell) {
  constexpr double kDepth = 0.4;
  const double k = 3 * box.fundamental(0);
  const double cell = box.size[0] / kCells;
  const SurveyGrid grid = lattice([&](double x) {
    return std::sqrt(1 + kDepth * std::cos(k * cell * (std::floor(x / cell) + 0.5)));
  });
  const SymmetricMatrix beats = beat_covariance(model_of(&grid), shells, 2);
  double weights = 0;
  double mean = 0;  // Which α takes away
  for (int i = 0; i < kCells; ++i) {
    const double wave = kDepth * std::cos(k * cell * (i + 0.5));
    weights += std::sqrt(1 + wave);
    mean += std::sqrt(1 + wave) * wave;
  }
  mean /= weights;
  // The shot noise of so many randoms is taken from the shell's power, though a lattice has none.
  const double noise = 4 * (1 + square(kDepth) / 2) / std::pow(4 * kCells, 3);
  const double kept = 1 - noise * static_cast<double>(means.counts()[0]) / (square(kDepth) / 2);
  const double expected =
      kept * kI22 * kPower * (square(kDepth) / 2 * (1 - 2 * mean) + square(mean));
  EXPECT_NEAR(beats.diagonal(0) / expected, 1, 1e-4);
  EXPECT_NEAR(beats.diagonal(3) / expected, 0, 1e-6);
  EXPECT_NEAR(beats.diagonal(6) / expected, 0, 1e-12);
}

// B follows the power of each side's modes, so its response to all of P0 is 3 B / P.
TEST_F(GaussianSteps, TheBispectrumRespondsToThePowerOfEachSide) {
  const Spectrum b = bispectrum();
  const std::array whole{whole_of(b)};
  const std::vector<double> responses =
      responses_to_power(model_of(nullptr), {whole, false}, whole_of(power), 3);
  const std::array<std::array<double, 2>, 3> sides_in_shells{{{3, 0}, {1, 2}, {0, 3}}};
  for (int entry = 0; entry < 3 * 6; ++entry) {
    const double expected = entry % 6 < 2 ? sides_in_shells[entry / 6][entry % 6] : 0;
    EXPECT_NEAR(responses[entry] * kPower / kBispectrum, expected, 1e-10) << entry;
  }
}

}  // namespace
}  // namespace skypoles::gaussian
