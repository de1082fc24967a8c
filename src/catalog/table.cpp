#include "catalog/table.hpp"

#include <array>
#include <string_view>

#include "catalog/input_file.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

/// The signature follows a user block, whose size is 0 or a power of two from 512.
bool is_hdf5(std::string_view head) {
  for (std::size_t offset = 0; offset < head.size(); offset = std::max(2 * offset, 512UL)) {
    if (head.substr(offset).starts_with("\x89HDF\r\n\x1a\n")) return true;
  }
  return false;
}

[[noreturn]] void refuse_parquet(const std::filesystem::path& path) {
  refuse(
      "this is Parquet, which is read only as an argument of Python's measure(). With pyarrow, "
      "this converts it: "
      "python3 -c 'import sys, pyarrow.csv as c, pyarrow.parquet as p; "
      "c.write_csv(p.read_table(sys.argv[1]), sys.argv[2])' {} {}",
      shell_word(path.string()), shell_word(path.string() + ".csv"));
}

void refuse_foreign(std::string_view head) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kSignatures{
      {{"PK\3\4", "zip, npz or xlsx"},
       {"BZh91AY", "bzip2"},
       {"\3757zXZ", "xz"},
       {"#ASDF ", "ASDF"}}};
  for (const auto& [signature, format] : kSignatures) {
    if (head.starts_with(signature)) {
      refuse("this is {}, which is not read; unpack it, or save it as FITS, HDF5, .npy or text",
             format);
    }
  }
}

}  // namespace

std::unique_ptr<Table> open_table(const std::filesystem::path& path, const std::string& part) {
  InputFile file(path);
  std::string head(8200, '\0');
  head.resize(file.read(head));
  if (head.starts_with("SIMPLE  =")) return open_fits_table(path, part);
  if (is_hdf5(head)) {
    if (file.compressed()) {
      refuse("an HDF5 file cannot be read through {}; unpack it first", file.compression());
    }
    return open_hdf5_table(path, part);
  }
  if (head.starts_with("PAR1\x15")) refuse_parquet(path);
  refuse_foreign(head);
  if (!part.empty()) {
    refuse("the table {} is asked for, but this format has only one", excerpt(part));
  }
  return head.starts_with("\x93NUMPY") ? open_npy_table(path) : open_text_table(path);
}

void refuse_transposed(Index rows, Index width) {
  refuse(
      "an array of shape ({0}, {1}) could hold {0} objects or {1}; give one with a row for each "
      "object, as its .T would have, or a table of named columns",
      rows, width);
}

void refuse_non_integers(std::span<const Column> columns, int column) {
  refuse("column {} must be stored as integers, to serve as ids or bits",
         describe_column(columns, column));
}

std::string describe_column(std::span<const Column> columns, int column) {
  const std::string& name = columns[column].name;
  return name.empty() ? fmt::format("${}", column + 1) : excerpt(name);
}

}  // namespace skypoles
