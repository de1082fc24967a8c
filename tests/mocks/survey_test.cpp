#include "mocks/sky/mock_survey.hpp"

#include "core/maths/linear_power.hpp"
#include "support/checks.hpp"

namespace skypoles::test {
namespace {

TEST(MockSurvey, DrawsObjectsWhoseDensitiesAddUpToItsVolume) {
  const MockSurvey survey(built_in_design("demo"));
  constexpr int kDraws = 100000;
  double volume = 0;
  int northern = 0;
  for (int i = 0; i < kDraws; ++i) {
    RandomStream random(1, RandomStream::Purpose::randoms, i);
    const auto [ra, dec, z, nz] = survey.draw(random);
    volume += survey.galaxies() / kDraws / nz;
    northern += dec > 20 ? 1 : 0;
  }
  const double area = 60 * kDegree * std::sin(40 * kDegree);
  const double cone = area / 3 * (std::pow(survey.farthest(), 3) - std::pow(survey.nearest(), 3));
  EXPECT_NEAR(volume / cone, 1, 0.005);
  EXPECT_NEAR(1.0 * northern / kDraws, 1 - std::sin(20 * kDegree) / std::sin(40 * kDegree), 0.007);
}

TEST(MockSurvey, TakesATablesDensitiesAsTheyStandAndRefusesOverlaps) {
  MockDesign design = built_in_design("demo");
  design.galaxies.reset();
  design.omega_m = 1;
  design.nz = {{{0, 1e-6}, {3, 1e-6}}};
  design.footprint = {{-10, 350, -90, 90}};
  EXPECT_NEAR(MockSurvey(design).galaxies() / (2 * kTwoPi / 3 * std::pow(2997.92458, 3)), 1e-6,
              1e-12);
  design.footprint = {{-10, 10, 0, 10}, {340, 351, 5, 20}};
  EXPECT_THAT(refusal([&] { check_design(design); }), HasSubstr("rectangles 1 and 2 overlap"));
}

TEST(RandomStream, HasTheMomentsOfItsDistributions) {
  constexpr int kDraws = 100000;
  std::array<double, 4> means{};
  for (int i = 0; i < kDraws; ++i) {
    RandomStream random(2, RandomStream::Purpose::density, i);
    const double uniform = random.uniform() - 0.5;
    const double count = random.poisson(1.5);
    const std::array terms{10 * uniform, 12 * square(uniform) - 1, count - 1.5,
                           square(count - 1.5) - 1.5};
    for (int j = 0; j < 4; ++j) means[j] += terms[j] / kDraws;
  }
  EXPECT_THAT(means, testing::Each(testing::DoubleNear(0, 0.03)));
}

TEST(LinearPower, HasThePrimordialTiltAndTurnsOverNearEquality) {
  const LinearPower power(0.31);
  EXPECT_NEAR(std::log2(power(2e-6) / power(1e-6)), 0.965, 1e-3);
  EXPECT_GT(power(0.016), power(0.01));
  EXPECT_GT(power(0.016), power(0.025));
}

}  // namespace
}  // namespace skypoles::test
