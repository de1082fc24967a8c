#include <algorithm>
#include <filesystem>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/refuse.hpp"
#include "tables/binary/grid_table.hpp"
#include "tables/binary/npy_header.hpp"

namespace skypoles {
namespace {

class NpyTable final : public Table {
 public:
  explicit NpyTable(const std::filesystem::path& path)
      : file_(path), header_(read_npy_header(file_)), first_(file_.offset()) {
    if (header_.rows == 0 && header_.columns.size() < 3) throw EmptyTable();
    if (!file_.compressed() && first_ + header_.rows * header_.row_bytes > file_.size_on_disk()) {
      refuse_truncated();
    }
  }

  [[nodiscard]] std::string format() const override { return "NumPy"; }
  [[nodiscard]] const std::vector<Column>& columns() const override { return header_.columns; }

  void start(std::span<const Cell> cells, Portion portion) override {
    for (const Cell& cell : cells) {
      if (cell.as_bits && header_.fields[cell.column].type.kind == 'f') {
        refuse_non_integers(columns(), cell.column);
      }
    }
    cells_.assign(cells.begin(), cells.end());
    if (file_.compressed()) portion = portion.of_stream(kMostBinaryInflaters);
    cursor_ = RowCursor(portion.of_all(header_.rows));
  }

  Index read(Block& block) override {
    const Range rows =
        cursor_.advance(std::clamp<Index>((Index{4} << 20) / header_.row_bytes, 1, kChunkRows));
    if (rows.empty()) return 0;
    if (!header_.by_columns) load(rows.begin * header_.row_bytes, rows.size() * header_.row_bytes);
    block.resize(cells_.size());
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      const auto& [type, offset] = header_.fields[cells_[i].column];
      if (header_.by_columns) {
        load(offset * header_.rows + rows.begin * type.bytes, rows.size() * type.bytes);
      }
      const char* stored =
          bytes_.data() + (header_.by_columns ? 0 : offset + cells_[i].element * type.bytes);
      const Index stride = header_.by_columns ? type.bytes : header_.row_bytes;
      block[i].resize(rows.size());
      type.decode_cells(cells_[i], stored, stride, block[i]);
    }
    if (rows.end == header_.rows) file_.verify();
    return rows.size();
  }

  [[nodiscard]] std::string locate(Index row) const override { return cursor_.locate(row); }
  [[nodiscard]] double fraction_read() const override { return cursor_.fraction_read(); }
  [[nodiscard]] std::optional<Index> rows() const override { return header_.rows; }

  [[nodiscard]] const NpyHeader& header() const { return header_; }
  [[nodiscard]] bool is_compressed() const { return file_.compressed(); }

  /// Of a grid, whose cells are the rows.
  void read_cells(Index first, std::span<double> values) {
    load(first * header_.row_bytes, count_of(values) * header_.row_bytes);
    header_.fields[0].type.decode(bytes_.data(), header_.row_bytes, values);
    if (first + count_of(values) == header_.rows) file_.verify();
  }

 private:
  [[noreturn]] void refuse_truncated() const {
    refuse("the file is truncated: its array should have {} rows", header_.rows);
  }

  void load(Index offset, Index count) {
    bytes_.resize(count);
    file_.seek(first_ + offset);
    if (file_.read(bytes_) < count) refuse_truncated();
  }

  InputFile file_;
  NpyHeader header_;
  Index first_;
  std::vector<Cell> cells_;
  RowCursor cursor_;
  std::vector<char> bytes_;
};

}  // namespace

std::unique_ptr<Table> open_npy_table(const std::filesystem::path& path) {
  auto table = std::make_unique<NpyTable>(path);
  const std::optional<Int3> shape = table->header().grid;
  if (!shape) return table;
  const bool is_reversed = table->header().by_columns;
  return open_grid_table({.format = "NumPy",
                          .shape = *shape,
                          .is_reversed = is_reversed,
                          .is_compressed = table->is_compressed(),
                          .read = [array = std::shared_ptr(std::move(table)), lines = (*shape)[1],
                                   cells = (*shape)[is_reversed ? 0 : 2]](
                                      Index plane, Index line, std::span<double> values) {
                            array->read_cells((plane * lines + line) * cells, values);
                          }});
}

}  // namespace skypoles
