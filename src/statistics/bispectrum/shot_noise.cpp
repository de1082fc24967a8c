#include "statistics/bispectrum/shot_noise.hpp"

#include <algorithm>

#include "sums/shell_means.hpp"

namespace skypoles {
namespace {

/// The cosine between q1 and the side of length `k`, when the remaining side has length `other`.
double side_cosine(double k1, double k, double other) {
  return std::clamp((square(other) - square(k1) - square(k)) / (2 * k1 * k), -1.0, 1.0);
}

/// With sources 1, Sℓm(q̂) and F0 Gℓm*, these put the last on the second side and on the third.
std::vector<triplets::SourceTriple> other_side_triples() { return {{1, 2, 0}, {1, 0, 2}}; }

}  // namespace

// Nℓ = (2ℓ+1)/I33 [⟨Fℓ G0*⟩_k1 + Σ_i Lℓ(cos θ1i) ⟨F0 Gℓ*⟩_ki − 2 δℓ0 Σa³]
template <class T>
std::vector<double> BispectrumNoise<T>::thin_shell(int ell) const {
  const ShellMeans means(summer.crew, modes, summer.shells);
  // ⟨F G*⟩, with F on one side and G for the pair of the other two, if they share objects.
  const auto mean = [&](int side, int f_ell, int g_ell) {
    std::vector<double> values(summer.shells.size());
    const Fields<T>* pair = tracers.pair_beside(side);
    if (pair == nullptr) return values;
    const Field<T> field = tracers.legs[side]->f.multipole_on(modes, f_ell);
    const Field<T> other = pair->multipole_on(modes, g_ell);
    add_scaled(values, tracers.legs[side]->f.set.unit * pair->set.unit,
               means.of_product(values_of(field), values_of(other), ell));
    return values;
  };
  const std::vector<double> first = mean(0, ell, 0);
  const std::vector<double> second = ell == 0 && is_auto() ? first : mean(1, 0, ell);
  const std::vector<double> third = is_auto() ? second : mean(2, 0, ell);
  std::vector<double> noise;
  for (std::size_t i = 0; i < counts.bins.size(); ++i) {
    const auto [s1, s2, s3] = counts.bins[i];
    const auto [k1, k2, k3] = counts.mean_k[i];
    const double pairs = first[s1] + legendre(ell, side_cosine(k1, k2, k3)) * second[s2] +
                         legendre(ell, side_cosine(k1, k3, k2)) * third[s3];
    noise.push_back((2 * ell + 1) *
                    (pairs - (ell == 0 && tracers.cubes != nullptr ? 2 * tracers.cubes->a3 : 0)) /
                    i33);
  }
  return noise;
}

// Σ Fℓ(q1) G0(−q1) − 2 Sℓ³(q̂1)
template <class T>
std::vector<double> BispectrumNoise<T>::exact_on_first_side(int ell, const Field<T>& one,
                                                            const Progress& progress) const {
  std::vector<double> total(counts.bins.size());
  const Fields<T>* pair = tracers.pair_beside(0);
  if (pair == nullptr) return total;
  const double unit = tracers.legs[0]->f.set.unit * pair->set.unit;
  const Field<T> fl = tracers.legs[0]->f.multipole_on(modes, ell);
  const Field<T> g0 = pair->multipole_on(modes, 0);
  const DirectionSum thrice(ell, tracers.cubes == nullptr ? std::vector<double>(2 * ell + 1)
                                                          : tracers.cubes->a3_moments.at(ell));
  const Field<T> first = make_field<T>(summer.crew, modes, [&](const Mode& mode) {
    return times(values_of(fl)(mode), std::conj(values_of(g0)(mode))).real() -
           2 * thrice(mode.direction()) / unit;
  });
  add_scaled(total, unit, summer.sum<T>(modes, {&one, &first}, {{1, 0, 0}}, progress)[0]);
  return total;
}

// Σ F0(qi) Σ_m Sℓm(q̂1) Gℓm(−qi)
template <class T>
std::vector<double> BispectrumNoise<T>::exact_on_sides(int ell, std::span<const int> sides,
                                                       const Field<T>& one,
                                                       const Progress& progress) const {
  const auto field = [&](const auto& value) { return make_field<T>(summer.crew, modes, value); };
  std::vector<double> total(counts.bins.size());
  const Fields<T>* g = tracers.pair_beside(sides[0]);
  if (g == nullptr) return total;
  std::vector<triplets::SourceTriple> triples;
  for (const int side : sides) triples.push_back(other_side_triples()[side - 1]);
  const Fields<T>& f = tracers.legs[sides[0]]->f;
  const Field<T> f0 = f.multipole_on(modes, 0);
  for (const Harmonic& harmonic : harmonics_of(ell)) {
    const Field<T> direction = field([&](const Mode& mode) { return harmonic(mode.direction()); });
    const Field<T> pairs =
        field([&, component = g->component_on(modes, harmonic)](const Mode& mode) {
          return times(f0[mode.index], std::conj(component[mode.index])).real();
        });
    const Progress step = progress.step(ell + harmonic.m(), 2 * ell + 1);
    for (const auto& side : summer.sum<T>(modes, {&one, &direction, &pairs}, triples, step)) {
      add_scaled(total, f.set.unit * g->set.unit, side);
    }
  }
  return total;
}

// Nℓ = (2ℓ+1)/I33 ⟨Fℓ(q1) G0(−q1) − 2 Sℓ³(q̂1) + Σ_i F0(qi) Gℓ(q̂1, −qi)⟩_T
template <class T>
std::vector<double> BispectrumNoise<T>::exact(int ell, const Progress& progress) const {
  const Field<T> one = make_field<T>(summer.crew, modes, [](const Mode&) { return 1.0; });
  std::vector<double> total = exact_on_first_side(ell, one, progress.step(0, exact_sums(ell)));
  const Progress rest = progress.part(fraction_of(1, exact_sums(ell)), 1);
  if (tracers.legs[1] == tracers.legs[2]) {
    add_scaled(total, 1, exact_on_sides(ell, std::array{1, 2}, one, rest));
  } else {
    for (const int side : {1, 2}) {
      add_scaled(total, 1, exact_on_sides(ell, std::array{side}, one, rest.step(side - 1, 2)));
    }
  }
  progress.report(1);
  for (double& value : total) value *= (2 * ell + 1) / i33;
  return counts.means(total);
}

template <class T>
double BispectrumNoise<T>::exact_bytes(const triplets::TripletSummer& summer) {
  return summer.field_bytes<T>(2) + summer.bytes<T>(3, other_side_triples());
}

template <class T>
Effort BispectrumNoise<T>::exact_effort(const triplets::TripletSummer& summer, int ell) {
  return summer.effort<T>(3, other_side_triples()) * exact_sums(ell);
}

template struct BispectrumNoise<float>;
template struct BispectrumNoise<double>;

}  // namespace skypoles
