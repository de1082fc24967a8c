#include "results/stored_kind.hpp"

#include <algorithm>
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
    if (hdf5::has_link(file, "matrix")) return StoredKind::window;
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

StoredCovariance read_covariance(const std::filesystem::path& path, bool with_matrix) {
  return read_own_file(path, "covariance", [&](const hdf5::Handle& file) {
    StoredCovariance stored{.names = hdf5::read_texts(hdf5::open_dataset(file, "labels/name")),
                            .mocks = hdf5::read_texts(hdf5::open_dataset(file, "mocks"))};
    hdf5::read_dataset(file, "mean", stored.mean);
    hdf5::read_dataset(file, "labels/k", stored.k);
    hdf5::read_dataset(file, "labels/k_edges", stored.edges);
    hdf5::read_dataset(file, "labels/count", stored.counts);
    check_rows(stored.mean.size(),
               {stored.names.size(), stored.k.size(), stored.edges.size(), stored.counts.size()});
    if (stored.mean.empty() || std::ranges::any_of(stored.names, [](const std::string& name) {
          return name.size() < 2;
        })) {
      refuse("it has no labels");
    }
    if (hdf5::has_link(file, "normalization")) {
      hdf5::read_dataset(file, "shot_noise", stored.shot_noise);
      hdf5::read_dataset(file, "normalization", stored.normalization);
      check_rows(stored.mean.size(), {stored.shot_noise.size(), stored.normalization.size()});
    }
    if (!with_matrix) return stored;
    hdf5::read_dataset(file, "covariance", stored.matrix);
    check_rows(stored.matrix.size(), {square(stored.mean.size())});
    return stored;
  });
}

}  // namespace skypoles
