#pragma once

#include <string>
#include <vector>

#include "form/form.hpp"

namespace skypoles {

inline constexpr int kHighestSugiyamaOrder = 4;

/// The multipole with these orders of its two binned sides and of the line of sight. Its terms are
/// c S(q̂1) S(q̂2) S(x̂).
Weight sugiyama_weight(int first, int second, int sight);

/// From names such as 202. Refuses those that the definition does not allow, and repeats.
std::vector<Weight> sugiyama_weights(const std::vector<std::string>& names);

}  // namespace skypoles
