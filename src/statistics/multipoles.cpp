#include "statistics/multipoles.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {

void MultipoleSpec::ask_for_terms(FieldRequest& f) const {
  f.ells.insert(0);
  for (const auto& [product, coefficient] : terms) {
    f.ells.insert(product.ells.begin(), product.ells.end());
    if (product.about_first_side) f.component_ells.insert(product.ells[1]);
  }
  if (m != 0) f.component_ells.insert(ell);
}

MultipoleTable::MultipoleTable(int step) {
  for (int ell = 0; ell <= kMaxEll; ell += step) {
    define(std::to_string(ell), 2 * ell + 1, {{ell, 0, 0}}, {});
  }
}

void MultipoleTable::define(const std::string& name, double factor, const Product& product,
                            const Lower& lower) {
  MultipoleSpec spec{
      name, product.ells[0] + product.ells[1] + product.ells[2], 0, {{product, factor}}};
  for (const auto& [coefficient, other] : lower) {
    for (const auto& [term, weight] : find(other)->terms) {
      spec.terms[term] -= coefficient * weight;
    }
  }
  add(std::move(spec));
}

const MultipoleSpec* MultipoleTable::find(const std::string& name) const {
  const auto spec = std::ranges::find(specs_, name, &MultipoleSpec::name);
  return spec == specs_.end() ? nullptr : &*spec;
}

std::vector<MultipoleSpec> MultipoleTable::pick(const std::vector<std::string>& names,
                                                const std::string& key) const {
  if (names.empty()) refuse("{} is empty", key);
  std::vector<MultipoleSpec> picked;
  for (const std::string& name : names) {
    const MultipoleSpec* spec = find(name);
    if (spec == nullptr) {
      std::vector<std::string> known(specs_.size());
      std::ranges::transform(specs_, known.begin(), &MultipoleSpec::name);
      refuse("{}: {} is not one of {}", key, excerpt(name), fmt::join(known, ", "));
    }
    if (std::ranges::count(names, name) > 1) refuse("{} has {} twice", key, name);
    picked.push_back(*spec);
  }
  return picked;
}

}  // namespace skypoles
