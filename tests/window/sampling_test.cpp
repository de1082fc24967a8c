#include <cmath>
#include <random>

#include "core/maths/harmonics.hpp"
#include "core/maths/sight.hpp"
#include "statistics/sugiyama/orders.hpp"
#include "support/checks.hpp"
#include "support/ranks.hpp"
#include "window/bispectrum/nodes.hpp"
#include "window/bispectrum/pole_columns.hpp"
#include "window/bispectrum/triplet_batches.hpp"
#include "window/power/separation_loops.hpp"

namespace skypoles::sampled {
namespace {

using test::for_each_vector_target;

TEST(Frame, GivesTheHarmonicsOfALineOfSightAboutATriangle) {
  std::mt19937 engine(1);
  std::normal_distribution<> gauss;
  const auto any = [&] { return Vec3{gauss(engine), gauss(engine), gauss(engine)}; };
  for (int trial = 0; trial < 50; ++trial) {
    const auto [pole, toward, sight] = Sides{any(), any(), unit(any())};
    const Vec3 normal = unit(cross(pole, toward));
    const Vec3 local{dot(sight, unit(pole)), dot(sight, cross(normal, unit(pole))),
                     dot(sight, normal)};
    const Sight moments = sight_along(sight);
    std::array<float, kFrameTerms> found{};
    to_frame({pole, toward}, {&moments, 1}, found.data());
    for (const Harmonic& harmonic : harmonics_of(kSightElls)) {
      EXPECT_NEAR(moments[sight_index(harmonic.ell(), harmonic.m())], harmonic(sight), 1e-6);
      if (harmonic.m() < 0) continue;
      EXPECT_NEAR(found[frame_index(harmonic.ell(), harmonic.m())], harmonic(local), 1e-5);
    }
  }
}

TEST(PoleColumns, WeighATriangleAsEachMultipolesOwnTermsDo) {
  for_each_vector_target([] {
    test::Dice dice(4);
    const PoleColumns columns(2, {0.01, 0.002, 0.1, 0.5}, 4);
    const auto [q1, q2, los] = Sides{dice.point(-1, 1), dice.point(-1, 1), unit(dice.point(-1, 1))};
    PoleColumns::Sample sample{};
    columns.sample({scaled(plus(q1, q2), -1), q1, q2}, std::array{Sight{}, sight_along(los)},
                   sample);
    Index place = columns.row_length();
    for (const std::string& name : columns.poles()) {
      const Weight weight = sugiyama_weights({name})[0];
      double expected = 0;
      for (const auto& [factor, legs] : weight.terms) {
        expected += factor * legs[0].direction(unit(q1)) * legs[1].direction(unit(q2)) *
                    legs[2].sight(los) / weight.mean_square();
      }
      EXPECT_NEAR(sample.values[place++], expected, 1e-5) << name;
    }
  });
}

TEST(NodeLine, FindsTheNodeBelowAnyWavenumber) {
  for (const double step : {0.002, 0.009, 0.1}) {
    const NodeLine line({step, 0.0007, 0.1, 0.5});
    EXPECT_EQ(line.below(0), 0);
    EXPECT_EQ(line.below(99), line.size() - 1);
    for (int node = 1; node < line.size(); ++node) {
      EXPECT_EQ(line.below(line[node]), node);
      EXPECT_EQ(line.below(std::nextafter(line[node], 0)), node - 1);
    }
  }
}

TEST(TripletBatches, ThinTheLongThirdSidesAndKeepABinsMean) {
  constexpr int kBatches = 400;
  const Shells shells({0.1, 0.12});
  const BinTriplets bin({{300, 320, 340}, {}}, shells, {Shells::kNone, 0, 0});
  const auto mean = [](const TripletBatch& batch) {
    double sum = 0;
    for (std::size_t i = 0; i < batch.weights.size(); ++i) {
      sum += batch.weights[i] / (0.02 + length(batch.triplets[i][0]));
    }
    return sum;
  };
  const double expected = mean(TripletBatch::of_whole(bin));
  RandomStream random(1, RandomStream::Purpose::window, 0);
  std::array<double, 2> variances{};
  for (const int thins : {0, 1}) {
    const TripletBatches batches(bin, thins == 1, 256, random);
    double error = 0;
    for (int i = 0; i < kBatches; ++i) {
      const TripletBatch batch = batches.draw(random);
      ASSERT_NEAR(batch.triplets.size(), 256, 64);
      error += (mean(batch) - expected) / kBatches;
      variances[thins] += square(mean(batch) - expected) / kBatches;
    }
    EXPECT_NEAR(error, 0, 3 * std::sqrt(variances[thins] / kBatches));
  }
  EXPECT_LT(variances[1], variances[0] / 2);
}

TEST(SeparationSum, AddsTheProductOfMatricesOfAnySize) {
  for_each_vector_target([] {
    constexpr Index kRows = 8;
    constexpr Index kSteps = 5;
    constexpr Index kColumns = 23;
    test::Dice dice(5);
    std::vector<double> kernels(kRows * kSteps);
    std::vector<double> correlations(kSteps * kColumns);
    std::ranges::generate(kernels, [&] { return dice.whole(-9, 9); });
    std::ranges::generate(correlations, [&] { return dice.whole(-9, 9); });
    std::vector sums(kRows * kColumns, 1.0);
    std::vector<double*> rows(kRows);
    for (Index row = 0; row < kRows; ++row) rows[row] = &sums[row * kColumns];
    add_matrix_product(kernels, correlations.data(), kColumns, {2, kColumns}, rows);
    for (Index i = 0; i < count_of(sums); ++i) {
      double expected = 1;
      for (Index step = 0; step < kSteps && i % kColumns >= 2; ++step) {
        expected +=
            kernels[i / kColumns * kSteps + step] * correlations[step * kColumns + i % kColumns];
      }
      ASSERT_EQ(sums[i], expected);
    }
  });
}

TEST(TriangleNodes, AllCloseAndInterpolateACubicOfTheOpeningExactly) {
  const auto function = [](const Shape& s) {
    return (1 + 9 * s.k3) * (1 + square(5 * s.k2)) + std::pow(s.opening, 3);
  };
  std::mt19937 engine(2);
  std::uniform_real_distribution<> uniform;
  for (const double step : {0.004, 0.009, 0.1}) {
    const TriangleNodes nodes({step, 0.002, 0.1, 0.5}, 0.2, 4);
    for (const auto& [k3, k2, opening] : nodes.shapes()) {
      ASSERT_LT(opening, 1);
      ASSERT_GT(2 * k2 + opening * k3, k3);
    }
    for (int trial = 0; trial < 2000; ++trial) {
      const double k2 = 0.15 * square(uniform(engine));
      const Shape shape{k2 * uniform(engine), k2, uniform(engine)};
      double sum = 0;
      const NodeRuns runs = nodes.interpolate(shape);
      for (int run = 0; run < runs.count; ++run) {
        for (int i = 0; i < 4; ++i) {
          sum += runs.weights[i][run] * function(nodes.shapes().at(runs.firsts[run] + i));
        }
      }
      ASSERT_NEAR(sum, function(shape), 1e-4);
    }
  }
}

}  // namespace
}  // namespace skypoles::sampled
