#pragma once

#include <filesystem>
#include <functional>

#include "observable/matrix.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

// The one reader and writer of covariances and windows. docs/methods/formats.md describes their
// files.

/// Of its values in a window's file.
std::string path_of(const Matrix& window);

/// Puts all but the values into an open file, which may be in memory.
void write_labels(const hdf5::Handle& file, const Windows& windows);
void write_labels(const hdf5::Handle& file, const Observable& mean);
/// Makes the dataset for a matrix's values, to which the next adds a row.
hdf5::Handle create_values(const hdf5::Handle& file, const std::string& path, const Matrix& matrix);
void write_row(const hdf5::Handle& dataset, Index row, std::span<const double> values);
/// Both, for a matrix that has all its rows.
void write_values(const hdf5::Handle& file, const std::string& path, const Matrix& matrix);

/// For one rank that has all the rows.
void save_windows(const std::filesystem::path& path, const Windows& windows, bool overwrite);
/// Says which matrices are wanted with their values.
using MatrixFilter = std::function<bool(const Matrix&)>;
Windows read_windows(const hdf5::Handle& file, const MatrixFilter& with_values);
Windows load_windows(const std::filesystem::path& path, bool with_values = true);

struct StoredCovariance {
  Matrix matrix;  ///< Its extras are the datasets of any compression, with a row for each parameter
  std::vector<std::string> mocks;
  std::string method = "sample";
  double precision_factor = 1;  ///< Of a shrunk one

  /// Such as "From 100 mocks".
  [[nodiscard]] std::string origin() const;
};

StoredCovariance read_covariance(const std::filesystem::path& path, bool with_values);

}  // namespace skypoles
