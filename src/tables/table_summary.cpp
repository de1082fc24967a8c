#include "tables/table_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "core/refuse.hpp"
#include "tables/input_file.hpp"

namespace skypoles {
namespace {

/// Returns the number of rows.
Index scan_cells(Table& table, std::span<CellSummary> summaries) {
  std::vector<Cell> cells(summaries.size());
  std::ranges::transform(summaries, cells.begin(), &CellSummary::cell);
  table.take_words_as_missing();
  table.start(cells, {});
  Index rows = 0;
  for (Block block; table.read(block) > 0; rows += count_of(block[0])) {
    for (std::size_t i = 0; i < cells.size(); ++i) {
      for (const double value : block[i]) {
        summaries[i].missing += std::isfinite(value) ? 0 : 1;
        if (!std::isfinite(value)) continue;
        summaries[i].least = std::min(summaries[i].least, value);
        summaries[i].most = std::max(summaries[i].most, value);
      }
    }
  }
  return rows;
}

TableSummary summarise(const std::filesystem::path& path, const std::string& part) {
  constexpr Index kMostElements = 4;
  const auto table = open_table(path, part);
  TableSummary summary{table->format(), table->columns()};
  summary.is_grid = table->grid_shape().has_value();
  for (int column = 0; column < count_of(summary.columns); ++column) {
    for (Index element = 0; element < std::min(summary.columns[column].width, kMostElements);
         ++element) {
      summary.cells.push_back({{column, element}});
    }
  }
  for (std::span rest(summary.cells); !rest.empty();) {
    const auto is_later = [&](const CellSummary& other) {
      return table->has_separate_columns() && other.cell.column != rest[0].cell.column;
    };
    const std::span some(rest.begin(), std::ranges::find_if(rest, is_later));
    summary.rows = std::max(summary.rows, scan_cells(*table, some));
    rest = rest.subspan(some.size());
  }
  if (const InputFile file(path); file.compressed()) {
    summary.format += fmt::format(", in {}", file.compression());
  }
  return summary;
}

}  // namespace

TableSummary summarise_table(const std::filesystem::path& path, const std::string& part) {
  try {
    return summarise(path, part);
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

}  // namespace skypoles
