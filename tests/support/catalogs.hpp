#pragma once

#include <algorithm>
#include <vector>

#include "skypoles/catalog/file_catalog.hpp"
#include "support/checks.hpp"
#include "support/files.hpp"

namespace skypoles::test {

inline FileCatalogOptions cartesian(const std::filesystem::path& file,
                                    const std::string& position = "") {
  return {.files = {file}, .coordinates = Coordinates::cartesian, .position = position};
}

inline std::vector<Object> read_objects(const FileCatalogOptions& options, int shares = 1) {
  const auto catalog = file_catalog(options);
  std::vector<Object> objects;
  for (int share = 0; share < shares; ++share) {
    const auto reader = catalog->open({share, shares});
    for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
      objects.insert(objects.end(), chunk.begin(), chunk.end());
    }
  }
  return objects;
}

/// In ascending order, since shares of a stream interleave.
inline std::vector<Vec3> read_positions(const FileCatalogOptions& options, int shares = 1) {
  std::vector<Vec3> positions;
  for (const Object& object : read_objects(options, shares)) positions.push_back(object.position);
  std::ranges::sort(positions);
  return positions;
}

inline std::string read_error(const FileCatalogOptions& options, int shares = 1) {
  return refusal([&] { read_objects(options, shares); });
}

/// Rows that ascend in x, and that single precision holds exactly.
inline std::vector<Vec3> seeded_rows(unsigned seed, int count) {
  Dice dice(seed);
  std::vector<Vec3> rows(count);
  for (int i = 0; i < count; ++i) {
    rows[i] = {i + 1.0, dice.whole(-9999, 9999) / 8.0, 1.0 * dice.whole(-99, 99)};
  }
  return rows;
}

}  // namespace skypoles::test
