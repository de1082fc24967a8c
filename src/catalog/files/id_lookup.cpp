#include "catalog/files/id_lookup.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "core/buffer.hpp"
#include "core/digest.hpp"
#include "core/refuse.hpp"
#include "core/text/quoting.hpp"
#include "tables/column_binder.hpp"

namespace skypoles {
namespace {

/// The wanted cells of some ids, as far as they have been found. An open hash table leads to the
/// record of the first row that has an id.
class FoundRows {
 public:
  FoundRows(std::span<const double> ids, Index cells)
      : rows_(count_of(ids)),
        width_(1 + cells),
        row_mask_(static_cast<std::uint32_t>(std::bit_ceil(ids.size() + 1) - 1)),
        slots_(static_cast<Index>(std::bit_ceil(2 * ids.size() + 1))),
        records_(std::max<Index>(rows_, 1) * width_),
        is_settled_(ids.size()) {
    for_each_slot(ids, [&](Index row, std::uint32_t& slot) {
      records_[row * width_] = unpacked_bits(ids[row]);
      if (slot == 0) {
        slot = tag_of(mix(unpacked_bits(ids[row]))) | static_cast<std::uint32_t>(row + 1);
        ++missing_;
      } else {
        repeats_.push_back({static_cast<std::uint32_t>(row), slot});
        is_settled_[row] = true;
      }
    });
  }

  /// The block's first cell is the id.
  void take(const Block& block) {
    for_each_slot(block[0], [&](Index theirs, std::uint32_t slot) {
      if (slot == 0) return;
      const Index row = row_of(slot);
      for (Index i = 1; i < width_; ++i) {
        const std::uint64_t value = unpacked_bits(block[i][theirs]);
        if (std::exchange(records_[row * width_ + i], value) != value && is_settled_[row]) {
          refuse("rows that differ have the same id, {}", id_of(row));
        }
      }
      missing_ -= is_settled_[row] ? 0 : 1;
      is_settled_[row] = true;
    });
  }

  [[nodiscard]] bool lacks_some() const { return missing_ > 0; }

  [[nodiscard]] std::int64_t first_missing_id() const {
    return id_of(std::find(is_settled_.begin(), is_settled_.end(), false) - is_settled_.begin());
  }

  [[nodiscard]] Block by_row() const {
    Block block(width_ - 1);
    for (Index i = 1; i < width_; ++i) {
      std::vector<double>& values = block[i - 1];
      values.resize(rows_);
      for (Index row = 0; row < rows_; ++row) {
        values[row] = std::bit_cast<double>(records_[row * width_ + i]);
      }
      for (const auto& [row, slot] : repeats_) values[row] = values[row_of(slot)];
    }
    return block;
  }

 private:
  [[nodiscard]] std::int64_t id_of(Index row) const {
    return static_cast<std::int64_t>(records_[row * width_]);
  }
  [[nodiscard]] Index row_of(std::uint32_t slot) const { return Index{slot & row_mask_} - 1; }
  [[nodiscard]] std::uint32_t tag_of(std::uint64_t hash) const {
    return static_cast<std::uint32_t>(hash >> 32) & ~row_mask_;
  }

  /// The first from a place on that is empty, or has a hash's tag.
  [[nodiscard]] Index likely_place(Index place, std::uint64_t hash) const {
    for (;; ++place) {
      place &= slots_.size() - 1;
      if (slots_[place] == 0 || (slots_[place] & ~row_mask_) == tag_of(hash)) return place;
    }
  }

  /// Calls visit(i, slot) with each id's, or else the empty one where it would go. Each step misses
  /// the caches, so it is started for a run of ids before any takes the next.
  void for_each_slot(std::span<const double> ids, const auto& visit) {
    constexpr Index kRun = 64;
    std::array<std::uint64_t, kRun> hashes{};
    std::array<Index, kRun> places{};
    for (Index first = 0; first < count_of(ids); first += kRun) {
      const Index count = std::min(kRun, count_of(ids) - first);
      for (Index i = 0; i < count; ++i) {
        hashes[i] = mix(unpacked_bits(ids[first + i]));
        places[i] = static_cast<Index>(hashes[i] >> 1) & (slots_.size() - 1);
        __builtin_prefetch(slots_.at(places[i]));
      }
      for (Index i = 0; i < count; ++i) {
        places[i] = likely_place(places[i], hashes[i]);
        const Index record = std::max<Index>(row_of(slots_[places[i]]), 0) * width_;
        __builtin_prefetch(records_.at(record));
        __builtin_prefetch(records_.at(record + width_ - 1));
      }
      for (Index i = 0; i < count; ++i) {
        Index place = places[i];
        while (slots_[place] != 0 &&
               records_[row_of(slots_[place]) * width_] != unpacked_bits(ids[first + i])) {
          place = likely_place(place + 1, hashes[i]);
        }
        visit(first + i, slots_[place]);
      }
    }
  }

  Index rows_;
  Index width_;
  std::uint32_t row_mask_;
  Buffer<std::uint32_t> slots_;    ///< A row, counted from 1, under some bits of its id's hash
  Buffer<std::uint64_t> records_;  ///< Each row's id and cells
  std::vector<std::array<std::uint32_t, 2>> repeats_;  ///< A row, and the slot of an earlier one
  std::vector<bool> is_settled_;                       ///< Found, or one of those
  Index missing_ = 0;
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
  FoundRows found(ids, count_of(wanted));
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
  for (Index i = 0; i < count_of(files) && (searches_all || found.lacks_some()); ++i) {
    with_table(files[(likeliest + i) % count_of(files)], part, search);
  }
  for (const std::filesystem::path& spare : spares) {
    if (found.lacks_some()) with_table(spare, part, search);
  }
  if (found.lacks_some()) {
    refuse("no row of {}{} has the {} {}", files[likeliest].string(),
           files.size() > 1 ? " or its fellows" : "", id_column, found.first_missing_id());
  }
  return found.by_row();
}

}  // namespace skypoles
