#include "storage/fits_output.hpp"

#include <fitsio.h>
#include <fmt/format.h>

#include <array>
#include <cstdlib>
#include <memory>

#include "skypoles/core/error.hpp"

namespace skypoles {
namespace {

// CFITSIO does nothing once `status` is not 0, so that is looked at only in the end.
void add_extension(fitsfile* file, FitsExtension extension, int& status) {
  constexpr int kAllDigits = -17;
  const auto rows = static_cast<LONGLONG>(extension.rows);
  fits_create_tbl(file, BINARY_TBL, 0, 0, nullptr, nullptr, nullptr, extension.name.c_str(),
                  &status);
  int number = 0;
  for (auto& [name, values, unit] : extension.columns) {
    std::string format = fmt::format("{}D", values.size() / extension.rows);
    fits_insert_col(file, ++number, name.data(), format.data(), &status);
    if (unit.empty()) continue;
    fits_write_key_str(file, fmt::format("TUNIT{}", number).c_str(), unit.c_str(), nullptr,
                       &status);
  }
  for (const auto& [name, value, comment] : extension.keys) {
    fits_write_key_dbl(file, name.c_str(), value, kAllDigits, comment.c_str(), &status);
  }
  fits_insert_rows(file, 0, rows, &status);
  number = 0;
  for (FitsExtension::Column& column : extension.columns) {
    fits_write_col_dbl(file, ++number, 1, 1, static_cast<LONGLONG>(column.values.size()),
                       column.values.data(), &status);
  }
}

}  // namespace

std::string fits_image(const std::vector<FitsExtension>& extensions) {
  constexpr std::size_t kGrowth = std::size_t{2880} << 10;
  void* start = nullptr;
  std::size_t room = 0;
  fitsfile* file = nullptr;
  int status = 0;
  fits_create_memfile(&file, &start, &room, kGrowth, &std::realloc, &status);
  for (const FitsExtension& extension : extensions) add_extension(file, extension, status);
  LONGLONG header = 0;
  LONGLONG data = 0;
  LONGLONG end = 0;
  fits_flush_file(file, &status);
  if (status == 0) fits_get_hduaddrll(file, &header, &data, &end, &status);
  fits_close_file(file, &status);
  const std::unique_ptr<void, decltype(&std::free)> owner(start, &std::free);
  if (status == 0) return {static_cast<const char*>(start), static_cast<std::size_t>(end)};
  std::array<char, FLEN_STATUS> text{};
  fits_get_errstatus(status, text.data());
  throw Error(fmt::format("a FITS file cannot be made: {}", text.data()));
}

}  // namespace skypoles
