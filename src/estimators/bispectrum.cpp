#include "estimators/bispectrum.hpp"

#include <algorithm>

#include "estimators/shell_means.hpp"
#include "estimators/triplets/triplet_sums.hpp"

namespace skypoles {
namespace {

/// Fℓ(q1) F0(q2) F0(q3) for each multipole, with source ℓ for Fℓ.
std::vector<triplets::Form> forms_of(const BispectrumJob& job) {
  std::vector<triplets::Form> forms;
  for (const MultipoleSpec& multipole : job.multipoles) forms.push_back({multipole.ell, 0, 0});
  return forms;
}

/// The cosine between q1 and the side of length `k`, when the remaining side has length `other`.
double cosine(double k1, double k, double other) {
  return std::clamp((square(other) - square(k1) - square(k)) / (2 * k1 * k), -1.0, 1.0);
}

/// Nℓ = (2ℓ+1)/I33 [⟨Fℓ G0*⟩_k1 + Σ_i Lℓ(cos θ1i) ⟨F0 Gℓ*⟩_ki − 2 δℓ0 Σa³]
template <class T>
std::vector<double> thin_shell_noise(const Team& team, const Shells& shells, int ell,
                                     const FieldSet<T>& f, const FieldSet<T>& g,
                                     const SurveySums& sums, const TriangleCounts& counts) {
  const ShellMeans means(team, g.modes, shells);
  const auto mean = [&](int f_ell, int g_ell) {
    return means.of_product(restricted(f.by_ell.at(f_ell), f.modes, g.modes), g.by_ell.at(g_ell),
                            ell);
  };
  const std::vector<double> fl_g0 = mean(ell, 0);
  const std::vector<double> f0_gl = mean(0, ell);
  std::vector<double> noise;
  for (std::size_t i = 0; i < counts.bins.size(); ++i) {
    const auto [s1, s2, s3] = counts.bins[i];
    const auto [k1, k2, k3] = counts.mean_k[i];
    const double pairs = fl_g0[s1] + legendre(ell, cosine(k1, k2, k3)) * f0_gl[s2] +
                         legendre(ell, cosine(k1, k3, k2)) * f0_gl[s3];
    noise.push_back((2 * ell + 1) * (f.unit * g.unit * pairs - (ell == 0 ? 2 * sums.a3 : 0)) /
                    sums.i33);
  }
  return noise;
}

/// P1 P2 + P2 P3 + P3 P1 for each bin, from the monopole less its standard shot noise.
template <class T>
std::vector<double> power_products(const Team& team, const Shells& shells, const FieldSet<T>& f,
                                   const SurveySums& sums, const TriangleCounts& counts) {
  const Field<T>& f0 = f.by_ell.at(0);
  std::vector<double> p = ShellMeans(team, f.modes, shells).of_product(f0, f0, 0);
  for (double& value : p) value = (square(f.unit) * value - sums.a2) / sums.i22;
  std::vector<double> products;
  for (const auto& [s1, s2, s3] : counts.bins) {
    products.push_back(p[s1] * p[s2] + p[s2] * p[s3] + p[s3] * p[s1]);
  }
  return products;
}

}  // namespace

template <class T>
double BispectrumEstimator<T>::bytes() const {
  return triplets::TripletSums<T>(team, box, job.shells, job.bins, forms_of(job), memory).bytes();
}

template <class T>
Bispectrum BispectrumEstimator<T>::measure(std::span<const FieldSet<T>> fields,
                                           const SurveySums& sums, const TriangleCounts& counts,
                                           const Progress& progress) const {
  const FieldSet<T>& f = fields[0];
  std::array<const Field<T>*, kMaxEll + 1> sources{};
  for (const auto& [ell, field] : f.by_ell) sources[ell] = &field;
  const auto raw =
      triplets::TripletSums<T>(team, box, job.shells, counts.bins, forms_of(job), memory)
          .run(f.modes, sources, triplets::Symmetry::none, progress);
  const std::vector<double> products = power_products(team, job.shells, f, sums, counts);
  Bispectrum bispectrum{job.shells.bounds(), counts.bins, counts.mean_k, counts.triplets, sums.i33};
  for (std::size_t m = 0; m < job.multipoles.size(); ++m) {
    const auto& [name, ell] = job.multipoles[m];
    Multipole multipole{.name = name, .shot_noise = std::vector<double>(counts.bins.size())};
    if (job.shot_noise == BispectrumShotNoise::thin_shell) {
      multipole.shot_noise = thin_shell_noise(team, job.shells, ell, f, fields[1], sums, counts);
    }
    // raw Bℓ = (2ℓ+1) ⟨Fℓ(q1) F0(q2) F0(q3)⟩ / I33
    const double factor = (2 * ell + 1) * std::pow(f.unit, 3) / sums.i33;
    for (std::size_t i = 0; i < counts.bins.size(); ++i) {
      const double mean = raw[m][i] / static_cast<double>(counts.triplets[i]);
      multipole.values.push_back(factor * mean - multipole.shot_noise[i]);
      multipole.reduced.push_back(multipole.values[i] / products[i]);
    }
    bispectrum.multipoles.push_back(std::move(multipole));
  }
  return bispectrum;
}

template struct BispectrumEstimator<float>;
template struct BispectrumEstimator<double>;

}  // namespace skypoles
