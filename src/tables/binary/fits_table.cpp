#include <fitsio.h>

#include <array>
#include <limits>

#include "core/refuse.hpp"
#include "tables/binary/fits_header.hpp"
#include "tables/binary/locked_table.hpp"

namespace skypoles {
namespace {

constexpr Index kBlockBytes = Index{4} << 20;
constexpr Index kLongestRow = Index{64} << 20;
constexpr double kNull = std::numeric_limits<double>::quiet_NaN();

void check_fitsio(int status) {
  if (status == 0) return;
  std::array<char, FLEN_STATUS> text{};
  fits_get_errstatus(status, text.data());
  fits_clear_errmsg();
  refuse("the FITS table cannot be read: {}", text.data());
}

/// CFITSIO's view of a table in memory, which must outlive it.
class FitsView {
 public:
  explicit FitsView(std::string& image) : start_(image.data()), size_(image.size()) {
    fitsfile* file = nullptr;
    int status = 0;
    fits_open_memfile(&file, "table", READONLY, &start_, &size_, 0, nullptr, &status);
    check_fitsio(status);
    file_.reset(file);
    check_fitsio(fits_movabs_hdu(file, 2, nullptr, &status));
  }
  // CFITSIO keeps the addresses of start_ and size_.
  FitsView(const FitsView&) = delete;
  FitsView& operator=(const FitsView&) = delete;
  ~FitsView() = default;

  [[nodiscard]] std::vector<Column> columns() const {
    int count = 0;
    int status = 0;
    check_fitsio(fits_get_num_cols(file_.get(), &count, &status));
    std::vector<Column> columns(count);
    for (int column = 0; column < count; ++column) {
      columns[column] = {keyword("TTYPE", column), width(column), keyword("TUNIT", column),
                         is_text(column)};
    }
    return columns;
  }

  /// The rows that CFITSIO's buffers hold. Reading all columns of so many copies each row once.
  [[nodiscard]] Index buffered_rows() const {
    long rows = 0;  // NOLINT(google-runtime-int)
    int status = 0;
    check_fitsio(fits_get_rowsize(file_.get(), &rows, &status));
    return rows;
  }

  /// Reads `count` numbers in a row from a row's element on, with the column's scaling applied.
  void read(Cell cell, Index row, Index count, double* values) const {
    if (cell.as_bits) return read_bits(cell, row, count, values);
    if (cell.as_text) return read_text(cell.column, row, values);
    int status = 0;
    int any_null = 0;
    if (format(cell.column).type != TLOGICAL) {
      check_fitsio(fits_read_col_dbl(file_.get(), cell.column + 1, row + 1, cell.element + 1, count,
                                     kNull, values, &any_null, &status));
      return;
    }
    constexpr char kNullFlag = 2;
    std::vector<char> flags(count);
    check_fitsio(fits_read_col_log(file_.get(), cell.column + 1, row + 1, cell.element + 1, count,
                                   kNullFlag, flags.data(), &any_null, &status));
    for (Index i = 0; i < count; ++i) values[i] = flags[i] == kNullFlag ? kNull : flags[i];
  }

 private:
  struct Close {
    void operator()(fitsfile* file) const {
      int status = 0;
      fits_close_file(file, &status);
    }
  };
  struct Format {
    int type = 0;
    LONGLONG repeat = 0;
    LONGLONG width = 0;  ///< CFITSIO writes it for an ASCII table even through a null pointer
  };

  [[nodiscard]] Format format(int column) const {
    Format format;
    int status = 0;
    check_fitsio(fits_get_coltypell(file_.get(), column + 1, &format.type, &format.repeat,
                                    &format.width, &status));
    return format;
  }

  void read_bits(Cell cell, Index row, Index count, double* values) const {
    int type = 0;  // With the column's scaling, by which FITS makes it unsigned
    int status = 0;
    Format stored;
    check_fitsio(fits_get_eqcoltypell(file_.get(), cell.column + 1, &type, &stored.repeat,
                                      &stored.width, &status));
    if (type == TFLOAT || type == TDOUBLE || type == TLOGICAL) {
      refuse_non_integers(columns(), cell.column);
    }
    std::vector<LONGLONG> integers(count);
    check_fitsio(fits_read_col(file_.get(), type == TULONGLONG ? TULONGLONG : TLONGLONG,
                               cell.column + 1, row + 1, cell.element + 1, count, nullptr,
                               integers.data(), nullptr, &status));
    for (Index i = 0; i < count; ++i) {
      values[i] = packed_bits(integers[i], std::clamp<Index>(stored.width, 1, 8));
    }
  }

  /// A binary table may have several texts in a row.
  [[nodiscard]] bool is_text(int column) const {
    const auto [type, repeat, width] = format(column);
    return type == TSTRING && repeat <= width;
  }

  void read_text(int column, Index row, double* mark) const {
    std::string text(format(column).width + 1, '\0');
    char* start = text.data();
    int status = 0;
    check_fitsio(fits_read_col_str(file_.get(), column + 1, row + 1, 1, 1, nullptr, &start, nullptr,
                                   &status));
    *mark = text_mark(text);
  }

  [[nodiscard]] std::string keyword(std::string_view stem, int column) const {
    std::array<char, FLEN_VALUE> text{};
    int status = 0;
    const std::string name = fmt::format("{}{}", stem, column + 1);
    fits_read_key_str(file_.get(), name.c_str(), text.data(), nullptr, &status);
    return text.data();
  }

  [[nodiscard]] Index width(int column) const {
    const auto [type, repeat, unused] = format(column);
    const bool numeric =
        type > 0 && type != TBIT && type != TSTRING && type != TCOMPLEX && type != TDBLCOMPLEX;
    return numeric ? repeat : 0;
  }

  void* start_;
  std::size_t size_;
  std::unique_ptr<fitsfile, Close> file_;
};

/// Hands CFITSIO one block of rows at a time, behind the table's header. Left to open the file,
/// it would inflate all of a gzipped one on every rank, and read its name as a URL or a filter.
class FitsTable final : public Table {
 public:
  FitsTable(const std::filesystem::path& path, const std::string& part)
      : file_(path),
        header_(find_fits_table(file_, part)),
        first_row_offset_(file_.offset()),
        image_(empty_fits_primary() + header_.cards),
        header_bytes_(count_of(image_)),
        columns_(FitsView(image_).columns()) {
    if (header_.row_bytes > kLongestRow) refuse("a row is longer than {} bytes", kLongestRow);
  }

  [[nodiscard]] std::string format() const override { return "FITS"; }
  [[nodiscard]] const std::vector<Column>& columns() const override { return columns_; }

  void start(std::span<const Cell> cells, Portion portion) override {
    cells_.assign(cells.begin(), cells.end());
    if (file_.compressed()) portion = portion.of_stream(kMostBinaryInflaters);
    cursor_ = RowCursor(portion.of_all(header_.rows));
  }

  Index read(Block& block) override {
    const Index fitting = kBlockBytes / std::max<Index>(header_.row_bytes, 1);
    const Range rows = cursor_.advance(std::clamp<Index>(fitting, 1, kChunkRows));
    if (rows.empty()) return 0;
    load(rows);
    block.resize(cells_.size());
    for (auto& values : block) values.resize(rows.size());
    const FitsView view(image_);
    const Index step = view.buffered_rows();
    for (Index first = 0; first < rows.size(); first += step) {
      decode(view, {first, std::min(first + step, rows.size())}, block);
    }
    return rows.size();
  }

  [[nodiscard]] std::string locate(Index row) const override { return cursor_.locate(row); }
  [[nodiscard]] double fraction_read() const override { return cursor_.fraction_read(); }
  [[nodiscard]] std::optional<Index> rows() const override { return header_.rows; }

 private:
  void load(Range rows) {
    const Index bytes = rows.size() * header_.row_bytes;
    image_.resize(header_bytes_ + round_up(bytes, kFitsRecord));
    file_.seek(first_row_offset_ + rows.begin * header_.row_bytes);
    if (file_.read(std::span(image_).subspan(header_bytes_, bytes)) < bytes) {
      refuse("the file is truncated: its table should have {} rows", header_.rows);
    }
    if (rows.end == header_.rows) file_.verify();
  }

  void decode(const FitsView& view, Range rows, Block& block) const {
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      const Index run = columns_[cells_[i].column].width == 1 ? rows.size() : 1;
      for (Index row = rows.begin; row < rows.end; row += run) {
        view.read(cells_[i], row, run, &block[i][row]);
      }
    }
  }

  InputFile file_;
  FitsTableHeader header_;
  Index first_row_offset_;
  std::string image_;
  Index header_bytes_;
  std::vector<Column> columns_;
  std::vector<Cell> cells_;
  RowCursor cursor_;
};

}  // namespace

std::unique_ptr<Table> open_fits_table(const std::filesystem::path& path, const std::string& part) {
  const auto open = [&] { return std::make_unique<FitsTable>(path, part); };
  return fits_is_reentrant() != 0 ? open() : open_locked_table(open);
}

}  // namespace skypoles
