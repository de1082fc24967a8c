#include "form/products.hpp"
#include "statistics/bispectrum/formula.hpp"
#include "statistics/power/formula.hpp"
#include "statistics/sugiyama/orders.hpp"
#include "support/checks.hpp"

namespace skypoles::test {
namespace {

TEST(Weight, WithOneLineOfSightIsTheManualsPolynomial) {
  Dice dice(3);
  const WeightTable of_power = power_multipoles();
  const WeightTable of_triangles = bispectrum_multipoles();
  for (int trial = 0; trial < 20; ++trial) {
    const std::array q{unit(dice.point(-1, 1)), unit(dice.point(-1, 1)), unit(dice.point(-1, 1))};
    const std::array pair{q[0], scaled(q[0], -1)};
    for (const int ell : {4, 6, 8}) {
      EXPECT_NEAR((*of_power.find(std::to_string(ell) + 'b'))(pair),
                  (2 * ell + 1) * legendre(ell, q[0][0]), 1e-11);
    }
    EXPECT_NEAR((*of_triangles.find("4b"))(q), 9 * legendre(4, q[0][0]), 1e-12);
    EXPECT_NEAR(of_triangles.find("4")->in_harmonics()(q), 9 * legendre(4, q[0][0]), 1e-12);
    EXPECT_NEAR(sugiyama_weight(2, 0, 2)(q), 5 * legendre(2, q[0][0]), 1e-12);
    EXPECT_NEAR(sugiyama_weight(1, 1, 0)(q), 3 * dot(q[0], q[1]), 1e-12);
    EXPECT_NEAR(sugiyama_weight(0, 2, 2).along(q[2])(q), 5 * legendre(2, dot(q[1], q[2])), 1e-12);
  }
}

TEST(Weight, HasTheMeanSquareOfItsPolynomial) {
  EXPECT_NEAR(Weight::plain(4, 3).mean_square(), 9, 1e-12);
  EXPECT_NEAR(sugiyama_weight(1, 1, 0).mean_square(), 3, 1e-12);
  EXPECT_NEAR(sugiyama_weight(2, 2, 2).mean_square(), 125 * 2.0 / 35, 1e-12);
  EXPECT_TRUE(sugiyama_weight(0, 0, 0).is_monopole());
  EXPECT_FALSE(Weight::plain(2, 4).is_monopole());
}

TEST(Products, ShareTheFieldsOfAnyNumberOfLegs) {
  const Weight odd{"odd", 0, {{2, {{.direction = {1, 0}}, {.direction = {1, 0}}, {}, {}}}}};
  const Form form = Form{
      {.statistic = "four", .symbol = "T", .counted = "", .sides = 4},
      {0, 0, 0, 0},
      {Weight::plain(0, 4), Weight::plain(2, 4),
       odd}}.with_tracers("1112");
  EXPECT_EQ(form.tracers_name(), "1112");
  const Products products({&form, 1}, std::nullopt);
  // F0, F0 S10 and F2 of the first tracer, and F0 of the second
  ASSERT_EQ(products.sources().size(), 4);
  using Four = std::array<int, 4>;
  EXPECT_THAT(products.all<4>(), ElementsAre(Four{0, 0, 0, 3}, Four{1, 1, 0, 3}, Four{2, 0, 0, 3}));
  const std::vector<std::vector<double>> sums{{10}, {20}, {30}};
  std::vector<double> means;
  for (Index multipole = 0; multipole < 3; ++multipole) {
    std::vector<double> value(1);
    products.add_means(multipole, 1, sums, std::array{Index{10}}, value);
    means.push_back(value[0]);
  }
  EXPECT_THAT(means, ElementsAre(1, 15, -4));  // The two odd legs were each multiplied by i
}

}  // namespace
}  // namespace skypoles::test
