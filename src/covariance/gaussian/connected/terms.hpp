#pragma once

#include <vector>

#include "covariance/dealt_matrix.hpp"
#include "covariance/gaussian/bispectrum/triangle_cells.hpp"
#include "covariance/gaussian/connected/tree_level.hpp"

// The connected terms, which docs/methods/covariances.md derives. Every function is collective.
namespace skypoles::gaussian {

/// The power between some pairs of fields, in the orders 0, 2 and 4, at a few k. Its connected
/// covariance is smooth, and so is worked out at these.
struct PowerNodes {
  std::vector<std::array<int, 2>> pairs;
  std::vector<double> k;

  [[nodiscard]] Index size() const { return 3 * count_of(pairs) * count_of(k); }
  [[nodiscard]] Index index(Index pair, Index order, Index node) const {
    return (3 * pair + order) * count_of(k) + node;
  }
};

/// Their covariance from the trispectrum of four objects, and from three or two that repeat.
SymmetricMatrix trispectrum_terms(const CapModel& model, const TreeLevel& tree,
                                  const PowerNodes& nodes);

/// Adds that from the modes larger than the survey, and from α, of which I22 has some power.
void add_long_modes(const CapModel& model, const TreeLevel& tree, const PowerNodes& nodes,
                    double alpha_power, SymmetricMatrix& covariance);

/// The ways in which the power of some pairs of fields scatters, beyond that of its modes.
struct PowerScatter {
  PowerNodes nodes{};
  std::vector<std::vector<double>> parts{};  ///< Of the total power, as [way][pair][node]

  /// The largest few, from trispectrum_terms().
  static PowerScatter of(const CapModel& model, const PowerNodes& nodes,
                         const SymmetricMatrix& terms);
  [[nodiscard]] double at(Index way, int first, int second, double k) const;
};

/// How the bispectra's entries follow the power that their sides' modes happen to have, as
/// [entry][entry of `powers`]. Each of those starts with the multipoles 0, 2 and 4. Then comes one
/// such map for each way in which the other two sides' power scatters, as if through modes of its
/// own.
std::vector<std::vector<double>> responses_to_power(const CapModel& model, const TreeLevel& tree,
                                                    const PowerScatter& scatter,
                                                    const TriangleCells& cells,
                                                    std::span<const Contribution> powers,
                                                    Index entries);

/// Adds the covariance of the selected `powers`, and all that the bispectra have through their
/// sides' power. There may be none of either. `measured` has the cap's spectra, with P.
void add_connected(const CapModel& model, const Spectrum& power, const Observable& measured,
                   double alpha_power, std::span<const Contribution> powers,
                   const TriangleCells* cells, DealtMatrix& matrix);

}  // namespace skypoles::gaussian
