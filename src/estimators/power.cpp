#include "estimators/power.hpp"

#include "estimators/shell_means.hpp"

namespace skypoles {
namespace {

double shot_noise(PowerShotNoise kind, int ell, const SurveySums& sums) {
  if (ell > 0 || kind == PowerShotNoise::none) return 0;
  return (kind == PowerShotNoise::standard ? sums.a2 : sums.expected_a2) / sums.i22;
}

}  // namespace

template <class T>
PowerSpectrum measure_power(const Team& team, const PowerJob& job, const FieldSet<T>& fields,
                            const SurveySums& sums) {
  const ShellMeans means(team, fields.modes, job.shells);
  PowerSpectrum power{.k_edges = job.shells.bounds(),
                      .k = means.of([](const Mode& mode) { return length(mode.q); }),
                      .normalization = sums.i22};
  for (const double count : means.counts()) power.modes.push_back(std::llround(count));
  for (const auto& [name, ell] : job.multipoles) {
    // raw Pℓ = (2ℓ+1) ⟨Fℓ F0*⟩ / I22
    const double factor = (2 * ell + 1) * square(fields.unit) / sums.i22;
    Multipole multipole{name, means.of_product(fields.by_ell.at(ell), fields.by_ell.at(0), ell)};
    for (double& value : multipole.values) {
      multipole.shot_noise.push_back(std::isnan(value) ? value
                                                       : shot_noise(job.shot_noise, ell, sums));
      value = factor * value - multipole.shot_noise.back();
    }
    power.multipoles.push_back(std::move(multipole));
  }
  return power;
}

template PowerSpectrum measure_power(const Team&, const PowerJob&, const FieldSet<float>&,
                                     const SurveySums&);
template PowerSpectrum measure_power(const Team&, const PowerJob&, const FieldSet<double>&,
                                     const SurveySums&);

}  // namespace skypoles
