#include "catalog/files/joined_table.hpp"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <utility>
#include <vector>

#include "catalog/files/id_lookup.hpp"
#include "core/refuse.hpp"
#include "tables/column_binder.hpp"

namespace skypoles {
namespace {

class JoinedTable final : public Table {
 public:
  JoinedTable(std::unique_ptr<Table> own, double bytes)
      : own_(std::move(own)),
        bytes_(bytes),
        columns_(own_->columns()),
        sources_(columns_.size(), kOwn) {}

  /// `id` names the table's own column of ids.
  void join(IdLookup lookup, const std::string& id) {
    const ColumnBinder known(columns_);
    for (Column& column : lookup.columns()) {
      if (column.name.empty() || known.find(column.name)) continue;
      columns_.push_back(std::move(column));
      sources_.push_back(count_of(joins_));
    }
    joins_.push_back({std::move(lookup), ColumnBinder(own_->columns()).id_cell(id)});
  }

  [[nodiscard]] std::string format() const override { return own_->format(); }
  [[nodiscard]] const std::vector<Column>& columns() const override { return columns_; }

  void start(std::span<const Cell> cells, Portion portion) override {
    // Each reader goes through the other files, so a rank has only one.
    has_ended_ = portion.part.index > 0;
    if (has_ended_) return;
    std::vector<Cell> own_cells;
    for (const Join& join : joins_) own_cells.push_back(join.id);
    for (const Cell& cell : cells) {
      const Index source = sources_[cell.column];
      places_.emplace_back(source,
                           source == kOwn ? count_of(own_cells) : count_of(joins_[source].wanted));
      if (source == kOwn) own_cells.push_back(cell);
      if (source != kOwn) {
        joins_[source].wanted.push_back({columns_[cell.column].name, cell});
      }
    }
    own_->start(own_cells, {.share = portion.share, .file = portion.file});
    batch_.resize(own_cells.size());
  }

  Index read(Block& block) override {
    if (!has_ended_ && last_.end == count_of(batch_[0])) read_batch();
    if (has_ended_) return 0;
    last_ = {last_.end, std::min(last_.end + kChunkRows, count_of(batch_[0]))};
    block.resize(places_.size());
    for (std::size_t i = 0; i < places_.size(); ++i) {
      const auto [source, place] = places_[i];
      const std::vector<double>& values = (source == kOwn ? batch_ : joins_[source].found)[place];
      block[i].assign(values.begin() + last_.begin, values.begin() + last_.end);
    }
    return last_.size();
  }

  [[nodiscard]] std::string locate(Index row) const override {
    return fmt::format("the row whose {} is {}", describe_column(columns_, joins_[0].id.column),
                       std::bit_cast<std::int64_t>(batch_[0][last_.begin + row]));
  }

  [[nodiscard]] double fraction_read() const override {
    return batch_.empty() ? 1 : own_->fraction_read();
  }
  [[nodiscard]] const SimulationHeader* simulation() const override { return own_->simulation(); }
  [[nodiscard]] std::vector<std::string> doubts() const override { return own_->doubts(); }

 private:
  static constexpr Index kOwn = -1;

  struct Join {
    IdLookup lookup;
    Cell id;
    std::vector<IdLookup::Wanted> wanted{};
    Block found{};  ///< For the batch
  };

  void read_batch() {
    constexpr double kLookupBytes =
        32;  // For each row: a hash table, beside a second copy of its cells
    const double row_bytes =
        kLookupBytes + static_cast<double>(sizeof(double) * (joins_.size() + 2 * places_.size()));
    const auto rows = static_cast<Index>(std::clamp(bytes_ / row_bytes, 1.0, 1e9));
    for (Join& join : joins_) join.found.clear();
    for (std::vector<double>& values : batch_) {
      values.clear();
      values.reserve(std::min(rows, own_->rows().value_or(rows)) + kChunkRows);
    }
    for (Block block; count_of(batch_[0]) < rows && own_->read(block) > 0;) {
      for (std::size_t i = 0; i < block.size(); ++i) {
        batch_[i].insert(batch_[i].end(), block[i].begin(), block[i].end());
      }
    }
    last_ = {};
    has_ended_ = batch_[0].empty();
    for (std::size_t i = 0; i < joins_.size() && !has_ended_; ++i) {
      if (!joins_[i].wanted.empty()) {
        joins_[i].found = joins_[i].lookup.find(batch_[i], joins_[i].wanted);
      }
    }
  }

  std::unique_ptr<Table> own_;
  double bytes_;
  std::vector<Column> columns_;
  std::vector<Index> sources_;  ///< The join that gives each column
  std::vector<Join> joins_;
  std::vector<std::pair<Index, Index>>
      places_;   ///< Each cell's source, and its place in that block
  Block batch_;  ///< The ids for each join, and then the table's own cells
  Range last_;
  bool has_ended_ = false;
};

/// DESI gives its randoms their galaxies before it splits the sky into the caps NGC and SGC.
std::vector<std::filesystem::path> other_caps(std::span<const std::filesystem::path> files) {
  std::vector<std::filesystem::path> others;
  for (const std::filesystem::path& file : files) {
    for (const auto& [own, other] : {std::pair("NGC", "SGC"), {"SGC", "NGC"}}) {
      const std::filesystem::path beside =
          file.parent_path() / boost::replace_all_copy(file.filename().string(), own, other);
      std::error_code missing;
      if (std::ranges::count(files, beside) == 0 && exists(beside, missing)) {
        others.push_back(beside);
      }
    }
  }
  return others;
}

}  // namespace

std::unique_ptr<Table> with_joins(std::unique_ptr<Table> table, const FileCatalogOptions& options,
                                  Index file) {
  if (options.join.empty() && options.data_id.empty()) return table;
  auto joined = std::make_unique<JoinedTable>(std::move(table), options.join_bytes);
  if (!options.join.empty()) {
    const Index likeliest = options.join.size() == options.files.size() ? file : 0;
    joined->join({options.join, likeliest, options.table, options.join_id}, options.join_id);
  }
  if (!options.data_id.empty()) {
    joined->join(
        {options.data_join, 0, options.table, options.join_id, true, other_caps(options.data_join)},
        options.data_id);
  }
  return joined;
}

}  // namespace skypoles
