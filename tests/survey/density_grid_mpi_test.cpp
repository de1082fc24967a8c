#include "survey/views/density_grid.hpp"

#include <map>

#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

using PowersByNode = std::map<Vec3, DensityGrid::Powers>;

PowersByNode clouds_in_cells(std::span<const Object> objects) {
  PowersByNode sums;
  for (const Object& object : objects) {
    for (int corner = 0; corner < 8; ++corner) {
      Vec3 node{};
      double share = object.weight * object.fkp_weight;
      for (int axis = 0; axis < 3; ++axis) {
        node[axis] = 10 * (std::floor(object.position[axis] / 10) + (corner >> axis & 1));
        share *= 1 - std::abs(object.position[axis] - node[axis]) / 10;
      }
      for (int p = 0; p < 3; ++p) sums[node][p] += std::pow(share, p + 1);
    }
  }
  return sums;
}

/// Every fifth lies on a plane of nodes.
std::vector<Object> objects_within(double reach, int count, Dice& dice) {
  std::vector<Object> objects(count);
  for (int i = 0; i < count; ++i) {
    for (double& x : objects[i].position) x = dice.real(-reach, reach);
    if (i % 5 == 0) objects[i].position[0] = 10 * std::trunc(objects[i].position[0] / 10);
    objects[i].weight = dice.real(0.5, 2);
    objects[i].fkp_weight = dice.real(0.2, 1);
  }
  return objects;
}

// The randoms take several batches, and the narrow survey leaves some of seven ranks no plane.
TEST(DensityGrid, MatchesADirectSumOnAnyNumberOfThreads) {
  for (const auto& [reach, threads] : {std::pair(4.0, 1), {47.0, 2}, {31.0, 3}}) {
    Dice dice(threads);
    const std::vector<Object> randoms = objects_within(reach, 50000, dice);
    const std::vector<Object> data = objects_within(reach + 40, 9000, dice);
    PowersByNode expected = clouds_in_cells(randoms);
    const Crew crew{world(), threads};
    const auto catalog = dealt(world(), randoms);
    const DensityGrid grid(crew, take_census(crew, *catalog, {}, {}).extent);
    const auto powers = grid.assign(*catalog, {});
    Buffer<double> density(powers.size());
    for (Index node = 0; node < powers.size(); ++node) {
      density[node] = powers[node][0];
      for (int p = 0; p < 3; ++p) {
        const double sum = expected[grid.position(node)][p];
        EXPECT_NEAR(powers[node][p], sum, 1e-12 * (1 + sum));
      }
    }
    double overlap = 0;
    for (const auto& [node, sums] : clouds_in_cells(data)) overlap += sums[0] * expected[node][0];
    EXPECT_NEAR(grid.overlaps(*dealt(world(), data), {&density, 1})[0][0], overlap,
                1e-12 * overlap);
  }
}

}  // namespace
}  // namespace skypoles::test
