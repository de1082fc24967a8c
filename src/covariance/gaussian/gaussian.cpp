#include "covariance/gaussian/gaussian.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "core/refuse.hpp"
#include "covariance/gaussian/bispectrum/terms.hpp"
#include "covariance/gaussian/power/power_block.hpp"
#include "covariance/gaussian/weighted_models.hpp"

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

/// The clustering that the cap has been lent, with its own I22 and shot noise.
Spectrum borrowed_power(const Cap& cap, std::span<const SurveyGrid> grids) {
  Spectrum power = *cap.lent_power;
  const double weight = cap.mean.data().total_weight;
  power.normalization = cap.los
                            ? square(weight) / Box{cap.mean.box, {}}.volume()
                            : square(weight / cap.survey.census(0).sums.w) * grids[0].totals()[0];
  for (Multipole& multipole : power.multipoles) std::ranges::fill(multipole.shot_noise, 0);
  const double noise = shot_noise_of(cap, power);
  for (Multipole& multipole : power.multipoles) {
    if (multipole.ell == 0) std::ranges::fill(multipole.shot_noise, noise);
  }
  return power;
}

/// For each tracer, on the same cells.
std::vector<SurveyGrid> survey_grids(const Crew& crew, const Cap& cap, const Observer& observer) {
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
    grids.push_back(grid_between(crew, cap, tracer, {0, 0}, size));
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
    if (std::ranges::count(form.multipoles, weight.name, &Weight::name) == 0) {
      form.multipoles.push_back(weight);
    }
  }
  Contribution whole{power, form, 0, 0, {}, std::vector<double>(power.size(), 1)};
  for (const Index modes : power.bins.counts) {
    whole.places.push_back(modes > 0 ? whole.merged_bins++ : Contribution::kLeftOut);
  }
  return whole;
}

/// Gives a map, whose rows start with the whole power, the rows that select from it.
void add_selection(const Contribution& selected, const Contribution& whole, Index width,
                   std::vector<double>& map) {
  for (Index m = 0; m < selected.multipoles(); ++m) {
    const std::vector<Weight>& all = whole.form.multipoles;
    const Index own =
        std::ranges::find(all, selected.form.multipoles[m].name, &Weight::name) - all.begin();
    for (const Index bin : selected.used_bins()) {
      map[(selected.first + selected.entry(m, bin)) * width + whole.entry(own, bin)] =
          selected.weights[bin];
    }
  }
}

SymmetricMatrix power_block(const CapModel& model, const Tracers& tracers,
                            std::span<const Contribution> parts, const ShellMeans* means) {
  return model.los ? box_power_block(model, tracers, parts, *means)
                   : survey_power_block(model, tracers, parts);
}

/// Of the whole power as each of some weights sees it, one after another.
SymmetricMatrix joint_power_block(WeightedModels& models, std::span<const Index> weights,
                                  const Contribution& whole, const ShellMeans* means) {
  const Index size = whole.size();
  SymmetricMatrix joint(count_of(weights) * size);
  for (Index a = 0; a < count_of(weights); ++a) {
    for (Index b = 0; b <= a; ++b) {
      const CapModel model = models(weights[a], weights[b]);
      const double factor = square(model.i22) / models(weights[a], weights[a]).i22 /
                            models(weights[b], weights[b]).i22;
      const SymmetricMatrix block =
          power_block(model, Tracers({&model.power, model.grid, model.i22}), {&whole, 1}, means);
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j < (a == b ? i + 1 : size); ++j) {
          joint.lower(a * size + i, b * size + j) =
              factor * block.lower(std::max(i, j), std::min(i, j));
        }
      }
    }
  }
  return joint;
}

/// The covariance of P, which may be null, and all that the bispectra have through their sides'
/// power.
void add_connected(WeightedModels& models, const Contribution& whole, const Contribution* power,
                   const TriangleCells& cells, const ShellMeans* means, SymmetricMatrix& matrix) {
  std::vector<Index> weights(power == nullptr ? 0 : 1);
  for (const Contribution& part : cells.parts()) {
    if (std::ranges::count(weights, part.weighting) == 0) weights.push_back(part.weighting);
  }
  const Index width = count_of(weights) * whole.size();
  std::vector<double> map(matrix.size() * width);
  for (Index w = 0; w < count_of(weights); ++w) {
    std::vector<double> rows;
    for (const Contribution& part : cells.parts()) {
      if (part.weighting != weights[w]) continue;
      if (rows.empty()) {
        rows = responses_to_power(models(weights[w], weights[w]), cells, whole, matrix.size());
      }
      for (Index i = part.first; i < part.first + part.size(); ++i) {
        std::copy_n(&rows[i * whole.size()], whole.size(), &map[i * width + w * whole.size()]);
      }
    }
  }
  if (power != nullptr) add_selection(*power, whole, width, map);
  matrix.add_mapped(map, joint_power_block(models, weights, whole, means));
}

void add_bispectra(const CapModel& model, const TriangleCells& cells, SymmetricMatrix& matrix) {
  if (model.los) return add_box_bispectrum(model, cells, matrix);
  add_survey_bispectrum(model, cells, matrix);
  add_lone_sides(model, cells, matrix);
}

/// Bispectra with different weights take each block from a matrix with that block's model.
void add_weighted_bispectra(WeightedModels& models, const TriangleCells& cells,
                            SymmetricMatrix& matrix) {
  const std::span<const Contribution> parts = cells.parts();
  if (const Index weight = parts[0].weighting;
      std::ranges::count(parts, weight, &Contribution::weighting) == count_of(parts)) {
    return add_bispectra(models(weight, weight), cells, matrix);
  }
  for (std::size_t a = 0; a < parts.size(); ++a) {
    for (const Contribution& other : parts.first(a + 1)) {
      SymmetricMatrix all(matrix.size());
      add_bispectra(models(parts[a].weighting, other.weighting), cells, all);
      for (Index i = parts[a].first; i < parts[a].first + parts[a].size(); ++i) {
        for (Index j = other.first; j < std::min(other.first + other.size(), i + 1); ++j) {
          matrix.lower(i, j) += all.lower(i, j);
        }
      }
    }
  }
}

/// P's parts, if any are selected, come first. With the connected terms there is one at most.
void add_blocks(const CapModel& model, const Tracers& tracers, const Cap& cap,
                const Spectrum& measured_power, std::span<const Contribution> parts,
                const ShellMeans* means, SymmetricMatrix& matrix) {
  const auto powers = parts.first(
      std::ranges::count(parts, 2, [](const Contribution& part) { return part.form.legs(); }));
  const Contribution* power = powers.empty() ? nullptr : powers.data();
  parts = parts.subspan(powers.size());
  const bool is_connected = cap.with_connected_terms && !parts.empty();
  if (power != nullptr && !is_connected) {
    matrix.add_block(0, power_block(model, tracers, powers, means));
  }
  if (parts.empty()) return;
  const TriangleCells cells(parts, !model.los);
  WeightedModels models(cap, model);
  if (is_connected) {
    add_connected(models, whole_power(measured_power, power), power, cells, means, matrix);
  }
  add_weighted_bispectra(models, cells, matrix);
}

}  // namespace

void add_covariance(const Crew& crew, const Cap& cap, std::span<const Contribution> parts,
                    const Observer& observer, SymmetricMatrix& matrix) {
  if (!cap.lent_power) power_of(cap.mean);  // Its lack is told before the randoms are read
  const std::vector<SurveyGrid> grids = survey_grids(crew, cap, observer);
  const Spectrum power = cap.lent_power ? borrowed_power(cap, grids) : power_of(cap.mean);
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
  const auto tracer = [&](int t) {
    return Tracers::One{&models[t], cap.los ? nullptr : &grids[t], spectra[t]->normalization};
  };
  for (int t = 0; t < (has_two ? 2 : 1); ++t) {
    warn_of(observer, doubts_about(models[t], t == 0 ? parts : parts.first(1)));
  }
  add_blocks({crew, box, models[0], power.normalization, cap.los, tracer(0).grid, observer},
             has_two ? Tracers(tracer(0), tracer(1), models[2], spectra[2]->normalization)
                     : Tracers(tracer(0)),
             cap, power, parts, means ? &*means : nullptr, matrix);
}

}  // namespace skypoles::gaussian
