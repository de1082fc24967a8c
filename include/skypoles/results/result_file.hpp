#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

/// Writes the HDF5 file that docs/methods/formats.md describes; call it on one rank. The file
/// appears whole or not at all. `config` records the settings.
void write_result(const std::filesystem::path& path, const Measurement& measurement,
                  std::string_view config, bool overwrite = false);

struct StoredResult {
  Measurement measurement{};
  std::string config{};
};

/// Reads what any release has written. A file that is not a result is an InputError.
StoredResult read_result(const std::filesystem::path& path);

}  // namespace skypoles
