#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mocks/physics/model.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/catalog/file_catalog.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// The numbers of one row, of which the last may be unused.
using MockRow = std::array<double, 5>;

/// A mock catalogue as a table. It must not outlive its model.
struct MockRows {
  std::vector<Column> columns;
  Index total = 0;
  /// The rows that this rank has; without it, any rank can make any row.
  std::optional<Range> held;
  std::function<MockRow(Index)> at;

  [[nodiscard]] Range rows_of(Share share) const {
    return held.value_or(even_part(total, share.index, share.count));
  }

  /// Fills `block` with some cells of some rows.
  void read(Range rows, std::span<const Cell> cells, Block& block) const;
};

/// Collective.
MockRows galaxy_rows(const Communicator& comm, const MockModel& model, std::uint64_t seed);

/// Randoms at `ratio` times the galaxies' density, which are made as they are read.
MockRows random_rows(const MockModel& model, std::uint64_t seed, double ratio);

/// Those of mock_catalog(). A survey's density also goes by DESI's name for it, NX.
std::vector<Column> columns_in_memory(bool is_survey);

/// The catalogue that the options would make of the rows' file. `name` stands for that file.
std::shared_ptr<const Catalog> mock_catalog(MockRows rows, FileCatalogOptions options,
                                            const std::string& name);

/// The randoms that all of a campaign's seeds share. They keep the model alive.
std::shared_ptr<const Catalog> seeded_randoms(const std::shared_ptr<const MockModel>& model,
                                              double ratio, const FileCatalogOptions& options);

}  // namespace skypoles
