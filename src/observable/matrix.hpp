#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "observable/spectrum.hpp"

namespace skypoles {

/// A covariance, whose rows and columns both hold the mean, or a window, whose columns are a
/// theory.
struct Matrix {
  Observable rows;
  Observable columns;
  /// Row by row. While a window is made, a row may be empty on all ranks but its bin's owner.
  std::vector<std::vector<double>> values{};
  /// What else it has, by the names in its file, such as "sampling_error".
  std::map<std::string, std::vector<double>> extras{};

  static int owner(Index bin, int ranks) { return static_cast<int>(bin % ranks); }
  /// From [row][column].
  void set_values(std::span<const double> flat);
};

Index count_entries(const Observable& observable);

/// The runs of spectra with one path. A covariance has several in a run where its multipoles differ
/// in their bins.
std::vector<std::span<const Spectrum>> groups_of(const Observable& observable);

/// How a window's columns describe a theory. Each digit of a multipole's name is one of its orders.
enum class TheoryBasis {
  shells,     ///< Pℓ in bins
  triangles,  ///< Bℓm at nodes
  poles,      ///< Sugiyama's multipoles at nodes
  pole_bins,  ///< The same in even bins
};

TheoryBasis theory_basis(const Matrix& window);
/// Such as "ell" and "m".
std::vector<std::string> order_names(TheoryBasis basis);
/// With no bins or multipoles yet.
Spectrum blank_theory(TheoryBasis basis);
/// One multipole at nodes, whose `k` are by [node][side]. A node is a bin of no width.
Spectrum theory_at_nodes(TheoryBasis basis, std::string name, std::vector<double> k);

/// What a window's file holds.
struct Windows {
  /// The first tracer's own P comes first. A spectrum has one for each basis of its theory.
  std::vector<Matrix> matrices{};
  std::optional<double> effective_redshift{};
  std::string config{};
};

}  // namespace skypoles
