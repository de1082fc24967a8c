#pragma once

#include "skypoles/core/version.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

inline constexpr int kFormatVersion = 1;

/// The root attributes that every file of ours has.
inline void write_provenance(const hdf5::Handle& file, std::string_view config) {
  hdf5::write_attribute(file, "format_version", kFormatVersion);
  hdf5::write_text_attribute(file, "skypoles_version", version());
  hdf5::write_text_attribute(file, "config", config);
}

}  // namespace skypoles
