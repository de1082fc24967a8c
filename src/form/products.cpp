#include "form/products.hpp"

#include <algorithm>
#include <set>

namespace skypoles {

namespace {

/// A term of one of several forms' multipoles, which are counted on from one to the next.
struct SourceTerm {
  Index multipole;
  double coefficient;
  std::vector<Products::Source> sources{};
};

void add_terms(const Form& form, const Weight& weight, Index multipole,
               std::vector<SourceTerm>& terms) {
  for (const auto& [coefficient, legs] : weight.terms) {
    SourceTerm& term = terms.emplace_back(SourceTerm{multipole, coefficient});
    int odd = 0;
    for (int leg = 0; leg < form.legs(); ++leg) {
      term.sources.push_back(
          {form.has_free_leg() && leg + 1 == form.legs(), form.tracers[leg], legs[leg]});
      odd += legs[leg].direction.ell() % 2;
    }
    if (odd % 4 != 0) term.coefficient = -coefficient;
  }
}

}  // namespace

Products::Products(std::span<const Form> forms, const std::optional<Vec3>& fixed_los) {
  std::vector<SourceTerm> terms;
  for (const Form& form : forms) {
    for (const Weight& weight : form.multipoles) {
      add_terms(form, fixed_los ? weight.along(*fixed_los) : weight, count_of(parts_), terms);
      parts_.emplace_back();
    }
  }
  std::set<Source> sources;
  for (const SourceTerm& term : terms) sources.insert(term.sources.begin(), term.sources.end());
  sources_.assign(sources.begin(), sources.end());
  std::set<std::vector<int>> products;
  for (const SourceTerm& term : terms) {
    std::vector<int> product;
    for (const Source& source : term.sources) {
      product.push_back(static_cast<int>(std::ranges::find(sources_, source) - sources_.begin()));
    }
    parts_[term.multipole].emplace_back(product, term.coefficient);
    products.insert(product);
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
