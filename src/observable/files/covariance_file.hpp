#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "observable/spectrum.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Puts the mocks' mean and the labels of its entries into a covariance's file.
void write_labelled_mean(const hdf5::Handle& file, const Observable& mean);

struct StoredCovariance {
  Matrix matrix;  ///< Its rows and its columns both hold the mean
  std::vector<std::string> mocks;
  std::string method = "sample";
  double precision_factor = 1;  ///< Of a shrunk one

  /// The datasets of a compression, if it has one and values were asked for. Each has a row for
  /// each parameter.
  std::map<std::string, std::vector<double>> compression{};

  /// Such as "From 100 mocks".
  [[nodiscard]] std::string origin() const;
};

/// The matrix has no values unless they are asked for.
StoredCovariance read_covariance(const std::filesystem::path& path, bool with_values);

}  // namespace skypoles
