#include "window/bispectrum/basis.hpp"

#include "statistics/bispectrum/triangle_counts.hpp"
#include "statistics/sugiyama/formula.hpp"

namespace skypoles::sampled {

namespace {

void add_multipole(Basis& basis, std::string name, int ell, Basis::Weight weight) {
  const std::vector<double> zeros(basis.observed.size());
  basis.observed.multipoles.push_back({std::move(name), zeros, zeros, {}, ell});
  basis.weights.push_back(std::move(weight));
}

/// The box's mirrors leave the others no mean over a bin.
bool is_even_along_each_axis(const Harmonic& harmonic) {
  return harmonic.ell() % 2 == 0 && harmonic.m() >= 0 && harmonic.m() % 2 == 0;
}

/// `mean_of(term)` gives each bin's mean of the term's two harmonics.
void add_mean_weights(Basis& basis, const auto& mean_of) {
  basis.mean_weights.assign(basis.observed.size(), std::vector<Sight>(basis.weights.size()));
  for (std::size_t row = 0; row < basis.weights.size(); ++row) {
    for (const Basis::Term& term : basis.weights[row].terms) {
      if (!is_even_along_each_axis(term.first) || !is_even_along_each_axis(term.second)) continue;
      const std::vector<double> means = mean_of(term);
      for (std::size_t bin = 0; bin < means.size(); ++bin) {
        basis.mean_weights[bin][row][term.sight] += static_cast<float>(term.factor * means[bin]);
      }
    }
  }
}

}  // namespace

Int3 Basis::shells_of(Index bin) const {
  if (has_free_side()) return {Shells::kNone, observed.shell(bin, 0), observed.shell(bin, 1)};
  return {observed.shell(bin, 0), observed.shell(bin, 1), observed.shell(bin, 2)};
}

void Basis::weigh(const Sides& sides, std::span<Sight> rows) const {
  const Vec3 first = unit(sides[has_free_side() ? 1 : 0]);
  const Vec3 second = unit(sides[2]);
  for (std::size_t row = 0; row < weights.size(); ++row) {
    rows[row] = {};
    for (const Term& term : weights[row].terms) {
      rows[row][term.sight] +=
          static_cast<float>(term.factor * term.first(first) * term.second(second));
    }
  }
}

Basis basis_of(const Workplace& place, const BispectrumRecipe& recipe) {
  triplets::TripletSummer summer{place.crew,  place.geometry.box, recipe.shells,
                                 recipe.bins, recipe.by_triplets, place.memory};
  const TriangleCounts counts =
      cached_triangle_counts(summer, place.cache, Progress(place.observer, "triangle counts"));
  summer.bins = counts.bins;
  Basis basis{
      {bispectrum_kind(),
       {recipe.shells.bounds(), flattened(counts.bins), flattened(counts.mean_k), counts.triplets}},
      recipe.shells};
  for (const MultipoleSpec& spec : recipe.multipoles) {
    Basis::Weight weight{{}, 2.0 * spec.ell + 1};
    for (const Harmonic& harmonic : harmonics_of(spec.ell)) {
      weight.terms.push_back(
          {harmonic, {0, 0}, sight_index(spec.ell, harmonic.m()), 2.0 * spec.ell + 1});
    }
    add_multipole(basis, spec.name, spec.ell, std::move(weight));
  }
  const ModeSet modes = summer.modes();
  const auto ones = make_field<double>(place.crew, modes, [](const Mode&) { return 1.0; });
  add_mean_weights(basis, [&](const Basis::Term& term) {
    if (term.first.ell() == 0) return std::vector(counts.bins.size(), 1.0);
    const auto harmonic = make_field<double>(
        place.crew, modes, [&](const Mode& mode) { return term.first(mode.direction()); });
    return counts.means(summer.sum<double>(modes, {&ones, &harmonic}, {{1, 0, 0}}, {},
                                           triplets::Symmetry::mirror)[0]);
  });
  return basis;
}

Basis basis_of(const Workplace& place, const SugiyamaRecipe& recipe) {
  const Communicator& comm = place.crew.comm;
  const ModeSet modes(place.geometry.box, recipe.shells.kmax(), comm.rank(), comm.size());
  const ShellMeans means(place.crew, modes, recipe.shells);
  const auto bins = recipe.bins_among(means.counts());
  Basis basis{{sugiyama_kind(), filled_bins(recipe, means)}, recipe.shells};
  for (const SugiyamaOrders& orders : recipe.multipoles) {
    Basis::Weight weight{{}, orders.mean_square_weight()};
    for (const auto& [first, second, sight, value] : orders.couplings()) {
      weight.terms.push_back({first, second, sight_index(sight.ell(), sight.m()), value});
    }
    add_multipole(basis, orders.name(), orders.sight, std::move(weight));
  }
  add_mean_weights(basis, [&](const Basis::Term& term) {
    const auto first = means.of([&](const Mode& mode) { return term.first(mode.direction()); });
    const auto second = means.of([&](const Mode& mode) { return term.second(mode.direction()); });
    std::vector<double> products;
    products.reserve(bins.size());
    for (const auto& [a, b] : bins) products.push_back(first[a] * second[b]);
    return products;
  });
  return basis;
}

}  // namespace skypoles::sampled
