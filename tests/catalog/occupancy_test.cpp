#include "catalog/scan/occupancy.hpp"

#include <gtest/gtest.h>

#include <random>

#include "catalog/part_of_catalog.hpp"

namespace skypoles::test {
namespace {

constexpr Vec3 kOccupiedBox{100, 100, 200};

std::optional<Extent> hole_among(const std::vector<Object>& objects) {
  Occupancy occupancy(kOccupiedBox);
  occupancy.add(objects);
  return occupancy.find_hole();
}

/// In clumps of so many objects, each a twentieth of the box wide.
std::vector<Object> scattered_objects(std::mt19937_64& random, int count, int clump = 1) {
  std::uniform_real_distribution<double> uniform;
  std::vector<Object> objects(count);
  Vec3 centre{};
  for (int i = 0; i < count; ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      if (i % clump == 0) centre[axis] = uniform(random);
      objects[i].position[axis] =
          kOccupiedBox[axis] * std::fmod(centre[axis] + uniform(random) / 20, 1);
    }
  }
  return objects;
}

TEST(Occupancy, FindsNoHoleAmongRandomOrClumpedObjectsOrOnALattice) {
  std::mt19937_64 random(1);
  for (const auto& [count, clump] :
       {std::pair(1, 1), {50, 1}, {3000, 1}, {20000, 30}, {20000, 1000}}) {
    EXPECT_FALSE(hole_among(scattered_objects(random, count, clump))) << count << ' ' << clump;
  }
  for (int trial = 0; trial < 40; ++trial) {
    EXPECT_FALSE(hole_among(scattered_objects(random, 3200, 2 + trial % 10))) << trial;
  }
  for (const int side : {4, 10, 24}) {
    std::vector<Object> lattice;
    for (int i = 0; i < 2 * side * side * side; ++i) {
      const Int3 node{i % side, i / side % side, i / side / side};
      lattice.push_back({scaled({1.0 * node[0], 1.0 * node[1], 1.0 * node[2]}, 100.0 / side)});
    }
    EXPECT_FALSE(hole_among(lattice)) << side;
  }
}

TEST(Occupancy, FindsAMissingSlabColumnOrBlockWhereItIs) {
  std::mt19937_64 random(2);
  for (const Vec3& size : {Vec3{100, 10, 200}, {100, 100, 110}, {20, 100, 40}, {33, 33, 66}}) {
    const Vec3 corner = scattered_objects(random, 1)[0].position;
    const auto is_inside = [&](const Vec3& x) {
      return std::ranges::all_of(std::array{0, 1, 2}, [&](int axis) {
        return std::fmod(x[axis] - corner[axis] + kOccupiedBox[axis], kOccupiedBox[axis]) <
               size[axis];
      });
    };
    std::vector<Object> objects = scattered_objects(random, 40000, 3);
    std::erase_if(objects, [&](const Object& object) { return is_inside(object.position); });
    const std::optional<Extent> hole = hole_among(objects);
    EXPECT_TRUE(hole && is_inside(hole->centre())) << size[0] << ' ' << size[1] << ' ' << size[2];
  }
}

TEST(Lots, AreEvenAndIgnoreThePositionsLastDigits) {
  std::mt19937_64 random(3);
  double sum = 0;
  for (const Object& object : scattered_objects(random, 10000)) {
    ASSERT_EQ(lot_of(object), lot_of({scaled(object.position, 1 + 1e-15)}));
    sum += lot_of(object);
  }
  EXPECT_NEAR(sum / 10000, 0.5, 0.012);
  EXPECT_EQ(lot_of({{1, 2, -1e-14}}), lot_of({{1, 2, 1e-14}}));
}

}  // namespace
}  // namespace skypoles::test
