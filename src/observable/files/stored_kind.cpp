#include "observable/files/stored_kind.hpp"

#include <fstream>

#include "core/refuse.hpp"
#include "storage/own_file.hpp"

namespace skypoles {

StoredKind stored_kind(const std::filesystem::path& path) {
  const hdf5::Quiet quiet;
  if (!is_regular_file(path) || H5Fis_hdf5(path.c_str()) <= 0) return StoredKind::other;
  try {
    const hdf5::Handle file = hdf5::open_to_read(path);
    if (!hdf5::has_attribute(file, "skypoles_version")) return StoredKind::other;
    if (hdf5::has_link(file, "covariance")) return StoredKind::covariance;
    if (hdf5::has_link(file, "matrix") || hdf5::has_attribute(file, "windows")) {
      return StoredKind::window;
    }
    return hdf5::has_attribute(file, "alpha") ? StoredKind::result : StoredKind::other;
  } catch (const std::runtime_error& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

bool is_cut_short(const std::filesystem::path& path) {
  const hdf5::Quiet quiet;
  try {
    hdf5::open_to_read(path);
    return false;
  } catch (const std::runtime_error&) {
    std::error_code missing;
    return is_regular_file(path, missing) && std::ifstream(path).is_open();
  }
}

}  // namespace skypoles
