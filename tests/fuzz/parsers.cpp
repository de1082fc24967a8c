// A libFuzzer target. Any input may be refused, but none may crash, hang or leak, and the shares of
// a table must add up to the whole.

#include <unistd.h>

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

#include "catalog/files/expression.hpp"
#include "config/config_file.hpp"
#include "config/name_pattern.hpp"
#include "core/text/quoting.hpp"
#include "skypoles/core/error.hpp"
#include "tables/binary/fits_header.hpp"
#include "tables/units.hpp"

namespace {

using namespace skypoles;

void require(bool holds) {
  if (!holds) std::abort();
}

/// The sum of the bits of the first number in each row, and of 1 for each.
std::uint64_t checksum(const std::filesystem::path& path, Share share) {
  const auto table = open_table(path, "");
  const auto& columns = table->columns();
  std::vector<Cell> cells;
  for (int column = 0; column < std::min<Index>(count_of(columns), 8); ++column) {
    if (columns[column].width > 0) cells.push_back({column, columns[column].width - 1});
  }
  if (cells.empty()) return 0;
  for (const Column& column : columns) {
    static_cast<void>(conversion(stated_unit(column), Quantity::length));
  }
  table->start(cells, {.share = share});
  std::uint64_t sum = 0;
  for (Block block; table->read(block) > 0;) {
    for (const double value : block[0]) sum += 1 + std::bit_cast<std::uint64_t>(value);
    require(!table->locate(0).empty());
  }
  return sum;
}

void read_table(const std::filesystem::path& path, std::string_view bytes) {
  // Beyond the headers, FITS and HDF5 are their libraries' to parse, and may be compressed.
  std::string head(9, '\0');
  InputFile(path).read(head);
  if (head == "SIMPLE  =") {
    InputFile file(path);
    return require(find_fits_table(file, "").rows >= 0);
  }
  if (bytes.find("\x89HDF") != std::string_view::npos) return;
  const std::uint64_t whole = checksum(path, {});
  require(checksum(path, {0, 3}) + checksum(path, {1, 3}) + checksum(path, {2, 3}) == whole);
}

void read_as_config(const std::filesystem::path& path, std::string_view /*bytes*/) {
  for (const auto& entry : read_config(path)) static_cast<void>(unquote(entry.value));
}

void quote_as_value(const std::filesystem::path& /*path*/, std::string_view bytes) {
  const auto entries = parse_config("key = " + config_value(bytes));
  require(entries.size() == 1 && unquote(entries[0].value) == bytes);
}

void evaluate(const std::filesystem::path& /*path*/, std::string_view bytes) {
  ColumnBinder binder(
      {{"RA"}, {"z"}, {"Z"}, {"xyz", 3}, {"name", 0}, {"R.A."}, {"x(1)"}, {"cz [km/s]"}, {"a-b"}});
  Expression expression(bytes, binder);
  const Block block(std::max<std::size_t>(binder.cells().size(), 1), {0.0, -1.5, 1e300});
  require(expression.evaluate(block).size() == 3);
}

void match_as_name(const std::filesystem::path& /*path*/, std::string_view bytes) {
  require(as_utf8(as_utf8(bytes)) == as_utf8(bytes));
  const std::string name(bytes.substr(0, 40));
  if (name.empty() || name.find_first_of(std::string_view("/\0", 2)) != std::string::npos) return;
  require(NamePattern("m{}/{}.txt").name_in("in/m" + name + '/' + name + ".txt") == name);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  const auto path = std::filesystem::temp_directory_path() / ("fuzz" + std::to_string(getpid()));
  std::ofstream(path, std::ios::binary).write(data, static_cast<std::streamsize>(size));
  for (const auto parse :
       {&read_table, &read_as_config, &quote_as_value, &evaluate, &match_as_name}) {
    try {
      parse(path, {data, size});
    } catch (const InputError&) {
      continue;
    }
  }
  remove(path);
  return 0;
}
