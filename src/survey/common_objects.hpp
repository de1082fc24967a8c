#pragma once

#include <functional>
#include <span>

#include "survey/workplace.hpp"

namespace skypoles {

/// An object that two catalogues both hold, with its c·f in each.
struct CommonObject {
  Vec3 position;
  double first_weight;
  double second_weight;
};

/// Collective. Shows each common object to one rank, a part of them at a time. Two objects are the
/// same if their positions agree as closely as single precision can tell. Several at one place are
/// paired off in the order of their weights.
void for_each_common_part(const Crew& crew, const Scanned& first, const Scanned& second,
                          double memory,
                          const std::function<void(std::span<const CommonObject>)>& visit);

/// Adds Σ weight(object) Sℓm(x̂) to the orders that `moments` has. x̂ is `los` if there is one.
void add_moments(std::span<const CommonObject> objects, const std::optional<Vec3>& los,
                 const std::function<double(const CommonObject&)>& weight, Moments& moments);

/// Zeros for these orders.
Moments blank_moments(const std::set<int>& ells);

}  // namespace skypoles
