#pragma once

#include <map>
#include <string>
#include <vector>

#include "fields/field_set.hpp"

namespace skypoles {

/// A product of fields Fℓ, one on each side of a pair or triangle. A pair leaves the last at 0.
struct Product {
  Int3 ells{};
  bool about_first_side = false;  ///< The second field is Fℓ(q̂1, q2) in place of Fℓ(q2)

  bool operator<(const Product& other) const {
    return std::pair(ells, about_first_side) < std::pair(other.ells, other.about_first_side);
  }
};

struct MultipoleSpec {
  std::string name;
  int ell = 0;  ///< Its order, which sets its shot noise
  int m = 0;
  /// The raw estimator is Σ coefficient · ⟨product⟩ / I. It is empty if m ≠ 0.
  std::map<Product, double> terms{};

  /// Adds the fields of its terms to a request for F.
  void ask_for_terms(FieldRequest& f) const;
};

/// The multipoles that a statistic offers, as docs/estimators.md writes them.
class MultipoleTable {
 public:
  /// With the plain ones, (2ℓ + 1) ⟨Fℓ F0 …⟩ / I, for every `step`th ℓ.
  explicit MultipoleTable(int step);

  using Lower = std::vector<std::pair<double, std::string>>;

  /// name = factor · ⟨product⟩ / I − Σ coefficient · lower multipole. Its order is the product's.
  void define(const std::string& name, double factor, const Product& product, const Lower& lower);
  void add(MultipoleSpec spec) { specs_.push_back(std::move(spec)); }

  /// Null if there is none of that name.
  [[nodiscard]] const MultipoleSpec* find(const std::string& name) const;
  /// Refuses a name that is unknown or repeated in the option `key`.
  [[nodiscard]] std::vector<MultipoleSpec> pick(const std::vector<std::string>& names,
                                                const std::string& key) const;

 private:
  std::vector<MultipoleSpec> specs_;
};

}  // namespace skypoles
