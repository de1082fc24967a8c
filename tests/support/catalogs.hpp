#pragma once

#include <algorithm>
#include <vector>

#include "catalog/mapped_catalog.hpp"
#include "parallel/crew.hpp"
#include "skypoles/catalog/file_catalog.hpp"
#include "support/checks.hpp"
#include "support/files.hpp"

namespace skypoles::test {

inline FileCatalogOptions cartesian(const std::filesystem::path& file,
                                    const std::string& position = "") {
  return {.files = {file}, .coordinates = Coordinates::cartesian, .position = position};
}

/// Several shares are each read by several threads at once.
inline std::vector<Object> read_objects(const FileCatalogOptions& options, int shares = 1) {
  const auto catalog = file_catalog(options);
  const Crew crew{Communicator::without_mpi(shares), std::min(shares, 3)};
  std::vector<Object> objects;
  for (int share = 0; share < shares; ++share) {
    const ChunkReaders readers = open_parts(*catalog, {share, shares}, crew.threads);
    std::vector<std::vector<Object>> parts(readers.size());
    crew.side_by_side(count_of(readers), [&](Index i) {
      for (auto chunk = readers[i]->next(); !chunk.empty(); chunk = readers[i]->next()) {
        parts[i].insert(parts[i].end(), chunk.begin(), chunk.end());
      }
    });
    for (const auto& part : parts) objects.insert(objects.end(), part.begin(), part.end());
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

inline std::vector<std::string> read_doubts(const FileCatalogOptions& options) {
  const auto catalog = file_catalog(options);
  const auto reader = catalog->open({});
  while (!reader->next().empty()) {
  }
  return findings_of(*reader).doubts;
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
