#include "statistics/sugiyama/formula.hpp"

#include <algorithm>
#include <deque>

#include "core/refuse.hpp"
#include "statistics/sugiyama/shot_noise.hpp"

namespace skypoles {
namespace {

using triplets::ShellPair;

/// The fields of a sum over pairs.
template <class T>
class PairSources {
 public:
  /// They are F0(q1), F0(q2) and F_K(q3), or for the shot noise 1, 1 and F_K(q3) G0(−q3).
  PairSources(const Tracer<T>& tracer, const ModeSet& modes, const Products& products,
              bool of_noise)
      : wide_(modes.box(), 2 * modes.kmax(), tracer.f.crew.comm.rank(), tracer.f.crew.comm.size()) {
    const Fields<T>& f = tracer.f;
    const Field<T> g0 = of_noise ? tracer.g.multipole_on(wide_, 0) : Field<T>();
    for (const Products::Source& source : products.sources()) {
      if (!source.is_free) {
        const auto direction = [&](const Mode& mode) { return direction_factor(source.leg, mode); };
        add(modes,
            of_noise ? make_field<T>(f.crew, modes, direction) : f.leg_on(modes, source.leg));
      } else if (!of_noise && !f.fixed_los) {
        all.push_back({&f.set.modes, &f.set.component(source.leg.sight)});
      } else {
        Field<T> third = f.leg_on(wide_, source.leg);
        for (Index i = 0; i < g0.size(); ++i) third[i] = times(third[i], std::conj(g0[i]));
        // In a periodic box, the mean density is taken from q = 0.
        if (f.fixed_los && f.crew.comm.is_root()) third[wide_.sheets()[0].row(0).offset] = 0;
        add(wide_, std::move(third));
      }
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

Bins filled_pairs(const SugiyamaRecipe& recipe, const ShellMeans& means) {
  const std::vector<Index> counts = means.counts();
  const std::vector<double> k = means.of([](const Mode& mode) { return length(mode.q); });
  Bins bins{recipe.shells.bounds()};
  for (const auto& [a, b] : recipe.bins_among(counts)) {
    bins.add({a, b}, {k[a], k[b]}, counts[a] * counts[b]);
  }
  if (bins.counts.empty()) refuse("no shell of [sugiyama] holds a mode of the box");
  return bins;
}

template <class T>
SugiyamaFormula<T>::SugiyamaFormula(const SugiyamaRecipe& recipe, const Workplace& place,
                                    double memory)
    : recipe_(recipe),
      place_(place),
      memory_(memory),
      products_(recipe.form, place.geometry.fixed_los) {}

template <class T>
double SugiyamaFormula<T>::source_bytes() const {
  const auto bytes = [&](Index fields, double kmax) {
    return static_cast<double>(fields * sizeof(std::complex<T>)) *
           ModeSet::estimate_size(place_.geometry.box, kmax, place_.crew.comm.size());
  };
  const Index free = std::ranges::count_if(products_.sources(), &Products::Source::is_free);
  const Index wide = recipe_.has_shot_noise ? free + 1 : 1;
  return bytes(count_of(products_.sources()) - free + 2, recipe_.shells.kmax()) +
         bytes(wide, 2 * recipe_.shells.kmax());
}

template <class T>
triplets::PairSums<T> SugiyamaFormula<T>::summer(std::span<const ShellPair> bins) const {
  return {place_.crew, place_.geometry.box, recipe_.shells,
          bins,        products_.all<3>(),  memory_ - source_bytes()};
}

template <class T>
Forecast SugiyamaFormula<T>::costs() const {
  const auto planned = summer(recipe_.bins_among(std::vector<Index>(recipe_.shells.size(), 1)));
  return {.bytes = source_bytes() + planned.bytes(),
          .effort = {"sugiyama", planned.effort() * (recipe_.has_shot_noise ? 2 : 1)}};
}

template <class T>
Spectrum SugiyamaFormula<T>::measure(const Tracer<T>& tracer) const {
  const ModeSet modes = place_.own_modes(recipe_.shells.kmax());
  const ShellMeans means(place_.crew, modes, recipe_.shells);
  const double i33 = tracer.sums.i33;
  Spectrum spectrum = recipe_.form.blank_spectrum(filled_pairs(recipe_, means), i33);
  const std::vector<ShellPair> bins = recipe_.bins_among(means.counts());
  triplets::PairSums<T> pairs = summer(bins);
  const auto sum = [&](bool of_noise, const std::string& what) {
    return pairs.run(PairSources<T>(tracer, modes, products_, of_noise).all,
                     Progress(place_.observer, what));
  };
  const auto raw = sum(false, "sums over pairs of shells");
  const auto noise = recipe_.has_shot_noise ? sum(true, "their shot noise") : decltype(raw){};
  const double unit = tracer.f.set.unit;
  for (Index i = 0; i < count_of(spectrum.multipoles); ++i) {
    Multipole& multipole = spectrum.multipoles[i];
    products_.add_means(i, std::pow(unit, 3) / i33, raw, spectrum.bins.counts, multipole.values);
    if (!recipe_.has_shot_noise) continue;
    products_.add_means(i, unit * tracer.g.set.unit / i33, noise, spectrum.bins.counts,
                        multipole.shot_noise);
    add_scaled(multipole.shot_noise, 1 / i33,
               SugiyamaSideNoise<T>{tracer, modes, means, bins}(recipe_.form.multipoles[i]));
    add_scaled(multipole.values, -1, multipole.shot_noise);
  }
  return spectrum;
}

template class SugiyamaFormula<float>;
template class SugiyamaFormula<double>;

}  // namespace skypoles
