#include "catalog/files/id_lookup.hpp"

#include <algorithm>
#include <bit>

#include "core/digest.hpp"
#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "tables/column_binder.hpp"

namespace skypoles {
namespace {

/// Numbers the distinct ones among some ids, in an open hash table.
class IdNumbers {
 public:
  static constexpr std::int32_t kAbsent = -1;

  explicit IdNumbers(std::span<const double> ids)
      : slots_(std::bit_ceil(2 * ids.size() + 1), kAbsent) {
    ids_.reserve(ids.size());
    for (const double id : ids) {
      std::int32_t& slot = slots_[slot_of(unpacked_bits(id))];
      if (slot != kAbsent) continue;
      slot = static_cast<std::int32_t>(ids_.size());
      ids_.push_back(unpacked_bits(id));
    }
  }

  [[nodiscard]] Index size() const { return count_of(ids_); }
  [[nodiscard]] std::int64_t id(Index number) const {
    return static_cast<std::int64_t>(ids_[number]);
  }
  [[nodiscard]] Index number(double id) const { return slots_[slot_of(unpacked_bits(id))]; }

 private:
  [[nodiscard]] std::size_t slot_of(std::uint64_t id) const {
    std::size_t slot = mix(id) & (slots_.size() - 1);
    while (slots_[slot] != kAbsent && ids_[slots_[slot]] != id) {
      slot = (slot + 1) & (slots_.size() - 1);
    }
    return slot;
  }

  std::vector<std::int32_t> slots_;
  std::vector<std::uint64_t> ids_;
};

/// The wanted cells of some ids, as far as they have been found.
struct FoundRows {
  const IdNumbers& numbers;
  Block values;
  std::vector<bool> is_found = std::vector<bool>(numbers.size());

  /// The block's first cell is the id.
  void take(const Block& block) {
    for (std::size_t row = 0; row < block[0].size(); ++row) {
      const Index number = numbers.number(block[0][row]);
      if (number == IdNumbers::kAbsent) continue;
      for (std::size_t i = 0; i < values.size(); ++i) {
        if (is_found[number] &&
            unpacked_bits(values[i][number]) != unpacked_bits(block[i + 1][row])) {
          refuse("rows that differ have the same id, {}", numbers.id(number));
        }
        values[i][number] = block[i + 1][row];
      }
      is_found[number] = true;
    }
  }

  [[nodiscard]] Index first_missing() const {
    return std::find(is_found.begin(), is_found.end(), false) - is_found.begin();
  }
};

template <class Use>
auto with_table(const std::filesystem::path& path, const std::string& part, Use use) {
  try {
    return use(*open_table(path, part));
  } catch (const std::runtime_error& error) {
    refuse("in the joined file {}: {}", path.string(), error.what());
  }
}

}  // namespace

std::vector<Column> IdLookup::columns() const {
  return with_table(files[likeliest], part, [](const Table& table) { return table.columns(); });
}

Block IdLookup::find(std::span<const double> ids, std::span<const Wanted> wanted) const {
  const IdNumbers numbers(ids);
  FoundRows found{numbers, Block(wanted.size(), std::vector<double>(numbers.size()))};
  const auto search = [&](Table& table) {
    ColumnBinder binder(table.columns());
    std::vector<Cell> cells{binder.id_cell(id_column)};
    for (const auto& [column, cell] : wanted) {
      const std::optional<int> slot =
          cell.as_text ? binder.bind_text(column) : binder.bind(column, cell.element);
      if (!slot) refuse("there is no column {} of text", excerpt(column));
      cells.emplace_back(cell).column = binder.cells()[*slot].column;
    }
    table.start(cells, {});
    for (Block block; table.read(block) > 0;) found.take(block);
  };
  const auto lacks_some = [&] { return found.first_missing() < numbers.size(); };
  for (Index i = 0; i < count_of(files) && (searches_all || lacks_some()); ++i) {
    with_table(files[(likeliest + i) % count_of(files)], part, search);
  }
  for (const std::filesystem::path& spare : spares) {
    if (lacks_some()) with_table(spare, part, search);
  }
  if (const Index missing = found.first_missing(); missing < numbers.size()) {
    refuse("no row of {}{} has the {} {}", files[likeliest].string(),
           files.size() > 1 ? " or its fellows" : "", id_column, numbers.id(missing));
  }
  for (std::vector<double>& values : found.values) {
    std::vector<double> by_row(ids.size());
    std::ranges::transform(ids, by_row.begin(),
                           [&](double id) { return values[numbers.number(id)]; });
    values = std::move(by_row);
  }
  return std::move(found.values);
}

}  // namespace skypoles
