#include "statistics/sugiyama/formula.hpp"

#include <algorithm>

#include "core/refuse.hpp"
#include "statistics/sugiyama/shot_noise.hpp"

namespace skypoles {

using triplets::ShellPair;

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
      products_(recipe.form, place.geometry.fixed_los),
      noise_(products_) {}

template <class T>
double SugiyamaFormula<T>::source_bytes(bool of_noise) const {
  const auto bytes = [&](Index fields, double kmax) {
    return static_cast<double>(fields * sizeof(std::complex<T>)) *
           ModeSet::estimate_size(place_.geometry.box, kmax, place_.crew.comm.size());
  };
  const Index binned = std::ranges::count(products_.sources(), false, &Products::Source::is_free);
  const Index copied = place_.geometry.fixed_los ? 1 : 0;
  const Index halves = of_noise ? count_of(noise_.parts) - binned : 0;
  return bytes(binned + 2, recipe_.shells.kmax()) +
         bytes(halves + 2 * copied, 2 * recipe_.shells.kmax()) / 2;
}

template <class T>
triplets::PairSums<T> SugiyamaFormula<T>::summer(std::span<const ShellPair> bins,
                                                 bool of_noise) const {
  return {place_.crew,
          place_.geometry.box,
          recipe_.shells,
          bins,
          of_noise ? noise_.triples : products_.all<3>(),
          memory_ - source_bytes(of_noise),
          of_noise ? triplets::Symmetry::mirror : triplets::Symmetry::none};
}

template <class T>
Forecast SugiyamaFormula<T>::costs() const {
  const auto bins = recipe_.bins_among(std::vector<Index>(recipe_.shells.size(), 1));
  double bytes = 0;
  Effort effort;
  for (const bool of_noise : {false, true}) {
    if (of_noise && !recipe_.has_shot_noise) continue;
    const auto planned = summer(bins, of_noise);
    bytes = std::max(bytes, source_bytes(of_noise) + planned.bytes());
    effort += planned.effort();
  }
  return {.bytes = bytes, .effort = {"sugiyama", effort}};
}

template <class T>
Spectrum SugiyamaFormula<T>::measure(const Tracer<T>& tracer) const {
  const ModeSet modes = place_.own_modes(recipe_.shells.kmax());
  const ShellMeans means(place_.crew, modes, recipe_.shells);
  const double i33 = tracer.sums.i33;
  Spectrum spectrum = recipe_.form.blank_spectrum(filled_pairs(recipe_, means), i33);
  const std::vector<ShellPair> bins = recipe_.bins_among(means.counts());
  const auto sum = [&](const auto& products, bool of_noise, const std::string& what) {
    return summer(bins, of_noise)
        .run(PairFields<T>(tracer, modes, products).all(), Progress(place_.observer, what));
  };
  const auto raw = sum(products_, false, "sums over pairs of shells");
  const auto noise =
      recipe_.has_shot_noise ? sum(noise_, true, "their shot noise") : decltype(raw){};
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
