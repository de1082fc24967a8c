#include "estimators/job.hpp"

#include "estimators/triangle_bins.hpp"
#include "support/checks.hpp"

namespace skypoles::test {
namespace {

/// How many components of each request the job transforms.
std::vector<Index> transforms(const Settings& settings) {
  std::vector<Index> counts;
  for (const FieldRequest& request :
       make_job(settings, {{0, 0, 0}, {500, 500, 500}}).field_requests) {
    counts.push_back(count_of(request.harmonics()));
  }
  return counts;
}

TEST(Job, TransformsOnlyWhatIsNeeded) {
  Settings settings{.power = PowerSettings{.multipoles = {"0", "2", "4b"}, .bins = {0, 0.1, 0.02}}};
  settings.power->shot_noise = PowerShotNoise::exact;
  EXPECT_THAT(transforms(settings), ElementsAre(6));
  settings.bispectrum = {.multipoles = {"0", "2", "4b", "6z"},
                         .bins = {0, 0.1, 0.02},
                         .shot_noise = BispectrumShotNoise::none};
  EXPECT_THAT(transforms(settings), ElementsAre(6));
  settings.bispectrum = {.multipoles = {"0"}, .bins = {0, 0.1, 0.02}};
  EXPECT_THAT(transforms(settings), ElementsAre(6, 1));
  settings.bispectrum->multipoles = {"0", "2", "4"};
  EXPECT_THAT(transforms(settings), ElementsAre(15, 15));
  settings.periodic = true;
  settings.box = {500, 500, 500};
  EXPECT_THAT(transforms(settings), ElementsAre(1, 1));
}

TEST(Job, SpacesLogarithmicEdgesEvenly) {
  const Shells shells = Shells::logarithmic(0.01, 0.16, 4);
  for (int i = 0; i < 4; ++i) EXPECT_NEAR(shells.upper(i), 0.02 * (1 << i), 1e-15);
}

TEST(TriangleBins, OfEachSetAreAsTheManualDefinesThem) {
  const Shells shells = Shells::linear(0.5, 4.5, 1);  // Centred on 1, 2, 3 and 4
  const auto bins = [&](TriangleSet set, double ratio = 3) {
    return triangle_bins(shells, {.triangles = set, .squeezed_ratio = ratio});
  };
  using Bins = std::vector<Int3>;
  EXPECT_EQ(bins(TriangleSet::closed).size(), 17);
  EXPECT_EQ(bins(TriangleSet::equilateral), (Bins{{0, 0, 0}, {1, 1, 1}, {2, 2, 2}, {3, 3, 3}}));
  EXPECT_EQ(bins(TriangleSet::zero_area), (Bins{{1, 0, 0}, {2, 1, 0}, {3, 1, 1}, {3, 2, 0}}));
  EXPECT_EQ(bins(TriangleSet::squeezed), (Bins{{2, 2, 0}, {3, 2, 0}, {3, 3, 0}}));
  EXPECT_EQ(bins(TriangleSet::squeezed, 4), (Bins{{3, 3, 0}}));
  Bins isosceles = bins(TriangleSet::closed);
  for (const Int3& scalene : Bins{{2, 1, 0}, {3, 2, 0}, {3, 2, 1}}) std::erase(isosceles, scalene);
  EXPECT_EQ(bins(TriangleSet::isosceles), isosceles);
}

}  // namespace
}  // namespace skypoles::test
