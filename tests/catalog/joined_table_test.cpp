#include "catalog/files/joined_table.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cstdint>
#include <string>

#include "support/files.hpp"

namespace skypoles::test {
namespace {

TEST(JoinedTable, GivesEachRowItsColumnsInBatchesOfAnySize) {
  constexpr std::int64_t kFirstId = (std::int64_t{1} << 62) + 1;
  constexpr int kRows = 9000;
  std::string own = "ID GALAXY W\n";
  std::array<std::string, 2> parents{"ID X W\n", "X ID\n"};
  std::string galaxies = "ID Y Z X\n";
  for (int row = 0; row < kRows; ++row) {
    own += fmt::format("{} {} {}\n", kFirstId + row, -(row % 7), row);
    const int other = kRows - 1 - row;
    parents[row % 2] += row % 2 == 0 ? fmt::format("{} {} 0\n", kFirstId + other, 2 * other)
                                     : fmt::format("{} {}\n", 2 * other, kFirstId + other);
    if (row < 7) galaxies += fmt::format("{} {} 5 0\n", -row, row);
  }
  const TestFolder folder;
  FileCatalogOptions options{
      .files = {folder.write("own", own)},
      .coordinates = Coordinates::cartesian,
      .weight = "W",
      .join = {folder.write("even", parents[0]), folder.write("odd", parents[1])},
      .join_id = "ID",
      .data_join = {folder.write("galaxies", galaxies)},
      .data_id = "GALAXY"};
  for (const double bytes : {1.0, 1e6}) {
    options.join_bytes = bytes;
    const auto catalog = file_catalog(options);
    int row = 0;
    for (int share = 0; share < 2; ++share) {
      const auto reader = catalog->open({share, 2});
      for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
        for (const Object& object : chunk) {
          ASSERT_EQ(object.position, (Vec3{2.0 * row, 1.0 * (row % 7), 5}));
          ASSERT_EQ(object.weight, row++);
        }
      }
    }
    EXPECT_EQ(row, kRows);
  }
}

}  // namespace
}  // namespace skypoles::test
