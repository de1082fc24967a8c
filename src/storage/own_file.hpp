#pragma once

#include <algorithm>
#include <filesystem>
#include <string_view>

#include "core/refuse.hpp"
#include "storage/atomic_file.hpp"
#include "storage/hdf5_read.hpp"
#include "storage/provenance.hpp"

namespace skypoles {

/// Returns read(file) for a file that skypoles wrote. Any failure is refused with the file's name
/// and `kind`, such as "result".
template <class Read>
auto read_own_file(const std::filesystem::path& path, std::string_view kind, Read read) {
  const hdf5::Quiet quiet;
  try {
    if (!std::filesystem::is_regular_file(path)) refuse("there is no such file");
    const hdf5::Handle file = hdf5::open_to_read(path);
    int format = 0;
    hdf5::read_attribute(file, "format_version", format);
    if (format > kFormatVersion) refuse("it has format {}, which needs a later skypoles", format);
    return read(file);
  } catch (const std::runtime_error& error) {
    refuse("{} cannot be read as a {}: {}", path.string(), kind, error.what());
  }
}

/// Refuses arrays that do not all have so many rows.
inline void check_rows(std::size_t rows, std::initializer_list<std::size_t> others) {
  if (std::ranges::count(others, rows) != count_of(others)) refuse("its arrays differ in length");
}

/// The bytes of an HDF5 file that holds what fill(file) puts in it.
template <class Fill>
std::vector<char> image_after(const Fill& fill) {
  const hdf5::Quiet quiet;
  const hdf5::Handle file = hdf5::create_in_memory();
  fill(file);
  return hdf5::image_of(file);
}

/// Writes such a file, which appears whole or not at all.
template <class Fill>
void write_own_file(const std::filesystem::path& path, bool overwrite, const Fill& fill) {
  const std::vector<char> image = image_after(fill);
  AtomicFile output(path, overwrite);
  output.write(image);
  output.commit();
}

}  // namespace skypoles
