#pragma once

#include <string>
#include <vector>

#include "support/direct_sum.hpp"

// The estimators as literal sums over distinct pairs and triplets of objects, with no fields.
namespace skypoles::test {

/// With the line of sight to the first object, or else to the pair's midpoint.
std::vector<double> distinct_pairs(const DirectSurvey& survey, const Lattice& lattice, int ell,
                                   bool midpoint);

/// `name` is such as "4" or "4m1".
std::vector<double> distinct_triplets(const DirectSurvey& survey, const Lattice& lattice,
                                      const std::vector<DirectBin>& bins, const std::string& name);

}  // namespace skypoles::test
