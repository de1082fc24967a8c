#include "tables/table.hpp"

#include <fmt/ranges.h>

#include <array>
#include <string_view>

#include "core/digest.hpp"
#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"
#include "tables/input_file.hpp"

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

/// Its header is a Fortran record of 256 bytes. In format 2, a record of 8 names each block.
void refuse_gadget(const std::filesystem::path& path, std::string_view head) {
  constexpr std::size_t kHeaderRecord = 264;
  constexpr std::size_t kLabelRecord = 16;
  if (head.size() < kHeaderRecord + 2 * kLabelRecord) return;
  const bool has_labels = head.substr(4).starts_with("HEAD");
  const std::string_view header = head.substr(has_labels ? kLabelRecord : 0, kHeaderRecord);
  const bool is_little = header.starts_with(std::string_view("\0\1\0\0", 4));
  if (!is_little && !header.starts_with(std::string_view("\0\0\1\0", 4))) return;
  if (!header.ends_with(header.substr(0, 4))) return;
  refuse(
      "this is a Gadget binary snapshot in format {0}, which is not read. Have Gadget write HDF5, "
      "with SnapFormat 3; or this saves the positions of all its particles, in its own units: "
      "python3 -c 'import sys, numpy as np; f = sys.argv[1]; "
      "n = 3 * int(np.fromfile(f, \"{1}u4\", 6, offset={2}).sum()); "
      "size = int(np.fromfile(f, \"{1}u4\", 1, offset={3})[0]) // n; "
      "np.save(sys.argv[2], np.fromfile(f, \"{1}f%d\" % size, n, offset={4}).reshape(-1, 3))' {5} "
      "{6}",
      has_labels ? 2 : 1, is_little ? '<' : '>', has_labels ? kLabelRecord + 4 : 4,
      kHeaderRecord + (has_labels ? 2 * kLabelRecord : 0),
      kHeaderRecord + (has_labels ? 2 * kLabelRecord : 0) + 4, shell_word(path.string()),
      shell_word(path.string() + ".npy"));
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
  refuse_gadget(path, head);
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

double text_mark(std::string_view text) {
  constexpr int kSpareBits = 12;  // A double holds the rest exactly
  return static_cast<double>(digest_of(trim(text.substr(0, text.find('\0')))) >> kSpareBits);
}

void refuse_non_integers(std::span<const Column> columns, int column) {
  refuse("column {} must be stored as integers, to serve as ids or bits",
         describe_column(columns, column));
}

std::string describe_column(std::span<const Column> columns, int column) {
  const std::string& name = columns[column].name;
  return name.empty() ? fmt::format("${}", column + 1) : excerpt(name);
}

std::string list_columns(std::span<const Column> columns) {
  constexpr std::size_t kMostListed = 30;
  std::vector<std::string> listed;
  for (int column = 0; column < count_of(columns); ++column) {
    if (columns[column].name.empty()) continue;
    if (listed.size() == kMostListed) return fmt::format("{} and others", fmt::join(listed, ", "));
    listed.push_back(fmt::format("{} (${})", excerpt(columns[column].name), column + 1));
  }
  return fmt::format("{}", fmt::join(listed, ", "));
}

}  // namespace skypoles
