#include "estimators/bispectrum_noise.hpp"

#include <algorithm>

#include "estimators/shell_means.hpp"

namespace skypoles {
namespace {

/// The cosine between q1 and the side of length `k`, when the remaining side has length `other`.
double side_cosine(double k1, double k, double other) {
  return std::clamp((square(other) - square(k1) - square(k)) / (2 * k1 * k), -1.0, 1.0);
}

/// With sources 1, Sℓm(q̂) and F0 Gℓm*, these put the last on the second side and on the third.
std::vector<triplets::Form> other_side_forms() { return {{1, 2, 0}, {1, 0, 2}}; }

}  // namespace

// Nℓ = (2ℓ+1)/I33 [⟨Fℓ G0*⟩_k1 + Σ_i Lℓ(cos θ1i) ⟨F0 Gℓ*⟩_ki − 2 δℓ0 Σa³]
template <class T>
std::vector<double> BispectrumNoise<T>::thin_shell(int ell) const {
  const ShellMeans means(route.team, modes, route.shells);
  const auto mean = [&](int f_ell, int g_ell) {
    const Field<T> field = f.multipole_on(modes, f_ell);
    return means.of_product(values_of(field), g.multipole(g_ell), ell);
  };
  const std::vector<double> fl_g0 = mean(ell, 0);
  const std::vector<double> f0_gl = ell == 0 ? fl_g0 : mean(0, ell);
  std::vector<double> noise;
  for (std::size_t i = 0; i < counts.bins.size(); ++i) {
    const auto [s1, s2, s3] = counts.bins[i];
    const auto [k1, k2, k3] = counts.mean_k[i];
    const double pairs = fl_g0[s1] + legendre(ell, side_cosine(k1, k2, k3)) * f0_gl[s2] +
                         legendre(ell, side_cosine(k1, k3, k2)) * f0_gl[s3];
    noise.push_back((2 * ell + 1) *
                    (f.set.unit * g.set.unit * pairs - (ell == 0 ? 2 * sums.a3 : 0)) / sums.i33);
  }
  return noise;
}

// Nℓ = (2ℓ+1)/I33 ⟨Fℓ(q1) G0(−q1) − 2 Sℓ³(q̂1) + Σ_i F0(qi) Σ_m Sℓm(q̂1) Gℓm(−qi)⟩_T
template <class T>
std::vector<double> BispectrumNoise<T>::exact(int ell, const Progress& progress) const {
  const double unit = f.set.unit * g.set.unit;
  const double factor = (2 * ell + 1) * unit / sums.i33;
  const auto field = [&](const auto& value) { return make_field<T>(route.team, modes, value); };
  const Field<T> one = field([](const Mode&) { return 1.0; });
  std::vector<double> total;
  {
    const Field<T> fl = f.multipole_on(modes, ell);
    const DirectionSum cubes(ell, sums.a3_moments.at(ell));
    const Field<T> first = field([&, g0 = g.multipole(0)](const Mode& mode) {
      return times(values_of(fl)(mode), std::conj(g0(mode))).real() -
             2 * cubes(mode.direction()) / unit;
    });
    add_scaled(
        total, factor,
        route.sum<T>(modes, {&one, &first}, {{1, 0, 0}}, progress.step(0, exact_sums(ell)))[0]);
  }
  const Field<T> f0 = f.multipole_on(modes, 0);
  for (const Harmonic& harmonic : harmonics_of(ell)) {
    const Field<T> direction = field([&](const Mode& mode) { return harmonic(mode.direction()); });
    const Field<T> pairs =
        field([&, component = g.component_on(modes, harmonic)](const Mode& mode) {
          return times(f0[mode.index], std::conj(component[mode.index])).real();
        });
    const Progress step = progress.step(1 + ell + harmonic.m(), exact_sums(ell));
    for (const auto& side :
         route.sum<T>(modes, {&one, &direction, &pairs}, other_side_forms(), step)) {
      add_scaled(total, factor, side);
    }
  }
  return counts.means(total);
}

template <class T>
double BispectrumNoise<T>::exact_bytes(const triplets::Route& route) {
  return route.field_bytes<T>(1) + route.bytes<T>(3, other_side_forms());
}

template <class T>
Effort BispectrumNoise<T>::exact_effort(const triplets::Route& route, int ell) {
  return route.effort<T>(3, other_side_forms()) * exact_sums(ell);
}

template struct BispectrumNoise<float>;
template struct BispectrumNoise<double>;

}  // namespace skypoles
