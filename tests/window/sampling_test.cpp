#include <cmath>
#include <random>

#include "core/maths/harmonics.hpp"
#include "core/maths/sight.hpp"
#include "support/checks.hpp"
#include "window/bispectrum/nodes.hpp"

namespace skypoles::sampled {
namespace {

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
        for (int i = 0; i < 4; ++i)
          sum += runs.weights[i][run] * function(nodes.shapes().at(runs.firsts[run] + i));
      }
      ASSERT_NEAR(sum, function(shape), 1e-4);
    }
  }
}

}  // namespace
}  // namespace skypoles::sampled
