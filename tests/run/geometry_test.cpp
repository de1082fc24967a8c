#include "run/planning/geometry_fit.hpp"

#include "run/planning/shares.hpp"
#include "statistics/bispectrum/triangle_bins.hpp"
#include "support/checks.hpp"

namespace skypoles::test {
namespace {

Census in_a_cube() {
  Census objects;
  objects.objects = 100000;
  objects.extent = {{0, 0, 0}, {500, 500, 500}};
  objects.spread = Spread(objects.extent);
  Dice dice(1);
  for (int i = 0; i < 10000; ++i) {  // Nine tenths are in the first half of x
    objects.spread.add({dice.real(0, 250) + (i % 10 == 0 ? 250 : 0), dice.real(0, 500), 0}, 10);
  }
  objects.spread.finish(Communicator::without_mpi(1));
  return objects;
}

/// How many components of each request the job transforms.
std::vector<Index> transforms(const Settings& settings) {
  std::vector<Index> counts;
  for (const FieldRequest& request :
       fit_geometry(request_of(settings), std::array{in_a_cube()}).field_requests) {
    counts.push_back(count_of(request.harmonics()));
  }
  return counts;
}

TEST(Geometry, TransformsOnlyWhatIsNeeded) {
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

/// Wave vectors with nz ≥ 0 and |n| within a radius.
Index half_ball(double radius) {
  Index count = 0;
  const int reach = static_cast<int>(radius);
  for (int x = -reach; x <= reach; ++x) {
    for (int y = -reach; y <= reach; ++y) {
      for (int z = 0; z <= reach; ++z) count += x * x + y * y + z * z <= radius * radius ? 1 : 0;
    }
  }
  return count;
}

TEST(Shares, GiveEachRowPlaneAndModeOneOwnerWithoutMpi) {
  const Settings settings{.box = Vec3{600, 600, 600},
                          .k_units = KUnits::fundamental,
                          .power = PowerSettings{.bins = {0.5, 12.5, 1}}};
  const Census objects = in_a_cube();
  const Geometry geometry = fit_geometry(request_of(settings), {&objects, 1});
  const auto shares_for = [&](int ranks, int teams) {
    return plan_shares(geometry, objects,
                       {.ranks = ranks, .stages = {{"assign", teams}, {"transform", teams}}});
  };
  const auto [planes, rows, cells] = Patch(geometry.meshes[0], objects.extent).size();
  for (const auto& [ranks, teams] : {std::pair{1, 1}, {2, 1}, {7, 3}, {64, 8}, {4096, 5}}) {
    std::vector<int> assigners(Index{planes} * rows);
    std::vector<int> transformers(Index{planes} * teams);
    Index all_modes = 0;
    for (const auto& [area, team, transformed, modes] : shares_for(ranks, teams)) {
      for (Index i = 0; i < area.rows(); ++i) {
        ++assigners.at((area.xs.begin + i / area.ys.size()) * rows + area.ys.begin +
                       i % area.ys.size());
      }
      for (Index x = transformed.begin; x < transformed.end; ++x) {
        ++transformers.at(x * teams + team);
      }
      all_modes += modes;
    }
    EXPECT_THAT(assigners, testing::Each(1));
    EXPECT_THAT(transformers, testing::Each(1));
    EXPECT_EQ(all_modes, half_ball(12.5));
  }
  const RankShare first = shares_for(2, 1)[0];
  EXPECT_LT(first.assigned.xs.size(), first.transformed_planes.size());
  EXPECT_THAT(describe_shares(shares_for(64, 1)), HasSubstr("none           0\n"));
}

TEST(Geometry, SpacesLogarithmicEdgesEvenly) {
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
