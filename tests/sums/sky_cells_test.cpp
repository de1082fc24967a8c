#include "sums/pairs/sky_cells.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "support/checks.hpp"

namespace skypoles::test {
namespace {

/// By their numbers, which they carry as their weights.
using NumberedPairs = std::vector<std::pair<double, double>>;

std::vector<Vec3> directions_near(Dice& dice, const Vec3& centre, double spread) {
  std::vector<Vec3> directions(dice.whole(0, 300));
  for (Vec3& direction : directions) direction = unit(plus(centre, dice.point(-spread, spread)));
  return directions;
}

SkyCells cells_of(const Crew& crew, const SkyStrips& strips, const std::vector<Vec3>& directions) {
  std::vector<double> records;
  for (const Vec3& x : directions) {
    const auto number = static_cast<double>(&x - directions.data());
    records.insert(records.end(),
                   {x[0], x[1], x[2], 1, number, static_cast<double>(strips.strip_of(x))});
  }
  return {crew, strips, records, SkyCells::kLeastWidth};
}

NumberedPairs found_pairs(const SkyStrips& strips, const SkyCells& firsts,
                          const SkyCells& seconds) {
  NumberedPairs found;
  firsts.for_each_pair({Communicator::without_mpi(1)}, {0, strips.size()}, seconds,
                       [&](std::span<const SkyCells::Pair> pairs, Index /*strip*/, int /*thread*/) {
                         for (const auto& [i, j, chord2] : pairs) {
                           const double a = firsts.point(i).weight;
                           const double b = seconds.point(j).weight;
                           found.emplace_back(a, b);
                           if (&firsts == &seconds) found.emplace_back(b, a);
                         }
                         return true;
                       });
  std::ranges::sort(found);
  return found;
}

NumberedPairs all_pairs_within(double angle, const std::vector<Vec3>& firsts,
                               const std::vector<Vec3>& seconds) {
  NumberedPairs pairs;
  for (std::size_t i = 0; i < firsts.size(); ++i) {
    for (std::size_t j = 0; j < seconds.size(); ++j) {
      const double between =
          std::atan2(length(skypoles::cross(firsts[i], seconds[j])), dot(firsts[i], seconds[j]));
      if (between < angle && &firsts[i] != &seconds[j]) pairs.emplace_back(i, j);
    }
  }
  return pairs;
}

TEST(SkyCells, FindEachClosePairOnceAtAnyAngleAndPlace) {
  const Crew crew{Communicator::without_mpi(1)};
  const std::vector<Vec3> awkward{{0, 0, 1}, {0, 0, -1}, {-1, 0, 0}, {-0.01, 0, 1}};
  Dice dice(1);
  std::size_t total = 0;
  for (int trial = 0; trial < 30; ++trial) {
    const double angle = std::pow(10, dice.real(-5, 0.15));
    const Vec3 centre = trial % 6 < 4 ? awkward[trial % 6] : unit(dice.point(-1, 1));
    const auto one = directions_near(dice, centre, angle * dice.real(1, 6));
    const auto other = directions_near(dice, centre, angle * dice.real(1, 6));
    const SkyStrips strips(angle);
    const SkyCells cells = cells_of(crew, strips, one);
    const NumberedPairs between = found_pairs(strips, cells, cells_of(crew, strips, other));
    EXPECT_EQ(between, all_pairs_within(angle, one, other)) << trial;
    EXPECT_EQ(found_pairs(strips, cells, cells), all_pairs_within(angle, one, one)) << trial;
    total += between.size();
  }
  EXPECT_GT(total, 10000);
}

}  // namespace
}  // namespace skypoles::test
