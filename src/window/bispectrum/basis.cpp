#include "window/bispectrum/basis.hpp"

#include <algorithm>

#include "sums/shell_means.hpp"
#include "sums/triplets/triplet_summer.hpp"

namespace skypoles::sampled {
namespace {

/// The box's mirrors leave the others no mean over a bin.
bool is_even_along_each_axis(const Leg& leg) {
  const Harmonic& harmonic = leg.direction;
  return harmonic.ell() % 2 == 0 && harmonic.m() >= 0 && harmonic.m() % 2 == 0;
}

/// Collective. Each bin's mean of the legs' directions, if the last leg is free.
std::vector<double> means_over_pairs(const Crew& crew, const ModeSet& modes, const Basis& basis,
                                     std::span<const Leg> legs) {
  const ShellMeans means(crew, modes, basis.shells);
  std::vector products(basis.observed.size(), 1.0);
  for (int side = 0; side < basis.form.kind.sides; ++side) {
    const auto by_shell =
        means.of([&](const Mode& mode) { return legs[side].direction(mode.direction()); });
    for (Index bin = 0; bin < count_of(products); ++bin) {
      products[bin] *= by_shell[basis.observed.shell(bin, side)];
    }
  }
  return products;
}

/// Collective. The same if all are binned, and only the first has a direction.
std::vector<double> means_over_triplets(const Workplace& place, const ModeSet& modes,
                                        const Basis& basis, const Harmonic& first) {
  std::vector means(basis.observed.size(), 1.0);
  if (first.ell() == 0) return means;
  std::vector<Int3> bins(means.size());
  for (Index bin = 0; bin < count_of(bins); ++bin) bins[bin] = basis.shells_of(bin);
  const auto ones = make_field<double>(place.crew, modes, [](const Mode&) { return 1.0; });
  const auto values = make_field<double>(place.crew, modes,
                                         [&](const Mode& mode) { return first(mode.direction()); });
  const triplets::TripletSummer summer{place.crew, place.geometry.box, basis.shells, bins,
                                       false,      place.memory};
  std::ranges::transform(
      summer.sum<double>(modes, {&ones, &values}, {{1, 0, 0}}, {}, triplets::Symmetry::mirror)[0],
      basis.observed.bins.counts, means.begin(), std::divides());
  return means;
}

}  // namespace

bool Basis::takes(const Form& form, const Weight& weight) {
  const auto is_plain = [&](const Term& term) {
    for (int leg = 0; leg < form.legs(); ++leg) {
      const Leg& own = term.legs[leg];
      const int most = leg == form.sighted_leg() ? kSightElls.back() : 0;
      if (own.ell + own.sight.ell() > most) return false;
    }
    return true;
  };
  return weight.m == 0 && std::ranges::all_of(weight.terms, is_plain);
}

Basis::Basis(const Workplace& place, Form of, Shells in, Bins bins)
    : form(std::move(of)),
      shells(std::move(in)),
      observed(form.blank_spectrum(std::move(bins), 0)),
      mean_weights(observed.size(), std::vector<Sight>(form.multipoles.size())) {
  const ModeSet modes = place.own_modes(shells.kmax());
  for (std::size_t row = 0; row < form.multipoles.size(); ++row) {
    Weight& weight = form.multipoles[row];
    weight = weight.in_harmonics();
    mean_squares.push_back(weight.mean_square());
    for (const Term& term : weight.terms) {
      if (!std::ranges::all_of(term.legs, &is_even_along_each_axis)) continue;
      const std::vector<double> means =
          form.has_free_leg() ? means_over_pairs(place.crew, modes, *this, term.legs)
                              : means_over_triplets(place, modes, *this, term.legs[0].direction);
      for (std::size_t bin = 0; bin < means.size(); ++bin) {
        mean_weights[bin][row][sight_of(term)] += static_cast<float>(term.coefficient * means[bin]);
      }
    }
  }
}

int Basis::sight_of(const Term& term) const {
  const Harmonic& sight = term.legs[form.sighted_leg()].sight;
  return sight_index(sight.ell(), sight.m());
}

Int3 Basis::shells_of(Index bin) const {
  Int3 own{Shells::kNone};
  for (int leg = 0; leg < form.kind.sides; ++leg) own[side_of(leg)] = observed.shell(bin, leg);
  return own;
}

void Basis::weigh(const Sides& sides, std::span<Sight> rows) const {
  Sides directions{};
  for (int leg = 0; leg < form.kind.sides; ++leg) directions[leg] = unit(sides[side_of(leg)]);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    rows[row] = {};
    for (const Term& term : form.multipoles[row].terms) {
      double product = term.coefficient;
      for (int leg = 0; leg < form.kind.sides; ++leg) {
        if (term.legs[leg].direction.ell() > 0) {
          product *= term.legs[leg].direction(directions[leg]);
        }
      }
      rows[row][sight_of(term)] += static_cast<float>(product);
    }
  }
}

}  // namespace skypoles::sampled
