// Each step of a Gaussian covariance, against a known answer.

#include <numeric>

#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/bispectrum/shell_overlaps.hpp"
#include "covariance/gaussian/bispectrum/terms.hpp"
#include "covariance/gaussian/connected/terms.hpp"
#include "covariance/gaussian/exact/survey_waves.hpp"
#include "covariance/gaussian/field_moments.hpp"
#include "covariance/gaussian/power/pair_table.hpp"
#include "covariance/gaussian/power/power_block.hpp"
#include "covariance/gaussian/quadrature.hpp"
#include "statistics/bispectrum/bispectrum.hpp"
#include "statistics/bispectrum/triangle_counts.hpp"
#include "statistics/power/power.hpp"
#include "support/shapes.hpp"

namespace skypoles::gaussian {
namespace {

/// All the bins and multipoles of a spectrum of one field, whose I22 is 1.
Contribution whole_of(const Spectrum& spectrum) {
  std::vector<std::string> names;
  for (const Multipole& multipole : spectrum.multipoles) names.push_back(multipole.name);
  Contribution whole{spectrum,
                     form_of(spectrum, names),
                     spectrum.size(),
                     std::vector<Index>(spectrum.size()),
                     std::vector(spectrum.size(), 1.0),
                     std::vector<Index>(spectrum.size() * names.size())};
  std::iota(whole.places.begin(), whole.places.end(), 0);
  std::iota(whole.entries.begin(), whole.entries.end(), 0);
  whole.fields = whole.form.tracers;
  whole.unit = 1 / spectrum.normalization;
  whole.lacks_shot_noise = true;
  return whole;
}

/// A constant P in a cube, which a survey may fill.
class GaussianSteps : public testing::Test {
 protected:
  static constexpr double kPower = 3000;
  static constexpr int kCells = 16;
  Crew crew{test::world()};
  Box box{{500, 500, 500}, {4000, 1000, 0}};
  Shells shells{{0.03, 0.06, 0.09}};
  ModeSet modes{box, shells.kmax(), crew.comm.rank(), crew.comm.size()};
  ShellMeans means{crew, modes, shells};
  Observer nobody;
  Spectrum power{
      power_kind(),
      Bins::of_shells(shells.bounds(), means.of([](const Mode& mode) { return length(mode.q); }),
                      means.counts()),
      1,
      {{"0", {kPower, kPower}, {0, 0}},
       {"2", {0, 0}, {0, 0}, {}, 2},
       {"4", {0, 0}, {0, 0}, {}, 4}}};
  std::optional<SurveyGrid> grid;
  std::optional<SurveyWaves> waves;
  std::optional<FieldPowers> powers;

  CapModel box_model(double noise = 0) {
    powers = FieldPowers({{{power, noise}, 1}}, nullptr);
    return {crew, box, *powers, Vec3{0, 0, 1}, nullptr, nullptr, nobody};
  }

  CapModel survey_model(const Box& own, std::span<const Object> randoms,
                        std::optional<Int3> size = {}) {
    grid.emplace(crew, test::KnownSurvey(crew.comm, own, randoms).survey, std::vector<Factor>(1),
                 own, AlphaRule::total, size);
    powers = FieldPowers({{{power, 0}, 1}}, &*grid);
    return {crew, own, *powers, {}, &*grid, &waves.emplace(crew, *grid, 4, false, 0.03), nobody};
  }

  /// Its randoms are a lattice, so that small cells can follow its edge without noise.
  CapModel ball_model(const test::Ball& ball) {
    constexpr int kSide = 144;
    std::vector<Object> randoms;
    for (int i = 0; i < kSide * kSide * kSide; ++i) {
      const Int3 n{i / kSide / kSide, i / kSide % kSide, i % kSide};
      const Vec3 place = plus({-1, -1, -1}, {n[0] + 0.5, n[1] + 0.5, n[2] + 0.5}, 2.0 / kSide);
      if (length(place) < 1) randoms.push_back({plus(ball.centre, place, ball.radius)});
    }
    return survey_model(ball.box(), randoms, Int3{72, 72, 72});
  }

  /// Of a lattice of randoms that fills the box, with a weight and a number of them for each x.
  CapModel lattice_model(
      const std::function<double(double)>& weight = [](double) { return 1; },
      const std::function<int(double)>& copies = [](double) { return 1; }) {
    constexpr int kSide = 4 * kCells;
    std::vector<Object> randoms;
    for (int i = 0; i < kSide * kSide * kSide; ++i) {
      const Int3 n{i / kSide / kSide, i / kSide % kSide, i % kSide};
      const Vec3 place = scaled({n[0] + 0.5, n[1] + 0.5, n[2] + 0.5}, box.size[0] / kSide);
      randoms.insert(randoms.end(), copies(place[0]), {plus(box.corner, place), weight(place[0])});
    }
    return survey_model(box, randoms, Int3{kCells, kCells, kCells});
  }

  Spectrum bispectrum() {
    const std::vector<Int3> bins{{0, 0, 0}, {1, 1, 0}, {1, 1, 1}};
    const TriangleCounts counts = count_triangles({crew, box, shells, bins, false, 1e9}, {});
    return {bispectrum_kind(),
            counts.as_bins(shells),
            1 / std::sqrt(box.volume()),
            {{"0", {0, 0, 0}, {1, 1, 1}}}};
  }

  [[nodiscard]] DealtMatrix three_rows() const {
    return {crew.comm, std::array{0, 1 % crew.comm.size(), 2 % crew.comm.size()}};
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

TEST_F(GaussianSteps, ThePowerModelUndoesWhatFewDirectionsAndAlphaMakeOfIt) {
  constexpr double kKept = 0.8;
  const auto truth = [](double mu) {
    return kPower * (1 + 0.5 * legendre(2, mu) + 0.1 * legendre(4, mu));
  };
  const auto mean = [&](const auto& function) {
    return means.of([&](const Mode& mode) {
      return function(dot(mode.direction(), unit({1, 2, 2})));
    });
  };
  std::vector<PowerModel::Mixing> mixing(2, {{}, kKept});
  for (int i = 0; i < 3; ++i) {
    power.multipoles[i].values =
        mean([&](double mu) { return kKept * (4 * i + 1) * legendre(2 * i, mu) * truth(mu); });
    for (int j = 0; j < 6; ++j) {
      mixing[j / 3].overlaps[i][j % 3] =
          mean([&](double mu) { return legendre(2 * i, mu) * legendre(j % 3 * 2, mu); })[j / 3];
    }
  }
  PowerModel model(power, 100);
  EXPECT_GT(std::abs(model(power.k(0)[0]).at(0.9) / kKept - truth(0.9)), 1);
  model.unmix(mixing, 1e-8);
  EXPECT_NEAR(model(power.k(0)[0]).at(0.9), truth(0.9), 1e-8);
  EXPECT_NEAR(model(4 * power.k(1)[0]).poles[0], 100 + (kPower - 100) / 8, 1e-8);
}

TEST_F(GaussianSteps, TwoTracersSourcesGiveBackTheirPowers) {
  const auto of = [&](double value, const char* tracers) {
    Spectrum own = power;
    own.multipoles[0].values = {value, value};
    own.tracers = tracers;
    return FieldPowers::Measured{{own, 0}, 1};
  };
  const auto rows =
      FieldPowers({of(9, ""), of(-3, "12"), of(5, "22")}, nullptr).amplitudes(0.05, 0.2);
  EXPECT_THAT((std::array{rows[0][0], rows[0][1], rows[1][0], rows[1][1]}),
              testing::ElementsAre(3, 0, -1, 2));
}

TEST_F(GaussianSteps, ABallHasItsProfileAndItsPairs) {
  const test::Ball ball{{3000, 0, 0}, 150};
  ball_model(ball);
  const double filled = ball.volume() / ball.box().volume();
  EXPECT_EQ(grid->profile_at(plus(ball.centre, {190, 0, 0})), 0);
  const PairTable pairs(*grid);
  const TripleProfile triples(crew, *grid, 600);
  for (const double s : {60, 90, 120, 150}) {
    double sum = 0;
    for (const PairTable::Group& group : pairs.groups(s)) sum += group.overlap;
    EXPECT_NEAR(sum * filled, ball.overlap_at(s), 0.015);
    EXPECT_NEAR(triples({0, s, s}, 0.5) * square(filled), ball.overlap_at(s), 0.04);
  }
}

// These take the noise of the randoms out, and so want random ones.
TEST_F(GaussianSteps, ABallHasTheMomentsOfItsDensity) {
  const test::Ball ball{{3000, 0, 0}, 150};
  const CapModel model = survey_model(ball.box(), ball.randoms(400000));
  EXPECT_NEAR(density_moment(model, {0, 0}), 1, 1e-12);
  EXPECT_NEAR(density_moment(model, {0, 0, 0, 0}) * ball.volume(), 1, 0.03);
}

TEST_F(GaussianSteps, SightNodesInterpolateOverTheFootprint) {
  const test::Ball ball{{300, 100, 0}, 150};
  survey_model(ball.box(), ball.randoms(50000));
  const SightNodes& nodes = waves->nodes();
  const auto function = [](const Vec3& sight) {
    return square(legendre(4, dot(sight, unit({1, 2, 3}))));
  };
  for (Index cell = 0; cell < count_of(grid->cells()); cell += 37) {
    double sum = 0;
    for (Index node = 0; node < nodes.size() && !nodes.shares(node).empty(); ++node) {
      sum += nodes.shares(node)[cell] * function(nodes.directions()[node]);
    }
    EXPECT_NEAR(sum, function(unit(grid->position(cell))), 0.03);
  }
}

TEST_F(GaussianSteps, PowerVariesAsItsModesAreCountedInABoxAndInASurveyThatFillsIt) {
  const std::array whole{whole_of(power)};
  const SymmetricMatrix of_box = power_block(box_model(), whole, 6);
  const CapModel survey = lattice_model();
  const SymmetricMatrix smooth = smooth_power_block(survey, blocks_of(whole), 6);
  const SymmetricMatrix of_survey = power_block(survey, whole, 6);
  for (const Index bin : {0, 1}) {
    const double variance = fraction_of(2 * square(kPower), power.bins.counts[bin]);
    EXPECT_NEAR(of_box.diagonal(bin) / variance, 1, 1e-12);
    EXPECT_NEAR(smooth.diagonal(bin) / variance, 1, 0.005);
    EXPECT_NEAR(of_survey.diagonal(bin) / variance, 1, 0.005);
    EXPECT_NEAR(smooth.diagonal(2 + bin) / variance, 5, 0.1);
  }
  EXPECT_EQ(of_box.lower(1, 0), 0);
  EXPECT_NEAR(of_survey.lower(1, 0) / of_survey.diagonal(0), 0, 0.02);
}

TEST_F(GaussianSteps, TheContinuumHasTheVolumeOfItsTriangles) {
  double count = 0;
  double cosine2 = 0;
  for (const Triangle& triangle : continuum_triangles(box, shells, {1, 1, 0})) {
    const auto [a, b, c] = triangle.wavevectors();
    EXPECT_NEAR(length(plus(plus(a, b), c)), 0, 1e-14);
    count += triangle.weight;
    cosine2 += triangle.weight * square(triangle.sides[2][0]);
  }
  const double expected = 8 * square(std::numbers::pi) * 0.075 * 0.075 * 0.045 * std::pow(0.03, 3) *
                          square(box.volume() / std::pow(kTwoPi, 3));
  EXPECT_NEAR(count / expected, 1, 1e-12);
  EXPECT_NEAR(cosine2 / count, 1.0 / 3, 1e-12);
}

TEST_F(GaussianSteps, ATriangleHasTheSameLinesOfSightInAnyOrderOfItsSides) {
  const Vec3 k{0.07, 0.05, 0.03};
  const std::vector<Triangle> own = oriented_triangles(k, 1);
  for (const Int3& order : kOrders) {
    const std::vector<Triangle> turned =
        oriented_triangles({k[order[0]], k[order[1]], k[order[2]]}, 1);
    for (int i = 0; i < 3 * kOrientations; ++i) {
      EXPECT_NEAR(square(turned[i / 3].sides[i % 3][0]),
                  square(own[orientation_before(order, i / 3)].sides[order[i % 3]][0]), 1e-12);
    }
  }
}

// Its variance is s V P³ / N, where s counts the orders of like sides.
TEST_F(GaussianSteps, TheBispectrumVariesAsItsTripletsAreCounted) {
  const Spectrum b = bispectrum();
  const std::array whole{whole_of(b)};
  DealtMatrix of_box = three_rows();
  DealtMatrix of_survey = three_rows();
  add_box_bispectrum(box_model(), {whole, false}, of_box);
  const CapModel survey = lattice_model();
  add_survey_bispectrum(survey, {whole, true}, of_survey);
  add_lone_sides(survey, {whole, true}, of_survey);  // An even survey has no beats
  for (Index bin = 0; bin < 3; ++bin) {
    const double variance =
        fraction_of((bin == 1 ? 2 : 6) * box.volume() * std::pow(kPower, 3), b.bins.counts[bin]);
    EXPECT_NEAR(of_box.diagonal()[bin] / variance, 1, 1e-10);
    EXPECT_NEAR(of_survey.diagonal()[bin] / variance, 1, 0.005);
  }
}

TEST_F(GaussianSteps, ShellsOverlapOnlyWithThemselvesInAnEvenSurvey) {
  const ShellOverlaps overlaps(lattice_model(), shells, 0.03);
  const LineTriples roots = overlaps.roots(side_azimuths({3, 2, 2}), 0.5);
  EXPECT_NEAR(overlaps({1, 1, 0}, roots, {1, 1, 0}, in_order(roots, {2, 0, 1})), 1, 0.003);
  EXPECT_NEAR(overlaps({1, 1, 0}, roots, {1, 1, 1}, roots), 0, 1e-5);
  EXPECT_FALSE(overlaps.are_near({1, 1, 0}, {1, 1, 1}));
}

// A profile (1 + a cos kx) / V beats with the field's own wave of that k.
TEST_F(GaussianSteps, AWaveInTheProfileBeatsInItsOwnShell) {
  constexpr double kDepth = 0.4;
  const double k = 3 * box.fundamental(0);
  const double cell = box.size[0] / kCells;
  const CapModel model = lattice_model([&](double x) {
    return std::sqrt(1 + kDepth * std::cos(k * cell * (std::floor(x / cell) + 0.5)));
  });
  const SymmetricMatrix beats = beat_covariance(model, std::vector<BeatFields>(1), shells, 2);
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
  const double expected = kept * kPower * (square(kDepth) / 2 * (1 - 2 * mean) + square(mean));
  EXPECT_NEAR(beats.diagonal(0) / expected, 1, 1e-4);
  EXPECT_NEAR(beats.diagonal(3) / expected, 0, 1e-6);
  EXPECT_NEAR(beats.diagonal(6) / expected, 0, 1e-12);
}

// Cells hold 64 or 128 randoms. The noise's profile counts them, and the clustering's their pairs.
TEST_F(GaussianSteps, TheNoiseAndTheClusteringHaveTheirOwnProfiles) {
  const CapModel model =
      lattice_model([](double) { return 1; },
                    [&](double x) { return 1 + static_cast<int>(8 * x / box.size[0]) % 2; });
  constexpr double kPairsContrast = (128 * 127 - 64 * 63.0) / (128 * 127 + 64 * 63);
  const TripleProfile triples(crew, *grid, 600);
  EXPECT_NEAR(triples({0, 0, 0}, 1), 1 + 3 * square(kPairsContrast), 0.01);
  EXPECT_NEAR(triples({0, 0, 0}, 0), 1 + 3 * square(1.0 / 3), 0.01);
  const std::array pairings{BeatFields{}, BeatFields{.pairing = Source::noise}};
  const SymmetricMatrix beats = beat_covariance(model, pairings, shells, 1);
  EXPECT_NEAR(beats.lower(4, 0) / beats.diagonal(0), 1 / (3 * kPairsContrast), 0.005);
}

/// A tracer whose quadratic bias is so large that B is 3 b2 P², and T is 12 b2² P³.
TreeLevel quadratic_tree(double power, double b2) {
  return {{-20, 20, 1, [&](double) { return power; }}, 0, {{1, b2}}};
}

// B follows the power of each side's modes, so its response to all of P0 is 3 B / P.
TEST_F(GaussianSteps, TheBispectrumRespondsToThePowerOfEachSide) {
  constexpr double kQuadratic = 1e9;
  const Spectrum b = bispectrum();
  const std::array whole{whole_of(b)};
  const auto maps = responses_to_power(box_model(), quadratic_tree(kPower, kQuadratic),
                                       {{{{0, 0}}, {0.04, 0.07}}, {{0.5, 0.5}}}, {whole, false},
                                       std::array{whole_of(power)}, 3);
  const std::array<std::array<double, 2>, 3> sides_in_shells{{{3, 0}, {1, 2}, {0, 3}}};
  for (int entry = 0; entry < 3 * 6; ++entry) {
    const double expected = entry % 6 < 2 ? sides_in_shells[entry / 6][entry % 6] : 0;
    EXPECT_NEAR(maps[0][entry] / (3 * kQuadratic * kPower), expected, 1e-8) << entry;
    EXPECT_NEAR(maps[1][entry] / std::sqrt(box.volume() * kPower / 8), expected, 1e-8) << entry;
  }
}

// Four of T's twelve terms go through q = 0. The rest make 8 b2² P³. With the noise N, four
// ways to repeat an object add N B = 3 N b2 P² each, and two ways to repeat two add N² P.
TEST_F(GaussianSteps, TheTrispectrumOfABoxHasItsPoissonTerms) {
  constexpr double kQuadratic = 1e9;
  constexpr double kNoise = 3e12;
  const SymmetricMatrix terms = trispectrum_terms(
      box_model(kNoise), quadratic_tree(kPower, kQuadratic), {{{0, 0}}, {0.04, 0.07}});
  const double slope = kQuadratic * kPower;
  const double expected =
      kPower * (8 * square(slope) + 12 * kNoise * slope + 2 * square(kNoise)) / box.volume();
  EXPECT_NEAR(terms(1, 0) / expected, 1, 1e-7);
  EXPECT_NEAR(terms(3, 0) / expected, 0, 1e-7);
}

// A fixed number of objects takes 4 N P² / V from the variance of P.
TEST_F(GaussianSteps, AlphaTakesOutTheNoiseOfTheNumberOfObjects) {
  constexpr double kNoise = 500;
  SymmetricMatrix terms(6);
  add_long_modes(box_model(kNoise), quadratic_tree(kPower, 0), {{{0, 0}}, {0.04, 0.07}}, 2, terms);
  EXPECT_NEAR(terms(1, 0) * box.volume() / (kNoise * square(kPower)), -4, 1e-10);
}

// Matter's P follows a long wave by 68/21 − (1/3) d ln(k³ P) / d ln k, less the power of α in I22.
TEST_F(GaussianSteps, PowerFollowsTheMeanDensityOfABall) {
  const test::Ball ball{{3000, 0, 0}, 150};
  const CapModel model = ball_model(ball);
  const auto linear = [](double k) { return kPower * k / 0.02 * std::exp(-k / 0.02); };
  const TreeLevel tree{
      {-12, 1, 20000, [&](double log_k) { return linear(std::exp(log_k)); }}, 0, {{1}}};
  double variance = 0;
  for (int i = 1; i < 4000; ++i) {
    const double k = 1e-4 * i;
    const double x = k * 150;
    variance += 1e-4 * k * k * linear(k) *
                square(3 * (std::sin(x) - x * std::cos(x)) / (x * x * x)) /
                (2 * square(std::numbers::pi));
  }
  for (const double alpha_power : {1, 2}) {
    SymmetricMatrix terms(6);
    add_long_modes(model, tree, {{{0, 0}}, {0.04, 0.07}}, alpha_power, terms);
    const double response = 68.0 / 21 - (4 - 0.07 / 0.02) / 3 - alpha_power;
    EXPECT_NEAR(terms.diagonal(1) / square(response * linear(0.07)) / variance, 1, 0.08);
  }
}

}  // namespace
}  // namespace skypoles::gaussian
