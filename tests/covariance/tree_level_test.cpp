// The tree level's kernels, against the Eulerian recursion and Scoccimarro, Couchman & Frieman
// (1999).

#include "covariance/gaussian/connected/tree_level.hpp"

#include <gtest/gtest.h>

#include "support/shapes.hpp"

namespace skypoles::gaussian {
namespace {

struct Eulerian {
  Vec3 k;
  double density;
  double flow;
};

/// The part of F and G, for so many waves, in which these two groups of them meet.
Eulerian met(const Eulerian& a, const Eulerian& b, int n) {
  const Vec3 k = plus(a.k, b.k);
  const double alpha = dot(k, a.k) / dot(a.k, a.k) * a.flow * b.density;
  const double beta =
      dot(k, k) * dot(a.k, b.k) / (2 * dot(a.k, a.k) * dot(b.k, b.k)) * a.flow * b.flow;
  const double divisor = (2 * n + 3) * (n - 1);
  return {k, ((2 * n + 1) * alpha + 2 * beta) / divisor, (3 * alpha + 2 * n * beta) / divisor};
}

TEST(TreeLevel, MatterHasTheEulerianKernelsInRedshiftSpace) {
  constexpr double kRate = 0.7;
  const TreeLevel tree{{0, 1, 1, [](double) { return 1.0; }}, kRate, {{1}}};
  const auto shift = [](const Eulerian& wave) {
    return kRate * wave.k[0] / dot(wave.k, wave.k) * wave.flow;
  };
  test::Dice dice(3);
  for (int trial = 0; trial < 50; ++trial) {
    Sides p{};
    for (Vec3& wave : p) wave = {dice.real(-1, 1), dice.real(-1, 1), dice.real(-1, 1)};
    double second = 0;
    double third = 0;
    for (const auto [i, j, l] : kOrders) {
      const auto [a, b, c] =
          std::array{Eulerian{p[i], 1, 1}, Eulerian{p[j], 1, 1}, Eulerian{p[l], 1, 1}};
      // 1 + δ is multiplied by exp(k∥ shift).
      const Eulerian two = met(a, b, 2);
      const double x = two.k[0];
      if (l == 2) second += two.density + x * (shift(two) + shift(a) + x * shift(a) * shift(b) / 2);
      const double y = x + c.k[0];
      for (const Eulerian& three : {met(two, c, 3), met(c, two, 3)}) {
        third += three.density + y * shift(three);
      }
      third += y * (two.density * shift(c) + shift(two)) +
               y * y * shift(c) * (shift(two) + shift(a) / 2) +
               y * y * y * shift(a) * shift(b) * shift(c) / 6;
    }
    EXPECT_NEAR(tree.kernel(0, p[0], p[1]), second, 1e-9 * (1 + std::abs(second)));
    EXPECT_NEAR(tree.kernel(0, p), third, 1e-9 * (1 + std::abs(third)));
  }
}

}  // namespace
}  // namespace skypoles::gaussian
