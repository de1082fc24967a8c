#include "covariance/cap_survey.hpp"

#include <cmath>

#include "core/refuse.hpp"
#include "observable/files/result_file.hpp"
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

}  // namespace

gaussian::Cap cap_of(const Crew& crew, const Substitutes& substitutes, const Suite& suite,
                     const std::filesystem::path& path, const Observer& observer) {
  gaussian::Cap cap{load_result(path)};
  const Provenance provenance(path, cap.mean, substitutes);
  for (const auto& statistic : provenance.request().statistics) {
    cap.has_thin_shell_noise = cap.has_thin_shell_noise || statistic->form().has_thin_shell_noise;
    if (!statistic->form().has_midpoint_sight) continue;
    refuse("{}: a Gaussian covariance is for power.line-of-sight = endpoint", path.string());
  }
  cap.factors.clear();
  for (const Request& part : provenance.request().by_weight()) {
    for (const auto& statistic : part.statistics) {
      cap.weightings[statistic->name()] = count_of(cap.factors);
    }
    cap.factors.push_back(part.factor());
  }
  const Settings& settings = provenance.request().settings;
  if (settings.periodic) {
    cap.is_grid = provenance.request().grid.has_value();
    cap.los = unit(settings.los.value_or(Vec3{0, 0, 1}));
    return cap;
  }
  cap.alpha = settings.alpha;
  const bool has_two = suite.cuts.contains("power_12") || suite.cuts.contains("power_22");
  for (int tracer = 0; tracer < (has_two ? 2 : 1); ++tracer) {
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
  return cap;
}

}  // namespace skypoles
