#pragma once

#include <optional>

#include "config/options.hpp"
#include "core/maths/curve.hpp"
#include "statistics/power/close_pairs.hpp"

namespace skypoles {

/// What the pairs of galaxies within an angle are weighted by. docs/methods/estimators.md defines
/// it.
struct PairWeights {
  /// The runs of the fibre assignment that the data's bits record, and those that they leave out,
  /// in which every galaxy had a fibre.
  struct Runs {
    int recorded;
    int unrecorded;
  };

  double angle;                ///< In degrees
  std::optional<Curve> table;  ///< By angle
  std::optional<Runs> runs;
  std::vector<std::string> doubts{};  ///< About the table

  /// Collective. What it adds to the pairs that are at least `cut` degrees apart. The search's own
  /// angle does not count.
  [[nodiscard]] PairMultipoles excess(ClosePairs search, const Scanned& data, double cut,
                                      const Observer& observer) const;
};

std::vector<OptionSpec> pair_weight_specs();

/// None if the options ask for none.
std::optional<PairWeights> read_pair_weights(const Options& options);

}  // namespace skypoles
