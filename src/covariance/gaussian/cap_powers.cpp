#include "covariance/gaussian/cap_powers.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include "core/refuse.hpp"
#include "covariance/gaussian/exact/survey_waves.hpp"
#include "sums/shell_means.hpp"

namespace skypoles::gaussian {
namespace {

const Spectrum& power_of(const Result& result, std::string_view group) {
  const auto found = std::ranges::find(result.spectra, group, &Spectrum::group);
  if (found != result.spectra.end()) return *found;
  refuse("a Gaussian covariance is made from the power spectrum; measure again with power.kmax");
}

/// What was removed from P0, or else what the randoms would lead one to expect.
double shot_noise_of(const Cap& cap, const Spectrum& power) {
  const auto monopole = std::ranges::find(power.multipoles, 0, &Multipole::ell);
  for (Index bin = 0; bin < power.size() && monopole != power.multipoles.end(); ++bin) {
    if (std::abs(monopole->shot_noise[bin]) > 0) return monopole->shot_noise[bin];
  }
  const int tracer = power.tracers.empty() ? 0 : 1;
  if (cap.are_grids[tracer] || power.tracers == "12") return 0;
  const CatalogTotals& data = cap.mean.tracers[tracer].data;
  const double of_equal_weights = fraction_of(square(data.total_weight), data.objects);
  if (cap.los) return of_equal_weights / power.normalization;
  // The data's weights are taken to vary as the randoms' do, whatever the size of those.
  const Census& randoms = cap.survey.census(tracer);
  const double of_randoms = square(data.total_weight / randoms.sums.w) * randoms.sums.w2;
  return of_randoms * (1 + fraction_of(randoms.objects, data.objects)) / power.normalization;
}

/// The clustering that the cap has been lent, with its own I22 and shot noise.
Spectrum borrowed_power(const Cap& cap, const SurveyGrid* grid) {
  Spectrum power = *cap.lent_power;
  const double weight = cap.mean.data().total_weight;
  power.normalization = square(weight) / Box{cap.mean.box, {}}.volume();
  if (grid != nullptr) {
    const SurveyGrid::OnCells pairs = grid->products(Source::clustering, 0, 0);
    power.normalization = square(weight / cap.survey.census(0).sums.w) *
                          std::reduce(pairs.begin(), pairs.end()) / grid->cell_volume();
  }
  for (Multipole& multipole : power.multipoles) std::ranges::fill(multipole.shot_noise, 0);
  const double noise = shot_noise_of(cap, power);
  for (Multipole& multipole : power.multipoles) {
    if (multipole.ell == 0) std::ranges::fill(multipole.shot_noise, noise);
  }
  return power;
}

/// Collective.
std::vector<PowerModel::Mixing> box_mixing(const Crew& crew, const Cap& cap, const Shells& shells) {
  const ModeSet modes({cap.mean.box, {}}, shells.kmax(), crew.comm.rank(), crew.comm.size());
  const ShellMeans means(crew, modes, shells);
  std::vector<PowerModel::Mixing> mixing(shells.size());
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j <= i; ++j) {
      const std::vector<double> by_bin = means.of([&](const Mode& mode) {
        const Vec3 legendres = even_legendres(dot(mode.direction(), *cap.los));
        return legendres[i] * legendres[j];
      });
      for (int bin = 0; bin < shells.size(); ++bin) {
        mixing[bin].overlaps[i][j] = mixing[bin].overlaps[j][i] = by_bin[bin];
      }
    }
  }
  return mixing;
}

}  // namespace

void check_has_power(const Cap& cap) {
  if (!cap.lent_power || cap.tracers > 1) power_of(cap.mean, "power");
}

std::vector<Spectrum> power_spectra(const Cap& cap, const SurveyGrid* grid) {
  std::vector spectra{cap.lent_power ? borrowed_power(cap, grid) : power_of(cap.mean, "power")};
  if (cap.tracers == 1) return spectra;
  for (const char* group : {"power_12", "power_22"}) spectra.push_back(power_of(cap.mean, group));
  return spectra;
}

FieldPowers powers_of(const Crew& crew, const Cap& cap, std::span<const Spectrum> spectra,
                      const SurveyGrid* grid, const SurveyWaves* waves) {
  // A survey's many lines of sight tell the orders apart a little, even where its modes do not.
  const double least_part = cap.los ? 1e-8 : 0.2;
  const Shells shells = shells_of(spectra[0]);
  std::vector<PowerModel::Mixing> mixing;
  if (cap.los) mixing = box_mixing(crew, cap, shells);
  std::vector<FieldPowers::Measured> measured;
  for (int i = 0; i < count_of(spectra); ++i) {
    measured.push_back({{spectra[i], shot_noise_of(cap, spectra[i])}, spectra[i].normalization});
    if (!cap.los) mixing = waves->mixing(i / 2, (i + 1) / 2, shells);
    measured[i].model.unmix(mixing, least_part);
  }
  if (cap.tracers > 1) measured[1].model.follow(measured[0].model, measured[2].model);
  return {std::move(measured), grid};
}

std::vector<std::string> doubts_about(const PowerModel& power,
                                      std::span<const Contribution> parts) {
  std::vector<std::string> doubts;
  if (!power.has_quadrupole()) {
    doubts.emplace_back(
        "P2 was not measured, so the Gaussian covariance takes the clustering to be isotropic");
  }
  ShellBounds all = parts[0].range(parts[0].used_bins());
  for (const Contribution& part : parts) {
    const auto [lower, upper] = part.range(part.used_bins());
    const double needed = part.form.has_free_leg() ? 2 * upper : upper;
    all = {std::min(all[0], lower), std::max(all[1], needed)};
    // A shell is mostly modes near its upper edge, and few pairs have the longest third side.
    if (power.kmin() <= lower + 0.005 &&
        power.kmax() >= (upper + needed) / 2 * (1 - kEdgeTolerance)) {
      continue;
    }
    doubts.push_back(
        fmt::format("the covariance of [{}] needs P from k = {:.4g} to {:.4g}, and extrapolates "
                    "what was measured from {:.4g} to {:.4g}",
                    part.measured.group(), lower, needed, power.kmin(), power.kmax()));
  }
  if (const std::vector<double> floored = power.floored_bins(all); !floored.empty()) {
    doubts.push_back(
        fmt::format("in {} bin(s) from k = {:.4g} to {:.4g}, P0, P2 and P4 are so noisy that the "
                    "power in some direction "
                    "is raised to {:g}% of the mean; use more mocks or wider bins",
                    floored.size(), floored.front(), floored.back(), 100 * TotalPower::kFloor));
  }
  return doubts;
}

}  // namespace skypoles::gaussian
