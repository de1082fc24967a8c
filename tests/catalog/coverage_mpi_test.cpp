#include "catalog/checks/coverage.hpp"

#include "catalog/checks/plausibility.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

using Mask = std::function<bool(double across, double up, double depth)>;

/// Even in volume, over a patch of sky around any direction. The mask sees fractions of its sides.
std::vector<Object> patch_of_sky(unsigned seed, int count, double ra, const Mask& keeps) {
  Dice dice(seed);
  std::vector<Object> objects;
  for (int i = 0; i < count; ++i) {
    const auto [across, up, depth] = dice.point(0, 1);
    const double angle = ra + 0.7 * across;
    const double height = 0.5 * up;
    const double radius = std::sqrt(1 - square(height));
    if (!keeps(across, up, depth)) continue;
    objects.push_back({scaled({radius * std::cos(angle), radius * std::sin(angle), height},
                              300 * std::cbrt(1 + 7 * depth))});
  }
  return objects;
}

Census census_of(const std::vector<Object>& objects) {
  return take_census({world()}, *dealt(world(), objects), {}, {});
}

TEST(Coverage, NoticesATenthThatIsEmptyAnywhereAndNothingInAFullSurvey) {
  const Mask all = [](double, double, double) { return true; };
  for (unsigned seed = 0; seed < 4; ++seed) {
    const double ra = 1.9 * seed - 0.3;
    const double start = 0.3 * seed;
    const auto doubts = [&](const Mask& of_data, const Mask& of_randoms) {
      return doubts_about_coverage(world(),
                                   census_of(patch_of_sky(seed, 3000 << seed, ra, of_data)),
                                   census_of(patch_of_sky(seed + 9, 30000, ra, of_randoms)));
    };
    const auto outside = [&](double x) { return x < start || x > start + 0.1; };
    EXPECT_THAT(doubts(all, all), testing::IsEmpty());
    EXPECT_THAT(doubts([&](double x, double, double) { return outside(x); }, all),
                ElementsAre(HasSubstr("on the sky there are no data")));
    EXPECT_THAT(doubts(all, [&](double x, double y,
                                double) { return square(x - 0.4) + square(y - 0.6) > 0.032; }),
                ElementsAre(HasSubstr("on the sky there are no randoms")));
    EXPECT_THAT(doubts([&](double, double, double z) { return outside(z); }, all),
                ElementsAre(HasSubstr("in distance there are no data")));
    const Mask holed = [&](double x, double, double) { return outside(x); };
    EXPECT_THAT(doubts(holed, holed), testing::IsEmpty());
  }
}

TEST(Coverage, AllowsForClumpsAndForEdgesThatFadeOut) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    Dice dice(seed);
    const Mask fading = [&](double x, double y, double) {
      return dice.real(0, 1) < std::exp(-25 * (square(x - 0.5) + square(y - 0.5)));
    };
    const Census randoms = census_of(patch_of_sky(seed, 90000, 1, fading));
    EXPECT_THAT(doubts_about_coverage(world(), census_of(patch_of_sky(seed + 9, 40000, 1, fading)),
                                      randoms),
                testing::IsEmpty());
    std::vector<Object> clumps;
    for (const Object& centre : patch_of_sky(seed + 9, 4000, 1, fading)) {
      for (int i = 0; i < 12; ++i) {
        const auto [x, y, z] = centre.position;
        clumps.push_back({{x + dice.real(-3, 3), y + dice.real(-3, 3), z + dice.real(-3, 3)}});
      }
    }
    EXPECT_THAT(doubts_about_coverage(world(), census_of(clumps), randoms), testing::IsEmpty());
  }
}

TEST(Plausibility, AllowsABoxNoMoreOverhangThanDistortionsExplain) {
  const auto doubts = [](const Vec3& span) {
    Census census;
    census.objects = 2500;
    census.given.extent = {{}, span};
    return doubts_about_box(census, "data", {500, 500, 250}, {0, 0, 1});
  };
  EXPECT_THAT(doubts({499, 505, 320}), testing::IsEmpty());
  EXPECT_THAT(doubts({499, 550, 250}), ElementsAre(HasSubstr("550 along y")));
  EXPECT_THAT(doubts({499, 499, 368}), ElementsAre(HasSubstr("368 along z")));
  EXPECT_THAT(doubts({450, 499, 250}), ElementsAre(HasSubstr("only 450 along x")));
}

}  // namespace
}  // namespace skypoles::test
