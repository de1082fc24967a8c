#include "statistics/bispectrum/formula.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "statistics/bispectrum/oriented_multipoles.hpp"
#include "statistics/bispectrum/shot_noise.hpp"
#include "sums/shell_means.hpp"

namespace skypoles {
namespace {

std::vector<triplets::SourceTriple> three_sources() { return {{0, 1, 2}}; }

}  // namespace

MultipoleTable bispectrum_multipoles() {
  MultipoleTable table(2);
  table.define("4b", 35.0 / 2, {{2, 2, 0}, true}, {{1, "2"}, {7.0 / 2, "0"}});
  table.define("4z", 35.0 / 2, {{2, 2, 0}}, {{1, "2"}, {7.0 / 2, "0"}});
  table.define("6z", 1001.0 / 18, {{2, 2, 2}},
               {{26.0 / 15, "4z"}, {143.0 / 30, "2"}, {143.0 / 45, "0"}});
  for (const int ell : {2, 4}) {
    for (int m = 1; m <= ell; ++m) table.add({fmt::format("{}m{}", ell, m), ell, m});
  }
  return table;
}

template <class T>
BispectrumFormula<T>::BispectrumFormula(const BispectrumRecipe& recipe,
                                        const triplets::TripletSummer& summer, const Int3& legs)
    : recipe_(recipe), summer_(summer), legs_(legs) {
  for (Index i = 0; i < count_of(recipe.multipoles); ++i) {
    const MultipoleSpec& multipole = recipe.multipoles[i];
    if (multipole.m != 0) oriented_[multipole.ell].push_back(i);
    if (multipole.m == 0 && recipe.shot_noise != BispectrumShotNoise::none) {
      noise_ells_.insert(multipole.ell);
    }
  }
  list_products();
}

template <class T>
void BispectrumFormula<T>::list_products() {
  std::set<Product> plain;
  for (const MultipoleSpec& multipole : recipe_.multipoles) {
    for (const auto& [product, coefficient] : multipole.terms) {
      (product.about_first_side ? about_first_side_ : plain).insert(product);
    }
  }
  products_.assign(plain.begin(), plain.end());
  for (const Product& product : products_) {
    triplets::SourceTriple& form = forms_.emplace_back();
    for (int side = 0; side < 3; ++side) {
      const std::pair field(legs_[side], product.ells[side]);
      const auto source = std::ranges::find(sources_, field) - sources_.begin();
      if (source == count_of(sources_)) sources_.push_back(field);
      form[side] = static_cast<int>(source);
    }
  }
}

template <class T>
double BispectrumFormula<T>::bytes() const {
  double most = forms_.empty() ? 0 : summer_.bytes<T>(count_of(sources_), forms_);
  if (!about_first_side_.empty()) {
    most = std::max(most, summer_.field_bytes<T>(2) + summer_.bytes<T>(3, three_sources()));
  }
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
      rates::kFinishBin * static_cast<double>(summer_.bins.size() * recipe_.multipoles.size());
  if (!forms_.empty()) total += summer_.effort<T>(count_of(sources_), forms_);
  for (const Product& product : about_first_side_) {
    total += summer_.effort<T>(3, three_sources()) * (2 * product.ells[1] + 1);
  }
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

// Fa(q1) Fb(q̂1, q2) Fc(q3) = Σ_m [Fa(q1) Sbm(q̂1)] Fbm(q2) Fc(q3)
template <class T>
std::vector<double> BispectrumFormula<T>::sum_about_first_side(const Inputs& in,
                                                               const Product& product) const {
  const Progress progress(in.observer, "split triangle sums");
  const int ell = product.ells[1];
  const Field<T> fa = in.legs[0]->f.multipole_on(in.modes, product.ells[0]);
  const Field<T> third = in.legs[0]->f.multipole_on(in.modes, product.ells[2]);
  Values total;
  for (const Harmonic& harmonic : harmonics_of(ell)) {
    const Field<T> first = make_field<T>(summer_.crew, in.modes, [&](const Mode& mode) {
      return values_of(fa)(mode) * harmonic(mode.direction());
    });
    const Field<T> second = in.legs[0]->f.component_on(in.modes, harmonic);
    const Progress step = progress.step(ell + harmonic.m(), 2 * ell + 1);
    add_scaled(total, 1,
               summer_.sum<T>(in.modes, {&first, &second, &third}, three_sources(), step)[0]);
  }
  return total;
}

template <class T>
std::map<Product, std::vector<double>> BispectrumFormula<T>::sum_products(const Inputs& in) const {
  std::map<Product, Values> sums;
  for (const Product& product : about_first_side_) {
    sums[product] = sum_about_first_side(in, product);
  }
  if (forms_.empty()) return sums;
  std::vector<Field<T>> fields(sources_.size());
  std::vector<const Field<T>*> sources(fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    fields[i] = in.tracers[sources_[i].first].f.multipole_on(in.modes, sources_[i].second);
    sources[i] = &fields[i];
  }
  auto by_form = summer_.sum<T>(in.modes, sources, forms_, Progress(in.observer, "triangle sums"));
  for (std::size_t i = 0; i < products_.size(); ++i) sums[products_[i]] = std::move(by_form[i]);
  return sums;
}

template <class T>
std::map<int, std::vector<double>> BispectrumFormula<T>::shot_noise(const Inputs& in) const {
  const int of_second = legs_[0] + legs_[1] + legs_[2];
  const SurveySums* cubes = &in.legs[0]->sums;
  if (of_second % 3 != 0) cubes = in.shared == nullptr ? nullptr : &in.shared->sums[of_second - 1];
  std::map<int, Values> by_ell;
  for (const int ell : noise_ells_) {
    const BispectrumNoise<T> noise{summer_, in.modes,     in.legs,  in.shared,
                                   cubes,   in.norms.i33, in.counts};
    by_ell[ell] =
        recipe_.shot_noise == BispectrumShotNoise::exact
            ? noise.exact(ell, Progress(in.observer, "shot noise of B" + std::to_string(ell)))
            : noise.thin_shell(ell);
  }
  return by_ell;
}

template <class T>
void BispectrumFormula<T>::set_plain_multipoles(const Inputs& in, Spectrum& bispectrum) const {
  const std::map<Product, Values> sums = sum_products(in);
  const std::map<int, Values> noise = shot_noise(in);
  const double unit = in.legs[0]->f.set.unit * in.legs[1]->f.set.unit * in.legs[2]->f.set.unit;
  for (std::size_t i = 0; i < recipe_.multipoles.size(); ++i) {
    const MultipoleSpec& spec = recipe_.multipoles[i];
    Multipole& multipole = bispectrum.multipoles[i];
    for (const auto& [product, coefficient] : spec.terms) {
      add_scaled(multipole.values, coefficient * unit / in.norms.i33,
                 in.counts.means(sums.at(product)));
    }
    if (spec.m == 0 && noise.contains(spec.ell)) multipole.shot_noise = noise.at(spec.ell);
  }
}

template <class T>
void BispectrumFormula<T>::set_oriented_multipoles(const Inputs& in, Spectrum& bispectrum) const {
  for (const auto& [ell, members] : oriented_) {
    std::vector<int> ms;
    for (const Index member : members) ms.push_back(recipe_.multipoles[member].m);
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
  for (const int a : legs_) {
    for (const int b : legs_) {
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
      return by_tracers.at(legs_[side] + legs_[left_out])[shells[side]];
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
  const Inputs in{tracers,        {&tracers[legs_[0]], &tracers[legs_[1]], &tracers[legs_[2]]},
                  shared,         norms,
                  counts,         observer,
                  summer_.modes()};
  Spectrum bispectrum{
      bispectrum_kind(),
      {recipe_.shells.bounds(), flattened(counts.bins), flattened(counts.mean_k), counts.triplets},
      norms.i33};
  for (const MultipoleSpec& spec : recipe_.multipoles) {
    bispectrum.multipoles.push_back(
        {.name = spec.name, .shot_noise = Values(counts.bins.size()), .ell = spec.ell});
  }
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
