#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace skypoles {

struct ConfigEntry {
  std::string key;    ///< With its section, as in "data.files"
  std::string value;  ///< Without its comment, but still quoted
  std::string place;  ///< The file and line, for messages
};

/// Reads an INI file. Boost's reader is not used: it cuts a value at any #, even in a quoted path.
std::vector<ConfigEntry> read_config(const std::filesystem::path& path);

std::vector<ConfigEntry> parse_config(std::string_view text);

/// `text` as a value that reads back unchanged once unquoted.
std::string config_value(std::string_view text);

}  // namespace skypoles
