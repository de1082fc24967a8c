#include "estimators/multipoles.hpp"

#include <algorithm>

#include "core/harmonics.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

/// The estimators of a statistic, as docs/estimators.md writes them.
class Formulas {
 public:
  explicit Formulas(Statistic statistic) {
    for (int ell = 0; ell <= kMaxEll; ell += statistic == Statistic::power ? 1 : 2) {
      define(std::to_string(ell), 2 * ell + 1, {{ell, 0, 0}}, {});
    }
    if (statistic == Statistic::power) {
      define_power_splits();
    } else {
      define_bispectrum_extras();
    }
  }

  [[nodiscard]] const MultipoleSpec* find(const std::string& name) const {
    const auto spec = std::ranges::find(specs_, name, &MultipoleSpec::name);
    return spec == specs_.end() ? nullptr : &*spec;
  }

  [[nodiscard]] std::string names() const {
    std::string text;
    for (const MultipoleSpec& spec : specs_) text += (text.empty() ? "" : ", ") + spec.name;
    return text;
  }

 private:
  using Lower = std::vector<std::pair<double, std::string>>;

  /// name = factor · ⟨product⟩ / I − Σ coefficient · lower estimator
  void define(const std::string& name, double factor, const Product& product, const Lower& lower) {
    MultipoleSpec spec{name, name.front() - '0', 0, {{product, factor}}};
    for (const auto& [coefficient, other] : lower) {
      for (const auto& [term, weight] : find(other)->terms) {
        spec.terms[term] -= coefficient * weight;
      }
    }
    specs_.push_back(std::move(spec));
  }

  void define_power_splits() {
    define("4b", 35.0 / 2, {{2, 2, 0}}, {{1, "2"}, {7.0 / 2, "0"}});
    define("6b", 143.0 / 5, {{4, 2, 0}}, {{52.0 / 63, "4"}, {286.0 / 175, "2"}});
    define("8b", 21879.0 / 490, {{4, 4, 0}},
           {{34.0 / 49, "6b"}, {1377.0 / 1715, "4"}, {442.0 / 343, "2"}, {2431.0 / 490, "0"}});
  }

  void define_bispectrum_extras() {
    define("4b", 35.0 / 2, {{2, 2, 0}, true}, {{1, "2"}, {7.0 / 2, "0"}});
    define("4z", 35.0 / 2, {{2, 2, 0}}, {{1, "2"}, {7.0 / 2, "0"}});
    define("6z", 1001.0 / 18, {{2, 2, 2}},
           {{26.0 / 15, "4z"}, {143.0 / 30, "2"}, {143.0 / 45, "0"}});
    for (const int ell : {2, 4}) {
      for (int m = 1; m <= ell; ++m) specs_.push_back({fmt::format("{}m{}", ell, m), ell, m});
    }
  }

  std::vector<MultipoleSpec> specs_;
};

}  // namespace

std::vector<MultipoleSpec> parse_multipoles(Statistic statistic,
                                            const std::vector<std::string>& names) {
  const Formulas formulas(statistic);
  if (names.empty()) refuse("{}.multipoles is empty", name_of(statistic));
  std::vector<MultipoleSpec> specs;
  for (const std::string& name : names) {
    const MultipoleSpec* spec = formulas.find(name);
    if (spec == nullptr) {
      refuse("{}.multipoles: {} is not one of {}", name_of(statistic), excerpt(name),
             formulas.names());
    }
    if (std::ranges::count(names, name) > 1) {
      refuse("{}.multipoles has {} twice", name_of(statistic), name);
    }
    specs.push_back(*spec);
  }
  return specs;
}

}  // namespace skypoles
