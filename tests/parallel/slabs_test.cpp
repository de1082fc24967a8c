#include "parallel/plans/slabs.hpp"

#include <numeric>

#include "support/checks.hpp"

namespace skypoles::test {
namespace {

TEST(Slabs, CoverEachPlaneOnceAndMissAnEvenShareByAPlaneAtMost) {
  Dice dice(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<double> costs(dice.whole(1, 40));
    for (double& cost : costs) cost = std::exp(dice.real(0, 5));
    const int ranks = dice.whole(1, 50);
    const Slabs slabs = Slabs::balanced(costs, ranks);
    const std::vector<int> owners = slabs.owners();
    ASSERT_EQ(owners.size(), costs.size());
    std::vector<double> loads(ranks);
    for (Index plane = 0; plane < count_of(costs); ++plane) {
      EXPECT_TRUE(slabs.of(owners[plane]).contains(plane));
      loads[owners[plane]] += costs[plane];
    }
    const double share = std::accumulate(costs.begin(), costs.end(), 0.0) / ranks;
    EXPECT_THAT(loads, testing::Each(testing::DoubleNear(share, std::ranges::max(costs))));
  }
}

TEST(Slabs, FollowFftwInLeavingTheLastBlocksEmpty) {
  EXPECT_THAT(Slabs::blocks(5, 4).owners(), ElementsAre(0, 0, 1, 1, 2));
}

}  // namespace
}  // namespace skypoles::test
