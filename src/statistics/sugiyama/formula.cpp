#include "statistics/sugiyama/formula.hpp"

#include <algorithm>
#include <deque>
#include <set>

#include "core/refuse.hpp"
#include "statistics/sugiyama/shot_noise.hpp"

namespace skypoles {
namespace {

using triplets::ShellPair;
using triplets::SourceTriple;

/// Adds it if it is new.
int number_of(std::vector<Harmonic>& known, const Harmonic& harmonic) {
  const auto number =
      std::ranges::find_if(known,
                           [&](const Harmonic& other) {
                             return other.ell() == harmonic.ell() && other.m() == harmonic.m();
                           }) -
      known.begin();
  if (number == count_of(known)) known.push_back(harmonic);
  return static_cast<int>(number);
}

/// Sℓm(q̂), times i for odd ℓ, so that it is conjugate at −q.
std::complex<double> direction_factor(const Harmonic& harmonic, const Mode& mode) {
  const double value = harmonic(mode.direction());
  return harmonic.ell() % 2 == 0 ? std::complex(value, 0.0) : std::complex(0.0, value);
}

/// The fields of a sum over pairs: one for each of the terms' sides, and then for each sight.
template <class T>
class PairSources {
 public:
  /// They are F0(q1), F0(q2) and F_K(q3), or for the shot noise 1, 1 and F_K(q3) G0(−q3).
  PairSources(const Tracer<T>& tracer, const ModeSet& modes, const SugiyamaTerms& terms,
              bool of_noise)
      : wide_(modes.box(), 2 * modes.kmax(), tracer.f.crew.comm.rank(), tracer.f.crew.comm.size()) {
    const Fields<T>& f = tracer.f;
    const Field<T> f0 = f.multipole_on(modes, 0);
    for (const Harmonic& side : terms.sides) {
      add(modes, make_field<T>(f.crew, modes, [&](const Mode& mode) {
            return times(of_noise ? std::complex(1.0) : values_of(f0)(mode),
                         direction_factor(side, mode));
          }));
    }
    const Field<T> g0 = of_noise ? tracer.g.multipole_on(wide_, 0) : Field<T>();
    for (const Harmonic& sight : terms.sights) {
      if (!of_noise && !f.fixed_los) {
        all.push_back({&f.set.modes, &f.set.component(sight)});
        continue;
      }
      Field<T> third = restricted(f.set.component(sight), f.set.modes, wide_);
      for (Index i = 0; i < g0.size(); ++i) third[i] = times(third[i], std::conj(g0[i]));
      // In a periodic box, the mean density is taken from q = 0.
      if (f.fixed_los && f.crew.comm.is_root()) third[wide_.sheets()[0].row(0).offset] = 0;
      add(wide_, std::move(third));
    }
  }

  std::vector<triplets::Source<T>> all;

 private:
  void add(const ModeSet& modes, Field<T> field) {
    all.push_back({&modes, &own_.emplace_back(std::move(field))});
  }

  ModeSet wide_;
  std::deque<Field<T>> own_;
};

}  // namespace

Bins filled_bins(const SugiyamaRecipe& recipe, const ShellMeans& means) {
  const std::vector<Index> counts = means.counts();
  const std::vector<double> k = means.of([](const Mode& mode) { return length(mode.q); });
  Bins bins{recipe.shells.bounds()};
  for (const auto& [a, b] : recipe.bins_among(counts)) {
    bins.add({a, b}, {k[a], k[b]}, counts[a] * counts[b]);
  }
  if (bins.counts.empty()) refuse("no shell of [sugiyama] holds a mode of the box");
  return bins;
}

SugiyamaTerms::SugiyamaTerms(std::span<const SugiyamaOrders> multipoles,
                             const std::optional<Vec3>& fixed_los) {
  for (const SugiyamaOrders& orders : multipoles) {
    std::vector<Term>& terms = by_multipole.emplace_back();
    for (const auto& [first, second, sight, value] : orders.couplings()) {
      const double factor = fixed_los ? value * sight(*fixed_los) : value;
      if (factor == 0) continue;
      terms.push_back({number_of(sides, first), number_of(sides, second),
                       number_of(sights, fixed_los ? Harmonic(0, 0) : sight), factor});
    }
  }
}

template <class T>
SugiyamaFormula<T>::SugiyamaFormula(const SugiyamaRecipe& recipe, const Workplace& place,
                                    double memory)
    : recipe_(recipe),
      place_(place),
      memory_(memory),
      terms_(recipe.multipoles, place.geometry.fixed_los) {}

template <class T>
double SugiyamaFormula<T>::source_bytes() const {
  const auto bytes = [&](Index fields, double kmax) {
    return static_cast<double>(fields * sizeof(std::complex<T>)) *
           ModeSet::estimate_size(place_.geometry.box, kmax, place_.crew.comm.size());
  };
  const Index wide = recipe_.has_shot_noise ? count_of(terms_.sights) + 1 : 1;
  return bytes(count_of(terms_.sides) + 2, recipe_.shells.kmax()) +
         bytes(wide, 2 * recipe_.shells.kmax());
}

template <class T>
triplets::PairSums<T> SugiyamaFormula<T>::summer(std::span<const ShellPair> bins) const {
  std::set<SourceTriple> forms;
  for (const std::vector<Term>& terms : terms_.by_multipole) {
    for (const Term& term : terms) forms.insert(terms_.form_of(term));
  }
  return {place_.crew, place_.geometry.box,          recipe_.shells,
          bins,        {forms.begin(), forms.end()}, memory_ - source_bytes()};
}

template <class T>
Forecast SugiyamaFormula<T>::costs() const {
  const auto planned = summer(recipe_.bins_among(std::vector<Index>(recipe_.shells.size(), 1)));
  return {.bytes = source_bytes() + planned.bytes(),
          .effort = {"sugiyama", planned.effort() * (recipe_.has_shot_noise ? 2 : 1)}};
}

/// Over each bin's pairs, in the fields' units.
template <class T>
auto SugiyamaFormula<T>::mean_of(Index multipole, const Sums& sums, const Bins& bins) const
    -> Values {
  // Two odd sides were each multiplied by i.
  const double sign = recipe_.multipoles[multipole].first % 2 == 0 ? 1 : -1;
  Values means;
  for (const Term& term : terms_.by_multipole[multipole]) {
    add_scaled(means, sign * term.factor, sums.at(terms_.form_of(term)));
  }
  for (std::size_t i = 0; i < means.size(); ++i) means[i] /= static_cast<double>(bins.counts[i]);
  return means;
}

template <class T>
Spectrum SugiyamaFormula<T>::measure(const Tracer<T>& tracer) const {
  const Communicator& comm = place_.crew.comm;
  const ModeSet modes(place_.geometry.box, recipe_.shells.kmax(), comm.rank(), comm.size());
  const ShellMeans means(place_.crew, modes, recipe_.shells);
  Spectrum spectrum{sugiyama_kind(), filled_bins(recipe_, means), tracer.sums.i33};
  const std::vector<ShellPair> bins = recipe_.bins_among(means.counts());
  triplets::PairSums<T> pairs = summer(bins);
  const auto sum = [&](bool of_noise, const std::string& what) {
    return pairs.run(PairSources<T>(tracer, modes, terms_, of_noise).all,
                     Progress(place_.observer, what));
  };
  const Sums raw = sum(false, "sums over pairs of shells");
  const Sums noise = recipe_.has_shot_noise ? sum(true, "their shot noise") : Sums{};
  const double unit = tracer.f.set.unit;
  for (Index i = 0; i < count_of(recipe_.multipoles); ++i) {
    const SugiyamaOrders& orders = recipe_.multipoles[i];
    Multipole& multipole = spectrum.multipoles.emplace_back(
        Multipole{.name = orders.name(), .shot_noise = Values(bins.size()), .ell = orders.sight});
    add_scaled(multipole.values, std::pow(unit, 3) / tracer.sums.i33,
               mean_of(i, raw, spectrum.bins));
    if (!recipe_.has_shot_noise) continue;
    add_scaled(multipole.shot_noise, unit * tracer.g.set.unit / tracer.sums.i33,
               mean_of(i, noise, spectrum.bins));
    add_scaled(multipole.shot_noise, 1 / tracer.sums.i33,
               SugiyamaSideNoise<T>{tracer, modes, means, bins}(orders, terms_, i));
    add_scaled(multipole.values, -1, multipole.shot_noise);
  }
  return spectrum;
}

template class SugiyamaFormula<float>;
template class SugiyamaFormula<double>;

}  // namespace skypoles
