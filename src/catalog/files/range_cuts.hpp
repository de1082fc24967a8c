#pragma once

#include <span>
#include <string>
#include <vector>

namespace skypoles {

/// One of the comparisons in a formula such as z > 0.6 && z < 0.8. That is the commonest kind, and
/// in muparser it would take a third of the scan.
struct RangeCut {
  int variable;
  double least;
  double most;

  /// Sets those of `kept` to 0 whose values are outside it.
  void apply(std::span<const double> values, std::span<double> kept) const;
};

/// Those that a formula for muparser joins with &&, or none if it holds anything else. Each of its
/// tokens ends with a space, and its variables are column0, column1 and so on.
std::vector<RangeCut> range_cuts_of(const std::string& formula);

}  // namespace skypoles
