#pragma once

#include <vector>

#include "observable/selection.hpp"

namespace skypoles {

/// For each entry of a selection: whether it is neither always zero, nor an earlier one by another
/// name or sign. In a box, all the objects have one line of sight.
std::vector<bool> distinct_entries(const Selection& selection, bool is_box);

/// With only some of its entries. Multipoles that are left with other bins than the one before
/// start another spectrum, of the same group.
Observable with_entries(const Observable& observable, const std::vector<bool>& are_kept);

}  // namespace skypoles
