#include <fitsio.h>

#include "support/catalogs.hpp"

namespace skypoles::test {
namespace {

void add_table(fitsfile* file, const char* name, std::vector<const char*> columns,
               std::vector<const char*> formats, int* status) {
  fits_create_tbl(file, BINARY_TBL, 0, static_cast<int>(columns.size()),
                  const_cast<char**>(columns.data()), const_cast<char**>(formats.data()), nullptr,
                  name, status);
}

/// An image, then the rows in several types, then a second table whose last z is null.
std::string fits_bytes(std::vector<Vec3> rows) {
  const TestFolder folder;
  fitsfile* file = nullptr;
  int status = 0;
  LONGLONG pixels = 5000;
  fits_create_diskfile(&file, (folder / "a.fits").c_str(), &status);
  fits_create_imgll(file, SHORT_IMG, 1, &pixels, &status);
  add_table(file, "GALAXIES", {"NAME", "X", "Y", "Z", "XYZ", "GOOD"},
            {"7A", "J", "E", "I", "3D", "L"}, &status);
  fits_write_key_dbl(file, "TSCAL4", 0.5, 3, nullptr, &status);
  fits_set_hdustruc(file, &status);
  for (int row = 1; row <= count_of(rows); ++row) {
    for (int axis = 0; axis < 3; ++axis) {
      fits_write_col_dbl(file, 2 + axis, row, 1, 1, &rows[row - 1][axis], &status);
    }
    fits_write_col_dbl(file, 5, row, 1, 3, rows[row - 1].data(), &status);
    char good = row == 2 ? 1 : 0;
    fits_write_col_log(file, 6, row, 1, 1, &good, &status);
  }
  add_table(file, "OTHER", {"X", "Y", "Z"}, {"J", "J", "J"}, &status);
  fits_write_key_lng(file, "TNULL3", -99, nullptr, &status);
  std::array values{7, -99};
  for (int column = 1; column <= 3; ++column) {
    fits_write_col_int(file, column, 1, 1, 2, values.data(), &status);
  }
  fits_close_file(file, &status);
  EXPECT_EQ(status, 0);
  return read_file(folder / "a.fits");
}

TEST(FitsTable, GivesEachRowOnceFromScaledAndVectorColumnsPlainOrGzipped) {
  const TestFolder folder;
  for (const int count : {2, 35000}) {
    const std::vector<Vec3> rows = seeded_rows(1, count);
    const std::string plain = fits_bytes(rows);
    for (const std::string& bytes : {plain, gzipped(plain)}) {
      const auto file = folder.write("odd [1] name", bytes);
      for (const int shares : {1, 3}) {
        EXPECT_EQ(read_positions(cartesian(file), shares), rows);
        EXPECT_EQ(read_positions(cartesian(file, "xyz[0], xyz[1], xyz[2]"), shares), rows);
      }
    }
  }
}

TEST(FitsTable, SelectsByLogicalColumnsAndReadsAnyExtension) {
  const TestFolder folder;
  const std::vector<Vec3> rows = seeded_rows(2, 5);
  auto options = cartesian(folder.write("a.fits", fits_bytes(rows)));
  options.select = "good";
  EXPECT_THAT(read_positions(options), ElementsAre(rows[1]));
  for (const char* table : {"other", "2"}) {
    options.table = table;
    options.select = "isfinite(z)";
    EXPECT_THAT(read_positions(options), ElementsAre(Vec3{7, 7, 7}));
    options.select = "";
    EXPECT_THAT(read_error(options, 2), HasSubstr("a.fits: row 2: column 'Z' is NaN or missing"));
  }
  options.table = "3";
  EXPECT_THAT(read_error(options), HasSubstr("no FITS table '3'"));
}

TEST(FitsTable, RefusesWhatItCannotRead) {
  const TestFolder folder;
  const std::string whole = fits_bytes(seeded_rows(3, 1000));
  const auto file = folder.write("a.fits", whole);
  EXPECT_THAT(read_error(cartesian(file, "x, y, name")),
              HasSubstr("'NAME' does not hold plain numbers"));
  EXPECT_THAT(read_error(cartesian(file, "x, y, xyz")), HasSubstr("xyz[0] to xyz[2]"));
  EXPECT_THAT(read_error(cartesian(file, "x, y, xyz[3]")), HasSubstr("xyz[0] to xyz[2]"));
  for (const std::string& cut :
       {whole.substr(0, 1000), whole.substr(0, 30000), gzipped(whole.substr(0, 30000))}) {
    EXPECT_THAT(read_error(cartesian(folder.write("b.fits", cut))), HasSubstr("truncated"));
  }
}

}  // namespace
}  // namespace skypoles::test
