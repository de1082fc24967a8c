#include "catalog/held_catalog.hpp"

#include "support/checks.hpp"

namespace skypoles::test {
namespace {

std::vector<Object> weighted_objects(int count) {
  Dice dice(3);
  std::vector<Object> objects(count);
  for (Object& object : objects) {
    object = {dice.point(-2000, 2000), dice.real(-1, 3), dice.real(0.1, 1), 1e-4};
  }
  return objects;
}

/// Checks one pass. Returns whether it came from the original, which alone has densities.
bool expect_objects(const HeldCatalog& catalog, std::span<const Object> objects, double part) {
  std::vector<Object> got;
  const ChunkReaders readers = catalog.open_parts({}, 1);
  for (auto chunk = readers[0]->next(); !chunk.empty(); chunk = readers[0]->next()) {
    got.insert(got.end(), chunk.begin(), chunk.end());
  }
  EXPECT_EQ(got.size(), objects.size());
  double worst = 0;
  for (std::size_t i = 0; i < std::min(got.size(), objects.size()); ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      worst = std::max(worst, std::abs(got[i].position[axis] - objects[i].position[axis]) / 4000);
    }
    worst = std::max(worst, std::abs(got[i].weight * got[i].fkp_weight -
                                     objects[i].weight * objects[i].fkp_weight) /
                                4);
  }
  EXPECT_LE(worst, part);
  return got.back().nbar == objects.back().nbar;
}

TEST(HeldCatalog, ServesLaterPassesFromMemoryUntilTheLast) {
  const std::vector<Object> objects = weighted_objects(300000);
  const auto inner = memory_catalog("", objects);
  for (const bool is_exact : {true, false}) {
    HeldCatalog held(*inner, {1e9, is_exact});
    const double part = is_exact ? 0 : 2.4e-10;
    EXPECT_TRUE(expect_objects(held, objects, 0));
    EXPECT_FALSE(expect_objects(held, objects, part));
    held.expect_last_pass();
    EXPECT_FALSE(expect_objects(held, objects, part));
    EXPECT_TRUE(expect_objects(held, objects, 0));
  }
}

TEST(HeldCatalog, ReadsAgainWhatDoesNotFitOrWasNotReadWhole) {
  const std::vector<Object> objects = weighted_objects(300000);
  const auto inner = memory_catalog("", objects);
  const HeldCatalog cramped(*inner, {5e6});
  expect_objects(cramped, objects, 0);
  EXPECT_EQ(cramped.bytes(), 0);
  EXPECT_TRUE(expect_objects(cramped, objects, 0));

  const HeldCatalog interrupted(*inner, {1e9});
  EXPECT_FALSE(interrupted.open_parts({}, 1)[0]->next().empty());
  EXPECT_TRUE(expect_objects(interrupted, objects, 0));
}

}  // namespace
}  // namespace skypoles::test
