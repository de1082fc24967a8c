#include "statistics/bispectrum/formula.hpp"

#include <algorithm>
#include <deque>

#include <fmt/format.h>

#include "statistics/bispectrum/oriented_multipoles.hpp"
#include "statistics/bispectrum/shot_noise.hpp"
#include "sums/shell_means.hpp"

namespace skypoles {

WeightTable bispectrum_multipoles() {
  // F2(q1) F2(q̂1, q2) F0(q3), where the second field takes its Legendre polynomial about q1
  std::vector<Term> about_first_side;
  for (const Harmonic& harmonic : harmonics_of(2)) {
    about_first_side.push_back(
        {35.0 / 2, {{.ell = 2, .direction = harmonic}, {.sight = harmonic}, {}}});
  }
  WeightTable table(3, 2);
  table.define("4b", 4, about_first_side, {{1, "2"}, {7.0 / 2, "0"}});
  table.define("4z", 4, {{35.0 / 2, {{2}, {2}, {}}}}, {{1, "2"}, {7.0 / 2, "0"}});
  table.define("6z", 6, {{1001.0 / 18, {{2}, {2}, {2}}}},
               {{26.0 / 15, "4z"}, {143.0 / 30, "2"}, {143.0 / 45, "0"}});
  for (const int ell : {2, 4}) {
    for (int m = 1; m <= ell; ++m) table.add({fmt::format("{}m{}", ell, m), ell, {}, {ell}, m});
  }
  return table;
}

template <class T>
BispectrumFormula<T>::BispectrumFormula(const BispectrumRecipe& recipe, const Form& form,
                                        const triplets::TripletSummer& summer,
                                        const std::optional<Vec3>& fixed_los)
    : recipe_(recipe),
      form_(form),
      summer_(summer),
      products_({&form, 1}, fixed_los),
      triples_(products_.all<3>()) {
  for (Index i = 0; i < count_of(form.multipoles); ++i) {
    const Weight& multipole = form.multipoles[i];
    if (multipole.m != 0) oriented_[multipole.ell].push_back(i);
    if (multipole.m == 0 && recipe.shot_noise != BispectrumShotNoise::none) {
      noise_ells_.insert(multipole.ell);
    }
  }
}

template <class T>
double BispectrumFormula<T>::bytes() const {
  double most = triples_.empty() ? 0 : summer_.bytes<T>(count_of(products_.sources()), triples_);
  if (recipe_.shot_noise == BispectrumShotNoise::exact) {
    most = std::max(most, BispectrumNoise<T>::exact_bytes(summer_));
  }
  return oriented_.empty() ? most : std::max(most, oriented_bytes(summer_));
}

template <class T>
Effort BispectrumFormula<T>::plain_effort() const {
  Effort total = ShellMeans::effort(summer_.crew.comm, summer_.box, recipe_.shells.kmax(),
                                    4 * count_of(noise_ells_) + 1);
  total.excess_seconds +=
      rates::kFinishBin * static_cast<double>(summer_.bins.size() * form_.multipoles.size());
  if (!triples_.empty()) total += summer_.effort<T>(count_of(products_.sources()), triples_);
  if (recipe_.shot_noise != BispectrumShotNoise::exact) return total;
  for (const int ell : noise_ells_) total += BispectrumNoise<T>::exact_effort(summer_, ell);
  return total;
}

template <class T>
Effort BispectrumFormula<T>::oriented_effort() const {
  Effort total;
  for (const auto& [ell, members] : oriented_) {
    total.core_seconds += oriented_seconds(summer_, count_of(members),
                                           recipe_.shot_noise != BispectrumShotNoise::none);
  }
  return total;
}

template <class T>
auto BispectrumFormula<T>::sum_products(const Inputs& in) const -> std::vector<Values> {
  if (triples_.empty()) return {};
  std::deque<Field<T>> fields;
  std::vector<const Field<T>*> sources;
  for (const Products::Source& source : products_.sources()) {
    sources.push_back(
        &fields.emplace_back(in.tracers[source.tracer].f.leg_on(in.modes, source.leg)));
  }
  return summer_.sum<T>(in.modes, sources, triples_, Progress(in.observer, "triangle sums"));
}

template <class T>
std::map<int, std::vector<double>> BispectrumFormula<T>::shot_noise(const Inputs& in) const {
  std::map<int, Values> by_ell;
  for (const int ell : noise_ells_) {
    const BispectrumNoise<T> noise{
        summer_, in.modes, {in.tracers, in.shared, form_.tracers}, in.norms.i33, in.counts};
    by_ell[ell] =
        recipe_.shot_noise == BispectrumShotNoise::exact
            ? noise.exact(ell, Progress(in.observer, "shot noise of B" + std::to_string(ell)))
            : noise.thin_shell(ell);
  }
  return by_ell;
}

template <class T>
void BispectrumFormula<T>::set_plain_multipoles(const Inputs& in, Spectrum& bispectrum) const {
  const std::vector<Values> sums = sum_products(in);
  const std::map<int, Values> noise = shot_noise(in);
  const double unit = in.legs[0]->f.set.unit * in.legs[1]->f.set.unit * in.legs[2]->f.set.unit;
  for (Index i = 0; i < count_of(form_.multipoles); ++i) {
    const Weight& spec = form_.multipoles[i];
    Multipole& multipole = bispectrum.multipoles[i];
    products_.add_means(i, unit / in.norms.i33, sums, in.counts.triplets, multipole.values);
    if (spec.m == 0 && noise.contains(spec.ell)) multipole.shot_noise = noise.at(spec.ell);
  }
}

template <class T>
void BispectrumFormula<T>::set_oriented_multipoles(const Inputs& in, Spectrum& bispectrum) const {
  for (const auto& [ell, members] : oriented_) {
    std::vector<int> ms;
    for (const Index member : members) ms.push_back(form_.multipoles[member].m);
    const Progress progress(in.observer, "triplets for B" + std::to_string(ell) + "m");
    const Tracer<T>& tracer = *in.legs[0];
    const Fields<T>* g = recipe_.shot_noise == BispectrumShotNoise::none ? nullptr : &tracer.g;
    const auto sums = sum_oriented(summer_, ell, ms, tracer.f, g, tracer.sums, progress);
    for (std::size_t i = 0; i < members.size(); ++i) {
      Multipole& multipole = bispectrum.multipoles[members[i]];
      add_scaled(multipole.values, 1 / in.norms.i33, in.counts.means(sums[i].raw));
      add_scaled(multipole.shot_noise, 1 / in.norms.i33, in.counts.means(sums[i].shot_noise));
    }
  }
}

/// P1 P2 + P2 P3 + P3 P1 for each bin, from monopoles less their standard shot noise. In each
/// product, Pi is between the tracer on side i and that on the side that is left out.
template <class T>
std::vector<double> BispectrumFormula<T>::power_products(const Inputs& in) const {
  const ShellMeans means(summer_.crew, in.modes, recipe_.shells);
  const double shared_products = in.shared == nullptr ? 0 : in.shared->sums[0].a2;
  std::map<int, Values> by_tracers;  // By the sum of their indices
  for (const int a : form_.tracers) {
    for (const int b : form_.tracers) {
      if (by_tracers.contains(a + b)) continue;
      const Tracer<T>& one = in.tracers[a];
      const Tracer<T>& other = in.tracers[b];
      Values& p = by_tracers[a + b] =
          means.of_product(values_of(one.f.multipole_on(in.modes, 0)),
                           values_of(other.f.multipole_on(in.modes, 0)), 0);
      const double self_pairs = a == b ? one.sums.a2 : shared_products;
      const double noise = recipe_.shot_noise == BispectrumShotNoise::none ? 0 : self_pairs;
      for (double& value : p) {
        value = (one.f.set.unit * other.f.set.unit * value - noise) /
                (a == b ? one.sums.i22 : in.norms.i22);
      }
    }
  }
  Values products;
  for (const Int3& shells : in.counts.bins) {
    const auto power = [&](int side, int left_out) {
      return by_tracers.at(form_.tracers[side] + form_.tracers[left_out])[shells[side]];
    };
    products.push_back(power(0, 2) * power(1, 2) + power(1, 0) * power(2, 0) +
                       power(2, 1) * power(0, 1));
  }
  return products;
}

template <class T>
Spectrum BispectrumFormula<T>::measure(std::span<const Tracer<T>> tracers, const Shared<T>* shared,
                                       const CrossNormalisations& norms,
                                       const TriangleCounts& counts,
                                       const Observer& observer) const {
  Inputs in{tracers, {}, shared, norms, counts, observer, summer_.modes()};
  for (int leg = 0; leg < 3; ++leg) in.legs[leg] = &tracers[form_.tracers[leg]];
  Spectrum bispectrum = form_.blank_spectrum(counts.as_bins(recipe_.shells), norms.i33);
  set_plain_multipoles(in, bispectrum);
  set_oriented_multipoles(in, bispectrum);
  const Values products = power_products(in);
  for (Multipole& multipole : bispectrum.multipoles) {
    add_scaled(multipole.values, -1, multipole.shot_noise);
    for (std::size_t i = 0; i < products.size(); ++i) {
      multipole.reduced.push_back(multipole.values[i] / products[i]);
    }
  }
  return bispectrum;
}

template class BispectrumFormula<float>;
template class BispectrumFormula<double>;

}  // namespace skypoles
