#include <algorithm>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

#include "mocks/physics/galaxies.hpp"
#include "mocks/physics/lagrangian.hpp"
#include "support/checks.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

MockModel coarse_model(const std::string& name) {
  MockDesign design = built_in_design(name);
  design.galaxies = 5000;
  design.cell = 40;
  if (!design.box) design.footprint = {{-20, 40, 0, 40}};
  return MockModel(design);
}

TEST(MockGalaxies, AreTheSameOnAnyNumberOfRanks) {
  for (const char* name : {"demo", "box"}) {
    const MockModel model = coarse_model(name);
    const auto whole = make_galaxies(Communicator(MPI_COMM_SELF), model, 3);
    const auto own = make_galaxies(world(), model, 3);
    const Index first = world().sum_before(count_of(own));
    ASSERT_EQ(world().reduced(Reduction::sum, count_of(own)), count_of(whole));
    EXPECT_TRUE(std::equal(own.begin(), own.end(), whole.begin() + first));
  }
}

TEST(MockGalaxies, FillTheSurveyDifferentlyForEachSeed) {
  const MockModel model = coarse_model("demo");
  std::vector<Index> counts;
  for (const std::uint64_t seed : {1, 2}) {
    const auto own = make_galaxies(world(), model, seed);
    for (const auto& [ra, dec, z, nz] : own) {
      EXPECT_TRUE((ra >= 340 || ra < 40) && dec >= 0 && dec < 40 && z >= 0.15 && z <= 0.4 &&
                  nz > 0);
    }
    counts.push_back(world().reduced(Reduction::sum, count_of(own)));
    EXPECT_NEAR(static_cast<double>(counts.back()), 5000, 400);
  }
  EXPECT_NE(counts[0], counts[1]);
}

TEST(LagrangianBias, KeepsItsMeanAndItsBiasWhereItIsClipped) {
  std::mt19937_64 engine(1);
  std::normal_distribution<double> normal;
  for (const double bias : {0.0, 2.2}) {
    constexpr int kDraws = 200000;
    const LagrangianBias weight(bias, 1);
    double mean = 0;
    double response = 0;
    for (int i = 0; i < kDraws; ++i) {
      const double delta = normal(engine);
      double shear2 = 0;
      for (int component = 0; component < 5; ++component) {
        shear2 += 2.0 / 15 * square(normal(engine));
      }
      const double g = square(delta) / 3 - shear2 / 2;
      mean += weight(delta, g) / kDraws;
      response += weight(delta, g) * delta / kDraws;
    }
    EXPECT_GT(weight.empty_fraction(), 0.05);
    EXPECT_NEAR(mean, 1, 0.01);
    EXPECT_NEAR(response, bias - 1, 0.02);
  }
}

}  // namespace

}  // namespace skypoles::test
