#pragma once

#include <string>
#include <vector>

#include "form/form.hpp"

namespace skypoles {

/// The multipoles that a statistic offers, as docs/methods/estimators.md writes them.
class WeightTable {
 public:
  /// With the plain ones of so many legs, for every `step`th ℓ.
  WeightTable(int legs, int step);

  using Lower = std::vector<std::pair<double, std::string>>;
  /// name = Σ terms − Σ coefficient · lower multipole.
  void define(const std::string& name, int ell, std::vector<Term> terms, const Lower& lower);
  void add(Weight weight) { weights_.push_back(std::move(weight)); }

  /// Null if there is none of that name.
  [[nodiscard]] const Weight* find(const std::string& name) const;
  /// Refuses a name that is unknown or repeated in the option `key`.
  [[nodiscard]] std::vector<Weight> pick(const std::vector<std::string>& names,
                                         const std::string& key) const;

 private:
  std::vector<Weight> weights_;
};

}  // namespace skypoles
