#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "skypoles/estimators/window.hpp"

namespace skypoles {

/// Writes the HDF5 file that docs/methods/formats.md describes; call it on one rank.
void write_window(const std::filesystem::path& path, const Window& window, std::string_view config,
                  bool overwrite = false);

struct StoredWindow {
  Window window{};
  std::string config{};
};

/// A file that is not a window is an InputError.
StoredWindow read_window(const std::filesystem::path& path);

}  // namespace skypoles
