#pragma once

#include <functional>
#include <string>
#include <vector>

#include "observable/spectrum.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// Where a file has each column of an EntryTable. It lacks those without a path.
struct EntryPaths {
  std::string statistic{};
  std::string name{};
  std::vector<std::string> orders{};  ///< ℓ, or else each digit of a multipole's name
  std::string k{};
  std::string k_edges{};
  std::string shells{};
  std::string count{};
  bool has_values = false;  ///< In "mean", "shot_noise" and "normalization"
  std::string source{};     ///< If the spectra have one
  std::string tracers{};    ///< Likewise, as numbers such as 112
};

/// An observable with a row for each entry, which is how the files of matrices label them.
struct EntryTable {
  int width = 1;  ///< The sides of a row. It has NaN for any that its bin lacks.
  std::vector<std::string> statistics{};
  std::vector<std::string> names{};
  std::vector<std::string> sources{};
  std::vector<int> tracers{};
  std::vector<std::vector<int>> orders{};  ///< [which][row]
  std::vector<double> k{};                 ///< [row][side], as are the next two
  std::vector<ShellBounds> edges{};
  std::vector<int> shells{};
  std::vector<Index> counts{};
  std::vector<double> mean{};
  std::vector<double> shot_noise{};
  std::vector<double> normalization{};

  static EntryTable of(const Observable& observable, int width, std::size_t order_count = 1);
  static EntryTable read(const hdf5::Handle& group, const EntryPaths& paths);
  void write(const hdf5::Handle& group, const EntryPaths& paths) const;

  /// describe(path) gives a spectrum its kind, and any shells that are known. Adjacent
  /// multipoles with the same bins share a spectrum.
  [[nodiscard]] Observable observable(
      const std::function<Spectrum(const std::string&)>& describe) const;

 private:
  [[nodiscard]] Bins bins_of(Range rows, const Spectrum& described) const;
};

}  // namespace skypoles
