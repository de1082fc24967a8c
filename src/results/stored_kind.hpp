#pragma once

#include <array>
#include <filesystem>
#include <string>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

enum class StoredKind { result, covariance, window, other };

/// `other` for a mock, and for any file that skypoles did not write.
StoredKind stored_kind(const std::filesystem::path& path);

/// Whether a file can be read, but not opened as HDF5, as one that has lost its end cannot.
bool is_cut_short(const std::filesystem::path& path);

/// The stretches of equal neighbours.
template <class T>
std::vector<Range> runs_of(const std::vector<T>& values) {
  std::vector<Range> runs;
  for (Index i = 0; i < count_of(values); ++i) {
    if (i == 0 || values[i] != values[i - 1]) runs.push_back({i, i});
    ++runs.back().end;
  }
  return runs;
}

struct StoredCovariance {
  std::vector<double> mean{};
  std::vector<double> matrix{};
  std::vector<std::string> names{};  ///< Of each entry, such as "P2"
  std::vector<Vec3> k{};
  std::vector<std::array<std::array<double, 2>, 3>> edges{};
  std::vector<Index> counts{};
  std::vector<std::string> mocks{};
  std::vector<double>
      shot_noise{};  ///< The mocks' mean, as is the next. Version 0.2 stored neither.
  std::vector<double> normalization{};

  [[nodiscard]] std::vector<Range> runs() const { return runs_of(names); }
};

StoredCovariance read_covariance(const std::filesystem::path& path, bool with_matrix);

}  // namespace skypoles
