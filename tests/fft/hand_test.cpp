#include "fft/hand.hpp"

#include <vector>

#include "support/checks.hpp"

namespace skypoles::test {
namespace {

TEST(Hands, HoldEachValueOnceWhereItsOwnerAndPlaceSay) {
  for (int owners = 1; owners <= 9; ++owners) {
    for (int reach = 0; reach <= 30; ++reach) {
      std::vector<int> holders(2 * reach + 1);
      for (int owner = 0; owner < owners; ++owner) {
        const Hand hand{owner, owners};
        const Range places = hand.places_to(reach);
        for (Index place = places.begin; place < places.end; ++place) {
          const int n = hand.value_at(place);
          ++holders.at(reach + n);
          ASSERT_EQ(Hand::owner_of(n, owners), owner);
          ASSERT_EQ(hand.value_at(Hand::place_of(n, owners)), std::abs(n));
        }
      }
      EXPECT_THAT(holders, testing::Each(1));
    }
  }
}

}  // namespace
}  // namespace skypoles::test
