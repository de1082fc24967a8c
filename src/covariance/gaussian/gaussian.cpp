#include "covariance/gaussian/gaussian.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "core/refuse.hpp"
#include "covariance/gaussian/bispectrum/terms.hpp"
#include "covariance/gaussian/power/power_block.hpp"

namespace skypoles::gaussian {
namespace {

const Spectrum& power_of(const Result& result, std::string_view group = "power") {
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
  if (cap.is_grid || power.tracers == "12") return 0;
  const int tracer = power.tracers.empty() ? 0 : 1;
  const CatalogTotals& data = cap.mean.tracers[tracer].data;
  const double of_equal_weights = fraction_of(square(data.total_weight), data.objects);
  if (cap.los) return of_equal_weights / power.normalization;
  // The data's weights are taken to vary as the randoms' do, whatever the size of those.
  const Census& randoms = cap.survey.census(tracer);
  const double of_randoms = square(data.total_weight / randoms.sums.w) * randoms.sums.w2;
  return of_randoms * (1 + fraction_of(randoms.objects, data.objects)) / power.normalization;
}

/// For each tracer, on the same cells.
std::vector<SurveyGrid> survey_grids(const Crew& crew, const Cap& cap, const Box& box,
                                     const Observer& observer) {
  constexpr double kFewestRandoms = 2e4;
  std::vector<SurveyGrid> grids;
  for (Index tracer = 0; tracer < cap.survey.tracers(); ++tracer) {
    const Census& census = cap.survey.census(tracer);
    if (effective_count(census) < kFewestRandoms) {
      warn_that(observer,
                "{} randoms show the survey's shape only roughly, and so its Gaussian covariance",
                census.objects);
    }
    const auto size = grids.empty() ? std::nullopt : std::optional(grids[0].size());
    grids.emplace_back(crew, cap.survey.randoms(tracer), box, cap.alpha, size);
  }
  return grids;
}

/// The range of k in the selected bins.
ShellBounds range_of(const Contribution& part) {
  ShellBounds range{std::numeric_limits<double>::infinity(), 0};
  for (const Index bin : part.used_bins()) {
    for (int side = 0; side < part.measured.kind.sides; ++side) {
      const auto [lower, upper] = part.measured.edges(bin, side);
      range = {std::min(range[0], lower), std::max(range[1], upper)};
    }
  }
  return range;
}

std::vector<std::string> doubts_about(const PowerModel& power,
                                      std::span<const Contribution> parts) {
  std::vector<std::string> doubts;
  if (!power.has_quadrupole()) {
    doubts.emplace_back(
        "P2 was not measured, so the Gaussian covariance takes the clustering to be isotropic");
  }
  ShellBounds all = range_of(parts[0]);
  for (const Contribution& part : parts) {
    const auto [lower, upper] = range_of(part);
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

/// All the filled bins, in the multipoles 0, 2 and 4, and then any others that are selected.
Contribution whole_power(const Spectrum& power, const Contribution* selected) {
  Form form{power.kind, {0, 0}, {Weight::plain(0, 2), Weight::plain(2, 2), Weight::plain(4, 2)}};
  for (Index m = 0; selected != nullptr && m < selected->multipoles(); ++m) {
    const Weight& weight = selected->form.multipoles[m];
    if (std::ranges::count(form.multipoles, weight.name, &Weight::name) == 0)
      form.multipoles.push_back(weight);
  }
  Contribution whole{power, form, 0, 0, {}, std::vector<double>(power.size(), 1)};
  for (const Index modes : power.bins.counts) {
    whole.places.push_back(modes > 0 ? whole.merged_bins++ : Contribution::kLeftOut);
  }
  return whole;
}

/// Gives a map from the whole power the rows that select from it.
void add_selection(const Contribution& selected, const Contribution& whole,
                   std::vector<double>& map) {
  for (Index m = 0; m < selected.multipoles(); ++m) {
    const std::vector<Weight>& all = whole.form.multipoles;
    const Index own =
        std::ranges::find(all, selected.form.multipoles[m].name, &Weight::name) - all.begin();
    for (const Index bin : selected.used_bins()) {
      map[(selected.first + selected.entry(m, bin)) * whole.size() + whole.entry(own, bin)] =
          selected.weights[bin];
    }
  }
}

/// P's parts, if any are selected, come first. With the connected terms there is one at most.
void add_blocks(const CapModel& model, const Tracers& tracers, const Cap& cap,
                std::span<const Contribution> parts, const ShellMeans* means,
                SymmetricMatrix& matrix) {
  const auto power_block = [&](std::span<const Contribution> own) {
    return model.los ? box_power_block(model, tracers, own, *means)
                     : survey_power_block(model, tracers, own);
  };
  const auto powers = parts.first(
      std::ranges::count(parts, 2, [](const Contribution& part) { return part.form.legs(); }));
  const Contribution* power = powers.empty() ? nullptr : powers.data();
  parts = parts.subspan(powers.size());
  const bool is_connected = cap.with_connected_terms && !parts.empty();
  if (power != nullptr && !is_connected) matrix.add_block(0, power_block(powers));
  if (parts.empty()) return;
  const TriangleCells cells(parts, !model.los);
  if (is_connected) {
    const Contribution whole = whole_power(power_of(cap.mean), power);
    std::vector<double> map = responses_to_power(model, cells, whole, matrix.size());
    if (power != nullptr) add_selection(*power, whole, map);
    matrix.add_mapped(map, power_block({&whole, 1}));
  }
  if (model.los) return add_box_bispectrum(model, cells, matrix);
  add_survey_bispectrum(model, cells, matrix);
  add_lone_sides(model, cells, matrix);
}

}  // namespace

void add_covariance(const Crew& crew, const Cap& cap, std::span<const Contribution> parts,
                    const Observer& observer, SymmetricMatrix& matrix) {
  const Spectrum& power = power_of(cap.mean);
  const Box box = Box::around(cap.mean.box_centre, cap.mean.box);
  const bool has_two = std::ranges::any_of(
      parts, [](const Contribution& part) { return !part.measured.tracers.empty(); });
  std::vector<const Spectrum*> spectra{&power};
  if (has_two) {
    spectra.insert(spectra.end(),
                   {&power_of(cap.mean, "power_22"), &power_of(cap.mean, "power_12")});
  }
  const Shells shells = shells_of(power);
  std::optional<ModeSet> modes;
  std::optional<ShellMeans> means;
  if (cap.los) means.emplace(crew, modes.emplace(box, shells.kmax(), 0, 1), shells);
  std::vector<PowerModel> models;
  for (const Spectrum* spectrum : spectra) {
    models.emplace_back(*spectrum, shot_noise_of(cap, *spectrum));
    if (cap.los) models.back().unmix(*means, *cap.los);
  }
  const std::vector<SurveyGrid> grids = survey_grids(crew, cap, box, observer);
  const auto tracer = [&](int t) {
    return Tracers::One{&models[t], cap.los ? nullptr : &grids[t], spectra[t]->normalization};
  };
  for (int t = 0; t < (has_two ? 2 : 1); ++t) {
    warn_of(observer, doubts_about(models[t], t == 0 ? parts : parts.first(1)));
  }
  add_blocks({crew, box, models[0], power.normalization, cap.los, tracer(0).grid, observer},
             has_two ? Tracers(tracer(0), tracer(1), models[2], spectra[2]->normalization)
                     : Tracers(tracer(0)),
             cap, parts, means ? &*means : nullptr, matrix);
}

}  // namespace skypoles::gaussian
