#pragma once

#include <filesystem>

#include "observable/spectrum.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Puts into an open file, which may be in memory, what docs/methods/formats.md describes.
void fill_result(const hdf5::Handle& file, const Result& result);

/// The file appears whole or not at all.
void save_result(const std::filesystem::path& path, const Result& result, bool overwrite);

/// Reads what any release has written.
Result load_result(const std::filesystem::path& path);

}  // namespace skypoles
