#include "form/weight_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"

namespace skypoles {

WeightTable::WeightTable(int legs, int step) {
  for (int ell = 0; ell <= kMaxEll; ell += step) add(Weight::plain(ell, legs));
}

void WeightTable::define(const std::string& name, int ell, std::vector<Term> terms,
                         const Lower& lower) {
  for (const auto& [factor, other] : lower) {
    for (const auto& [coefficient, legs] : find(other)->terms) {
      terms.push_back({-factor * coefficient, legs});
    }
  }
  add({name, ell, std::move(terms), {ell}});
}

const Weight* WeightTable::find(const std::string& name) const {
  const auto weight = std::ranges::find(weights_, name, &Weight::name);
  return weight == weights_.end() ? nullptr : &*weight;
}

std::vector<Weight> WeightTable::pick(const std::vector<std::string>& names,
                                      const std::string& key) const {
  if (names.empty()) refuse("{} is empty", key);
  std::vector<Weight> picked;
  for (const std::string& name : names) {
    const Weight* weight = find(name);
    if (weight == nullptr) {
      std::vector<std::string> known(weights_.size());
      std::ranges::transform(weights_, known.begin(), &Weight::name);
      refuse("{}: {} is not one of {}", key, excerpt(name), fmt::join(known, ", "));
    }
    if (std::ranges::count(names, name) > 1) refuse("{} has {} twice", key, name);
    picked.push_back(*weight);
  }
  return picked;
}

}  // namespace skypoles
