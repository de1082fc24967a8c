#include "mocks/zeldovich.hpp"

#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

Survey coarse_survey() {
  SurveyDesign design = built_in_survey("demo");
  design.galaxies = 5000;
  design.cell = 30;
  return Survey(design);
}

TEST(Zeldovich, GivesTheSameCatalogueOnAnyNumberOfRanks) {
  const Survey survey = coarse_survey();
  const auto whole = zeldovich_galaxies(Communicator(MPI_COMM_SELF), survey, 3);
  const auto own = zeldovich_galaxies(world(), survey, 3);
  const Index first = world().sum_before(count_of(own));
  ASSERT_EQ(world().reduced(Reduction::sum, count_of(own)), count_of(whole));
  for (Index i = 0; i < count_of(own); ++i) {
    EXPECT_THAT(own[i], testing::Pointwise(testing::DoubleNear(1e-10), whole[first + i]));
  }
}

TEST(Zeldovich, FillsTheSurveyDifferentlyForEachSeed) {
  const Survey survey = coarse_survey();
  std::vector<Index> counts;
  for (const std::uint64_t seed : {1, 2}) {
    const auto own = zeldovich_galaxies(world(), survey, seed);
    for (const auto& [ra, dec, z, nz] : own) {
      EXPECT_TRUE(ra >= 150 && ra < 210 && dec >= 0 && dec < 40 && z >= 0.15 && z <= 0.4 && nz > 0);
    }
    counts.push_back(world().reduced(Reduction::sum, count_of(own)));
    EXPECT_NEAR(static_cast<double>(counts.back()), 5000, 400);
  }
  EXPECT_NE(counts[0], counts[1]);
}

}  // namespace
}  // namespace skypoles::test
