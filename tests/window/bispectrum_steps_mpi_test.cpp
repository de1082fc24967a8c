// Each step of a bispectrum's window, against a known answer.

#include "statistics/sugiyama/orders.hpp"
#include "sums/bin_triplets.hpp"
#include "support/shapes.hpp"
#include "window/bispectrum/bin_sampler.hpp"
#include "window/bispectrum/pole_columns.hpp"

namespace skypoles::sampled {
namespace {

using test::KnownSurvey;
using test::world;

constexpr Box kOblong{{5, 6, 7}, {}};
constexpr NodeSpacing kFineNodes{0.005, 0.002, 0.2, 0.5};

/// By trying every pair of modes. The first side may be free.
std::vector<Sides> triplets_by_trial(const Shells& shells, const Int3& bin) {
  std::vector<Vec3> modes(729);
  for (int i = 0; i < count_of(modes); ++i) {
    modes[i] = kOblong.wavevector(i / 81 - 4, i / 9 % 9 - 4, i % 9 - 4);
  }
  std::vector<Sides> found;
  for (const Vec3& second : modes) {
    for (const Vec3& third :
         shells.find(dot(second, second)) == bin[1] ? modes : std::vector<Vec3>{}) {
      const Vec3 first = scaled(plus(second, third), -1);
      if (shells.find(dot(third, third)) != bin[2]) continue;
      if (bin[0] == Shells::kNone || shells.find(dot(first, first)) == bin[0]) {
        found.push_back({first, second, third});
      }
    }
  }
  return found;
}

/// One bin of a form of three legs.
Basis basis_for(KnownSurvey& box, const Shells& shells, const std::vector<int>& bin, Weight weight,
                Index count) {
  Bins bins{shells.bounds()};
  bins.add(bin, std::vector<double>(bin.size()), count);
  const SpectrumKind kind{"any", "B", "triplets", static_cast<int>(bin.size())};
  return {box.place(), {kind, {0, 0, 0}, {std::move(weight)}}, shells, bins};
}

/// The row of one triangle, applied to function(k) in the first multipole of its theory.
template <class Columns>
double interpolated(const Columns& columns, const Sides& sides, const auto& function) {
  std::vector<float> sums(columns.sum_count());
  const std::vector<Sight> rows(1, Sight{1});
  if constexpr (std::is_same_v<Columns, PoleColumns>) {
    PoleColumns::Sample sample{};
    columns.sample(sides, rows, sample);
    columns.add(sample, sums.data());
  } else {
    columns.add(sides, rows, sums.data());
  }
  const std::vector<double> row = columns.rows_from(std::vector<double>(sums.begin(), sums.end()));
  const Spectrum nodes = columns.theory()[0];
  double sum = 0;
  for (Index node = 0; node < nodes.size(); ++node) sum += row[node] * function(nodes.k(node));
  return sum;
}

TEST(BispectrumWindow, ListsAndDrawsTheTripletsOfABin) {
  const Shells shells({1, 2, 3});
  for (const Int3& bin : {Int3{1, 1, 0}, Int3{Shells::kNone, 0, 1}}) {
    const std::vector<Sides> expected = triplets_by_trial(shells, bin);
    const BinTriplets triplets(kOblong, shells, bin);
    const std::vector<Sides> all = triplets.all();
    EXPECT_EQ(std::multiset(all.begin(), all.end()),
              std::multiset(expected.begin(), expected.end()));
    RandomStream random(1, RandomStream::Purpose::window, 0);
    const std::vector<Sides> drawn = triplets.draw(30 * count_of(all), random);
    EXPECT_EQ(std::set(drawn.begin(), drawn.end()), std::set(all.begin(), all.end()));
  }
}

TEST(BispectrumWindow, WeightsObjectsAsItsFormSaysAndKnowsEachBinsMeanWeight) {
  KnownSurvey box(world(), kOblong, {});
  const Shells shells({1, 2, 3});
  const Vec3 los = unit({1, 2, 3});
  for (const bool is_free : {false, true}) {
    const auto triplets =
        triplets_by_trial(shells, is_free ? Int3{Shells::kNone, 0, 1} : Int3{1, 1, 0});
    const Basis basis =
        is_free ? basis_for(box, shells, {0, 1}, sugiyama_weight(2, 0, 2), count_of(triplets))
                : basis_for(box, shells, {1, 1, 0}, Weight::plain(2, 3), count_of(triplets));
    const auto along_los = [&](const Sight& weight) {
      return dot_product(weight.data(), sight_along(los).data(), kSightTerms);
    };
    double mean = 0;
    for (const Sides& q : triplets) {
      const double expected = 5 * legendre(2, dot(unit(q[is_free ? 1 : 0]), los));
      std::array<Sight, 1> weight{};
      basis.weigh(q, weight);
      ASSERT_NEAR(along_los(weight[0]), expected, 1e-5);
      mean += fraction_of(expected, triplets.size());
    }
    ASSERT_GT(std::abs(mean), 1e-3);
    EXPECT_NEAR(along_los(basis.mean_weights[0][0]), mean, 1e-6);
  }
}

TEST(BispectrumWindow, InterpolatesATheoryOnItsColumns) {
  const Sides sides{{{-0.071, -0.032, 0.01}, {0.05, 0, -0.01}, {0.021, 0.032, 0}}};
  const auto smooth = [](std::span<const double> k) {
    double sum = 0;
    for (const double side : k) sum += std::exp(-10 * side);
    return sum;
  };
  const std::array k{length(sides[0]), length(sides[1]), length(sides[2])};
  EXPECT_NEAR(interpolated(TriangleColumns(1, kFineNodes, 0.2), sides, smooth), smooth(k), 1e-5);
  EXPECT_NEAR(interpolated(PoleColumns(1, kFineNodes, 2), sides, smooth),
              smooth(std::span(k).subspan(1)), 1e-5);
}

// W(Δ) is exp(−Δ² σ²/2), so each of three shifts that add to zero has ⟨Δ²⟩ = 2/σ².
TEST(BispectrumWindow, DrawsTheShiftsOfAGaussianSelection) {
  constexpr double kSigma = 40;
  constexpr int kRandoms = 300000;  // Their noise in the short waves is 1%
  const Vec3 centre{0, 0, 5000};
  const auto randoms = test::drawn_objects(kRandoms, [&](test::Dice& dice) {
    const auto normal = [&] {
      return std::sqrt(-2 * std::log(dice.real(0, 1))) * std::cos(dice.real(0, kTwoPi));
    };
    return plus(centre, {normal(), normal(), normal()}, kSigma);
  });
  KnownSurvey blob(world(), Box::around(centre, {500, 500, 500}), randoms);
  // ∫n³ of these very randoms, to first order in their noise δn, is ∫n³ + 3 ∫n² δn.
  const double peak = kRandoms / std::pow(kTwoPi * square(kSigma), 1.5);
  double i33 = -2 * kRandoms * square(peak) / std::pow(3, 1.5);
  for (const Object& object : randoms) {
    i33 += 3 * square(peak) * std::exp(-square(length(plus(object.position, centre, -1)) / kSigma));
  }
  const Blur blur = Blur::of(blob.place(), std::array{SurveySums{.alpha = 1}}, {}, i33);
  EXPECT_NEAR(blur.totals()[0][0], 1, 0.03);
  EXPECT_NEAR(blur.totals()[0][sight_index(2, 0)] / blur.totals()[0][0], -0.5, 0.001);
  RandomStream random(1, RandomStream::Purpose::window, 0);
  double weights = 0;
  double squares = 0;
  constexpr int kDraws = 1600000;
  Blur::Shifts shifts;
  for (int draw = 0; draw < kDraws; ++draw) {
    if (draw % shifts.size() == 0) blur.draw({}, random, shifts);
    const Shift& shift = shifts[draw % shifts.size()];
    Sight moved{};
    weigh_shift(shift, std::array<Sight, 1>{Sight{1}}, 1, &moved);
    const auto& [by, weight] = std::pair(shift.by, moved[0]);
    weights += weight / kDraws;
    // The longest shifts are the randoms' noise.
    if (length(by[0]) * kSigma < 4) squares += weight * dot(by[0], by[0]) / kDraws;
  }
  EXPECT_NEAR(weights / blur.totals()[0][0], 1, 0.01);
  EXPECT_NEAR(squares / weights * square(kSigma), 2, 0.06);
}

// An edge's power beyond k0 is 2π S / k⁴ of a density of 1, and any of three sides may stay.
TEST(BispectrumWindow, FindsPorodsLawInTheShortWavesOfABall) {
  const test::Ball ball{{2000, 0, 0}, 100};
  constexpr int kRandoms = 150000;
  constexpr double kFrom = 0.15;
  KnownSurvey survey(world(), ball.box(), ball.randoms(kRandoms));
  const Scanned randoms = survey.survey.randoms(0);
  const ShortWaves waves(survey.place(), {&randoms, &randoms, &randoms}, kFrom);
  const double edge_power = 2 * kTwoPi * square(ball.radius) / (std::numbers::pi * kFrom);
  // The third part's density is smoothed, and so is a half at the edge.
  EXPECT_NEAR(waves.total() / std::pow(kRandoms / ball.volume(), 3) / (3 * edge_power / 2), 1,
              0.15);
}

}  // namespace
}  // namespace skypoles::sampled
