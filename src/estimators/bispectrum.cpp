#include "estimators/bispectrum.hpp"

#include <algorithm>

#include "estimators/bispectrum_noise.hpp"
#include "estimators/oriented_multipoles.hpp"
#include "estimators/shell_means.hpp"

namespace skypoles {
namespace {

std::vector<triplets::Form> three_sources() { return {{0, 1, 2}}; }

}  // namespace

template <class T>
BispectrumEstimator<T>::BispectrumEstimator(const BispectrumJob& job, const triplets::Route& route)
    : job_(job), route_(route) {
  for (Index i = 0; i < count_of(job.multipoles); ++i) {
    const MultipoleSpec& multipole = job.multipoles[i];
    if (multipole.m != 0) oriented_[multipole.ell].push_back(i);
    if (multipole.m == 0 && job.shot_noise != BispectrumShotNoise::none) {
      noise_ells_.insert(multipole.ell);
    }
  }
  list_products();
}

template <class T>
void BispectrumEstimator<T>::list_products() {
  std::set<Product> plain;
  for (const MultipoleSpec& multipole : job_.multipoles) {
    for (const auto& [product, coefficient] : multipole.terms) {
      (product.about_first_side ? about_first_side_ : plain).insert(product);
    }
  }
  products_.assign(plain.begin(), plain.end());
  for (const Product& product : products_) {
    triplets::Form& form = forms_.emplace_back();
    for (int side = 0; side < 3; ++side) {
      const auto source =
          std::ranges::find(source_ells_, product.ells[side]) - source_ells_.begin();
      if (source == count_of(source_ells_)) source_ells_.push_back(product.ells[side]);
      form[side] = static_cast<int>(source);
    }
  }
}

template <class T>
double BispectrumEstimator<T>::bytes() const {
  double most = forms_.empty() ? 0 : route_.bytes<T>(count_of(source_ells_), forms_);
  if (!about_first_side_.empty()) {
    most = std::max(most, route_.field_bytes<T>(2) + route_.bytes<T>(3, three_sources()));
  }
  if (job_.shot_noise == BispectrumShotNoise::exact) {
    most = std::max(most, BispectrumNoise<T>::exact_bytes(route_));
  }
  return oriented_.empty() ? most : std::max(most, oriented_bytes(route_));
}

template <class T>
Effort BispectrumEstimator<T>::plain_effort() const {
  Effort total;
  if (!forms_.empty()) total += route_.effort<T>(count_of(source_ells_), forms_);
  for (const Product& product : about_first_side_)
    total += route_.effort<T>(3, three_sources()) * (2 * product.ells[1] + 1);
  if (job_.shot_noise != BispectrumShotNoise::exact) return total;
  for (const int ell : noise_ells_) total += BispectrumNoise<T>::exact_effort(route_, ell);
  return total;
}

template <class T>
Effort BispectrumEstimator<T>::oriented_effort() const {
  Effort total;
  for (const auto& [ell, members] : oriented_) {
    total.core_seconds +=
        oriented_seconds(route_, count_of(members), job_.shot_noise != BispectrumShotNoise::none);
  }
  return total;
}

// Fa(q1) Fb(q̂1, q2) Fc(q3) = Σ_m [Fa(q1) Sbm(q̂1)] Fbm(q2) Fc(q3)
template <class T>
std::vector<double> BispectrumEstimator<T>::sum_about_first_side(const Inputs& in,
                                                                 const Product& product) const {
  const Progress progress(in.observer, "split triangle sums");
  const int ell = product.ells[1];
  const Field<T> fa = in.f.multipole_on(in.modes, product.ells[0]);
  const Field<T> third = in.f.multipole_on(in.modes, product.ells[2]);
  Values total;
  for (const Harmonic& harmonic : harmonics_of(ell)) {
    const Field<T> first = make_field<T>(route_.team, in.modes, [&](const Mode& mode) {
      return values_of(fa)(mode) * harmonic(mode.direction());
    });
    const Field<T> second = in.f.component_on(in.modes, harmonic);
    const Progress step = progress.step(ell + harmonic.m(), 2 * ell + 1);
    add_scaled(total, 1,
               route_.sum<T>(in.modes, {&first, &second, &third}, three_sources(), step)[0]);
  }
  return total;
}

template <class T>
std::map<Product, std::vector<double>> BispectrumEstimator<T>::sum_products(
    const Inputs& in) const {
  std::map<Product, Values> sums;
  for (const Product& product : about_first_side_) {
    sums[product] = sum_about_first_side(in, product);
  }
  if (forms_.empty()) return sums;
  std::vector<Field<T>> fields(source_ells_.size());
  std::vector<const Field<T>*> sources(fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    fields[i] = in.f.multipole_on(in.modes, source_ells_[i]);
    sources[i] = &fields[i];
  }
  auto by_form = route_.sum<T>(in.modes, sources, forms_, Progress(in.observer, "triangle sums"));
  for (std::size_t i = 0; i < products_.size(); ++i) sums[products_[i]] = std::move(by_form[i]);
  return sums;
}

template <class T>
std::map<int, std::vector<double>> BispectrumEstimator<T>::shot_noise(const Inputs& in) const {
  std::map<int, Values> by_ell;
  for (const int ell : noise_ells_) {
    const BispectrumNoise<T> noise{route_, in.modes, in.f, *in.g, in.sums, in.counts};
    by_ell[ell] =
        job_.shot_noise == BispectrumShotNoise::exact
            ? noise.exact(ell, Progress(in.observer, "shot noise of B" + std::to_string(ell)))
            : noise.thin_shell(ell);
  }
  return by_ell;
}

template <class T>
void BispectrumEstimator<T>::set_plain_multipoles(const Inputs& in, Bispectrum& bispectrum) const {
  const std::map<Product, Values> sums = sum_products(in);
  const std::map<int, Values> noise = shot_noise(in);
  for (std::size_t i = 0; i < job_.multipoles.size(); ++i) {
    const MultipoleSpec& spec = job_.multipoles[i];
    Multipole& multipole = bispectrum.multipoles[i];
    for (const auto& [product, coefficient] : spec.terms) {
      add_scaled(multipole.values, coefficient * std::pow(in.f.set.unit, 3) / in.sums.i33,
                 in.counts.means(sums.at(product)));
    }
    if (spec.m == 0 && noise.contains(spec.ell)) multipole.shot_noise = noise.at(spec.ell);
  }
}

template <class T>
void BispectrumEstimator<T>::set_oriented_multipoles(const Inputs& in,
                                                     Bispectrum& bispectrum) const {
  for (const auto& [ell, members] : oriented_) {
    std::vector<int> ms;
    for (const Index member : members) ms.push_back(job_.multipoles[member].m);
    const Progress progress(in.observer, "triplets for B" + std::to_string(ell) + "m");
    const auto sums = sum_oriented(route_, ell, ms, in.f, in.g, in.sums, progress);
    for (std::size_t i = 0; i < members.size(); ++i) {
      Multipole& multipole = bispectrum.multipoles[members[i]];
      add_scaled(multipole.values, 1 / in.sums.i33, in.counts.means(sums[i].raw));
      add_scaled(multipole.shot_noise, 1 / in.sums.i33, in.counts.means(sums[i].shot_noise));
    }
  }
}

/// P1 P2 + P2 P3 + P3 P1 for each bin, from the monopole less its standard shot noise.
template <class T>
std::vector<double> BispectrumEstimator<T>::power_products(const Inputs& in) const {
  const Field<T> f0 = in.f.multipole_on(in.modes, 0);
  Values p =
      ShellMeans(route_.team, in.modes, job_.shells).of_product(values_of(f0), values_of(f0), 0);
  for (double& value : p) value = (square(in.f.set.unit) * value - in.sums.a2) / in.sums.i22;
  Values products;
  for (const auto& [s1, s2, s3] : in.counts.bins) {
    products.push_back(p[s1] * p[s2] + p[s2] * p[s3] + p[s3] * p[s1]);
  }
  return products;
}

template <class T>
Bispectrum BispectrumEstimator<T>::measure(const Fields<T>& f, const Fields<T>* g,
                                           const SurveySums& sums, const TriangleCounts& counts,
                                           const Observer& observer) const {
  const Inputs in{f, g, sums, counts, observer, route_.modes()};
  Bispectrum bispectrum{job_.shells.bounds(), counts.bins, counts.mean_k, counts.triplets,
                        sums.i33};
  for (const MultipoleSpec& spec : job_.multipoles) {
    bispectrum.multipoles.push_back({.name = spec.name, .shot_noise = Values(counts.bins.size())});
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

template class BispectrumEstimator<float>;
template class BispectrumEstimator<double>;

}  // namespace skypoles
