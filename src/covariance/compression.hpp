#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "covariance/shrinkage.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles {

/// The derivatives of a data vector by some parameters, as [parameter][entry], from a table with a
/// row for each entry, or for each that was selected. `places` are the entries' among those.
std::vector<double> read_derivatives(const std::filesystem::path& path,
                                     std::span<const Index> places, Index selected,
                                     const Observer& observer);

/// One number for each parameter, which holds all that the vector says of it (Heavens et al. 2000).
/// It moves by 1 when the parameter does, and not with the others.
struct Compression {
  Index parameters;
  std::vector<double> weights;              ///< [parameter][entry]
  std::vector<double> expected_covariance;  ///< Were the covariance that gave the weights right

  /// Refuses a parameter whose derivatives follow from the others'.
  Compression(const Factorised& covariance, std::span<const double> derivatives);

  /// [vector][parameter]
  [[nodiscard]] std::vector<double> operator()(std::span<const double> vectors) const;
};

/// A compression, with the covariance of its numbers.
struct Compressed {
  Compression compression;
  std::vector<double> covariance;  ///< Over the mocks; the expected one if there is only one
  std::vector<double> held_out;    ///< The same, if each mock has the weights that the others give

  /// `others` is null if the weights owe nothing to the mocks' scatter.
  Compressed(Compression made, std::span<const double> deviations, const HeldOut* others);

  /// Each parameter's, from `held_out`.
  [[nodiscard]] std::vector<double> errors() const;

  /// The greatest part of an error that `covariance` misses.
  [[nodiscard]] double optimism() const;
};

}  // namespace skypoles
