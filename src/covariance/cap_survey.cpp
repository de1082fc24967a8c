#include "covariance/cap_survey.hpp"

#include <cmath>

#include "core/refuse.hpp"
#include "covariance/gaussian/cap_powers.hpp"
#include "run/planning/geometry_fit.hpp"

namespace skypoles {
namespace {

/// Others will do if the user names them, and they lie in the same directions. FKP weights from an
/// estimate of n̄ follow its sample of the randoms, which has not been the same in every release.
void check_randoms(const Census& census, const Result& result, int tracer, bool are_named,
                   bool are_estimated, const Observer& observer) {
  constexpr double kMostTurn = 0.02;
  const CatalogTotals& before = result.tracers[tracer].randoms;
  if (census.objects == before.objects &&
      std::abs(census.sums.w / before.total_weight - 1) < (are_estimated ? 0.02 : 1e-5)) {
    return;
  }
  const std::string change =
      fmt::format("the randoms are {} objects of weight {:.6g}, and were {} of weight {:.6g}",
                  census.objects, census.sums.w, before.objects, before.total_weight);
  if (!are_named) refuse("{}", change);
  for (int axis = 0; axis < 3 && tracer == 0; ++axis) {
    if (length(plus(los_tensor_of(census)[axis], result.los_tensor[axis], -1)) < kMostTurn) {
      continue;
    }
    refuse("the randoms lie in other directions than those that it was measured with");
  }
  warn_of(observer, {change + "; they must have the same selection"});
}

/// The first is always kept, since P has it.
void take_weights(const Request& request, const Selection& selection, gaussian::Cap& cap) {
  cap.factors.clear();
  for (const Request& part : request.by_weight()) {
    bool is_wanted = cap.factors.empty();
    for (const auto& statistic : part.statistics) {
      for (const Selection::Part& selected : selection.parts()) {
        if (selected.first.kind.statistic != statistic->name()) continue;
        cap.weightings[statistic->name()] = static_cast<int>(cap.factors.size());
        is_wanted = true;
      }
    }
    if (is_wanted) cap.factors.push_back(part.factor());
  }
  if (!request.settings.periodic || cap.factors.size() == 1) return;
  refuse(
      "in a box, a weight changes the clustering, and P with one weight gives no Gaussian "
      "covariance for another; give all the statistics the same");
}

void take_settings(const Request& request, const Selection& selection,
                   const std::filesystem::path& path, gaussian::Cap& cap) {
  for (const auto& statistic : request.statistics) {
    cap.has_thin_shell_noise = cap.has_thin_shell_noise || statistic->form().has_thin_shell_noise;
    if (!statistic->form().has_midpoint_sight) continue;
    refuse("{}: a Gaussian covariance is for power.line-of-sight = endpoint", path.string());
  }
  for (const Selection::Part& part : selection.parts()) {
    if (!part.first.tracers.empty()) cap.tracers = 2;
  }
  take_weights(request, selection, cap);
  cap.alpha = request.settings.alpha;
  if (request.grid) cap.are_grids = request.grid->are_tracers;
  if (request.settings.periodic) cap.los = unit(request.settings.los.value_or(Vec3{0, 0, 1}));
}

}  // namespace

void open_cap(const Crew& crew, const Substitutes& substitutes, const Selection& selection,
              const std::filesystem::path& path, const Observer& observer, gaussian::Cap& cap) {
  std::optional<Provenance> own;
  crew.comm.agree([&] { own.emplace(path, cap.mean, substitutes); });
  const Provenance& provenance = *own;
  take_settings(provenance.request(), selection, path, cap);
  gaussian::check_has_power(cap);
  if (cap.los) return;
  // Where the randoms give n̄, I22 has α only once.
  const Spectrum& first = cap.mean.spectra[0];
  const bool is_by_mesh = provenance.request().settings.normalization == Normalization::mesh ||
                          !first.fkp_normalization;
  if (!is_by_mesh && !provenance.estimates_density(0)) cap.alpha_power = 1;
  for (int tracer = 0; tracer < cap.tracers; ++tracer) {
    const std::string key = tracer == 0 ? "randoms.files" : "randoms2.files";
    try {
      cap.survey.add(provenance.open_randoms(crew.comm, tracer), {}, [&](const Catalog& randoms) {
        return take_census(crew, randoms, {.takes_sketch = true, .factor = cap.factors[0]},
                           Progress(observer, "scan of the randoms"));
      });
      const Census& census = cap.survey.census(tracer);
      check_randoms(census, cap.mean, tracer, substitutes.files.contains(key),
                    provenance.estimates_density(tracer), observer);
      check_fits(Box::around(cap.mean.box_centre, cap.mean.box), census.extent);
    } catch (const InputError& error) {
      refuse("a Gaussian covariance needs the randoms of {}, or others in {}: {}", path.string(),
             key, error.what());
    }
  }
}

}  // namespace skypoles
