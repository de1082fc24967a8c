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
      products_(recipe.forms, place.geometry.fixed_los) {}

template <class T>
double SugiyamaFormula<T>::source_bytes(const NoiseProducts* noise) const {
  const auto bytes = [&](Index fields, double kmax) {
    return static_cast<double>(fields * sizeof(std::complex<T>)) *
           ModeSet::estimate_size(place_.geometry.box, kmax, place_.crew.comm.size());
  };
  const Index binned = std::ranges::count(products_.sources(), false, &Products::Source::is_free);
  const Index copied = place_.geometry.fixed_los ? place_.survey.tracers() : 0;
  const Index halves =
      noise == nullptr ? 0 : std::ranges::count(noise->parts, true, [](const auto& part) {
        return part.source.is_free;
      });
  return bytes(binned + 2, recipe_.shells.kmax()) +
         bytes(halves + 2 * copied, 2 * recipe_.shells.kmax()) / 2;
}

template <class T>
triplets::PairSums<T> SugiyamaFormula<T>::summer(std::span<const ShellPair> bins,
                                                 const NoiseProducts* noise) const {
  return {place_.crew,
          place_.geometry.box,
          recipe_.shells,
          bins,
          noise == nullptr ? products_.all<3>() : noise->triples,
          memory_ - source_bytes(noise),
          noise == nullptr ? triplets::Symmetry::none : triplets::Symmetry::mirror};
}

template <class T>
Forecast SugiyamaFormula<T>::costs() const {
  const auto bins = recipe_.bins_among(std::vector<Index>(recipe_.shells.size(), 1));
  double bytes = 0;
  Effort effort;
  const NoiseProducts most(products_, true);
  for (const NoiseProducts* noise : std::array<const NoiseProducts*, 2>{nullptr, &most}) {
    if (noise != nullptr && !recipe_.has_shot_noise) continue;
    const auto planned = summer(bins, noise);
    bytes = std::max(bytes, source_bytes(noise) + planned.bytes());
    effort += planned.effort();
  }
  return {.bytes = bytes, .effort = {"sugiyama", effort}};
}

template <class T>
std::vector<std::vector<double>> SugiyamaFormula<T>::third_side_noise(
    const Ingredients<T>& in, const ModeSet& modes, std::span<const ShellPair> bins) const {
  const NoiseProducts noise(products_, in.shared != nullptr);
  const auto sums = summer(bins, &noise)
                        .run(PairFields<T>(in, modes, noise).all(),
                             Progress(place_.observer, "their shot noise"));
  std::vector<std::vector<double>> by_product;
  for (const std::optional<Index> place : noise.places) {
    by_product.push_back(place ? sums[*place] : std::vector<double>());
  }
  return by_product;
}

template <class T>
Observable SugiyamaFormula<T>::measure(const Ingredients<T>& in) const {
  const ModeSet modes = place_.own_modes(recipe_.shells.kmax());
  const ShellMeans means(place_.crew, modes, recipe_.shells);
  const Bins filled = filled_pairs(recipe_, means);
  const std::vector<ShellPair> bins = recipe_.bins_among(means.counts());
  const auto raw = summer(bins, nullptr)
                       .run(PairFields<T>(in, modes, products_).all(),
                            Progress(place_.observer, "sums over pairs of shells"));
  const auto noise = recipe_.has_shot_noise ? third_side_noise(in, modes, bins) : decltype(raw){};
  Observable spectra;
  Index next = 0;
  for (const Form& form : recipe_.forms) {
    const ThreeTracers<T> tracers(in.tracers, in.shared, form.tracers);
    const auto [a, b, c] = tracers.legs;
    const double i33 =
        in.normaliser.cross_i33(in.sums, {form.tracers[0], form.tracers[1], form.tracers[2]});
    Spectrum& spectrum = spectra.emplace_back(form.blank_spectrum(filled, i33));
    if (!form.is_cross()) record_normalisations(spectrum, a->sums, 1);
    for (std::size_t i = 0; i < form.multipoles.size(); ++i, ++next) {
      Multipole& multipole = spectrum.multipoles[i];
      products_.add_means(next, a->f.set.unit * b->f.set.unit * c->f.set.unit / i33, raw,
                          filled.counts, multipole.values);
      if (!recipe_.has_shot_noise) continue;
      if (const Fields<T>* pair = tracers.pair_beside(2)) {
        products_.add_means(next, c->f.set.unit * pair->set.unit / i33, noise, filled.counts,
                            multipole.shot_noise);
      }
      add_scaled(multipole.shot_noise, 1 / i33,
                 SugiyamaSideNoise<T>{tracers, modes, means, bins}(form.multipoles[i]));
      add_scaled(multipole.values, -1, multipole.shot_noise);
    }
  }
  return spectra;
}

template class SugiyamaFormula<float>;
template class SugiyamaFormula<double>;

}  // namespace skypoles
