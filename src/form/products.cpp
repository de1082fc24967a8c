#include "form/products.hpp"

#include <algorithm>
#include <set>

namespace skypoles {

Products::Products(const Form& form, const std::optional<Vec3>& fixed_los) {
  const auto source_of = [&](const Term& term, int leg) {
    return Source{form.has_free_leg() && leg + 1 == form.legs(), form.tracers[leg], term.legs[leg]};
  };
  std::vector<Weight> weights;
  std::set<Source> sources;
  for (const Weight& weight : form.multipoles) {
    for (const Term& term :
         weights.emplace_back(fixed_los ? weight.along(*fixed_los) : weight).terms) {
      for (int leg = 0; leg < form.legs(); ++leg) sources.insert(source_of(term, leg));
    }
  }
  sources_.assign(sources.begin(), sources.end());
  std::set<std::vector<int>> products;
  for (const Weight& weight : weights) {
    parts_.emplace_back();
    for (const Term& term : weight.terms) {
      std::vector<int> product;
      int odd = 0;
      for (int leg = 0; leg < form.legs(); ++leg) {
        product.push_back(
            static_cast<int>(std::ranges::find(sources_, source_of(term, leg)) - sources_.begin()));
        odd += term.legs[leg].direction.ell() % 2;
      }
      parts_.back().emplace_back(product, odd % 4 == 0 ? term.coefficient : -term.coefficient);
      products.insert(product);
    }
  }
  products_.assign(products.begin(), products.end());
}

void Products::add_means(Index multipole, double factor, std::span<const std::vector<double>> sums,
                         std::span<const Index> counts, std::vector<double>& values) const {
  for (const auto& [product, coefficient] : parts_[multipole]) {
    const std::vector<double>& own =
        sums[std::ranges::lower_bound(products_, product) - products_.begin()];
    for (std::size_t bin = 0; bin < own.size(); ++bin) {
      values[bin] += factor * coefficient * own[bin] / static_cast<double>(counts[bin]);
    }
  }
}

}  // namespace skypoles
