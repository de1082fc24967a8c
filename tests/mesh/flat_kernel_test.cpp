#include "mesh/flat_kernel.hpp"

#include <complex>

#include "support/checks.hpp"

namespace skypoles::test {
namespace {

/// What kernel and filter make of a wave at an object a fraction t of a cell along, over the wave.
std::complex<double> wave_on_nodes(const FlatKernel& kernel, double theta, double t) {
  std::complex<double> sum = 0;
  for (int cell = 0; cell < kernel.width(); ++cell) {
    for (int tap = -kernel.reach(); tap <= kernel.reach(); ++tap) {
      sum += kernel.weights(t)[cell] * kernel.taps()[std::abs(tap)] *
             std::polar(1.0, theta * kernel.offset(cell + tap, t));
    }
  }
  return sum;
}

TEST(FlatKernel, KeepsAnObjectsWeightWhereverItIs) {
  Dice dice(1);
  for (int width = FlatKernel::kNarrowest; width <= FlatKernel::kWidest; ++width) {
    const FlatKernel kernel = FlatKernel(width, dice.real(0.5, 2.7)).flattened(width, 2);
    EXPECT_NEAR(std::abs(wave_on_nodes(kernel, 0, dice.real(0, 1)) - 1.0), 0, 1e-12);
  }
}

TEST(FlatKernel, HasTheSpectrumAndAliasingOfItsWeights) {
  constexpr int kPlaces = 2000;
  Dice dice(2);
  for (int width = FlatKernel::kNarrowest; width <= FlatKernel::kWidest; ++width) {
    const double theta = dice.real(1, 2.5);
    const FlatKernel kernel = FlatKernel(width, theta).flattened(4, theta);
    double mean = 0;
    double variance = 0;
    for (int place = 0; place < kPlaces; ++place) {
      const auto ratio =
          wave_on_nodes(kernel, theta, (place + 0.5) / kPlaces) / kernel.spectrum(theta);
      mean += ratio.real() / kPlaces;
      variance += std::norm(ratio - 1.0) / kPlaces;
    }
    EXPECT_NEAR(mean, 1, 1e-6);
    EXPECT_NEAR(variance / kernel.aliasing(theta), 1, 1e-2);
  }
}

TEST(FlatKernel, IsFlattenedOverTheBand) {
  const FlatKernel bare(6, 2);
  const FlatKernel flat = bare.flattened(10, 2);
  EXPECT_LT(bare.spectrum(2), 0.5);
  for (int step = 0; step <= 20; ++step) EXPECT_NEAR(flat.spectrum(0.1 * step), 1, 1e-4);
}

}  // namespace
}  // namespace skypoles::test
