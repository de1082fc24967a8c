#include "covariance/cap_geometry.hpp"

#include <cmath>

#include "campaign/mocks/mock_sets.hpp"
#include "campaign/origin.hpp"
#include "config/file_list.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "run/planning/geometry_fit.hpp"

namespace skypoles {
namespace {

Options options_of(const Result& result, const CovarianceRequest& request) {
  ConfigValues values = values_in(result.config);
  for (const auto& [key, value] : request.catalogs) values[key] = value;
  // A second tracer that was measured from memory has no files.
  if (result.tracers.size() > 1) values.try_emplace("data2.files", "none");
  if (request.catalogs.contains("randoms.files")) values.erase("mock.randoms");
  return {joined({mock_set_option_specs(), request_option_specs()}), values};
}

std::shared_ptr<const Catalog> open_randoms(const Communicator& comm,
                                            const CovarianceRequest& request,
                                            const Options& options, const Origin& origin,
                                            int tracer) {
  if (options.has("seeds") && !options.has("randoms.files")) {
    const std::shared_ptr<const MockSet> mocks = read_campaign_input(options, {}).mocks;
    const std::shared_ptr<const Catalog> randoms = mocks->open(comm, 0, "randoms");
    return {randoms.get(), [mocks, randoms](const Catalog*) {}};  // They need the mocks' model
  }
  Request measured = read_request(options, built_in_statistics());
  const auto list = [&](FileCatalogOptions& catalog) {
    if (!request.roles_without_files.contains(catalog.name)) {
      catalog.files = list_files(options, catalog.name + ".files");
    }
  };
  FileCatalogOptions& data = tracer == 0 ? measured.data : *measured.data2;
  std::optional<FileCatalogOptions>& randoms = tracer == 0 ? measured.randoms : measured.randoms2;
  list(*randoms);
  if (origin.densities[tracer]) {
    return CatalogOpener(*origin.densities[tracer])(randoms, request.open);
  }
  if (CatalogOpener::needs_estimate(data, randoms, measured.sky_area)) list(data);
  return CatalogOpener(comm, data, randoms, measured.sky_area, {}, request.open)(randoms,
                                                                                 request.open);
}

bool estimates_density(const Request& measured, int tracer) {
  return tracer == 0
             ? CatalogOpener::needs_estimate(measured.data, measured.randoms, measured.sky_area)
             : CatalogOpener::needs_estimate(*measured.data2, measured.randoms2, measured.sky_area);
}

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

gaussian::Cap cap_of(const Crew& crew, const CovarianceRequest& request,
                     const std::filesystem::path& path, const Observer& observer) {
  gaussian::Cap cap{load_result(path)};
  const Options options = options_of(cap.mean, request);
  const Request measured = read_request(options, built_in_statistics());
  const Settings& settings = measured.settings;
  if (lower_case(options.text("power.line-of-sight")) == "midpoint") {
    refuse("{}: a Gaussian covariance is for power.line-of-sight = endpoint", path.string());
  }
  if (settings.periodic) {
    cap.is_grid = options.has("grid");
    cap.los = unit(settings.los.value_or(Vec3{0, 0, 1}));
    return cap;
  }
  cap.alpha = settings.alpha;
  cap.has_thin_shell_noise = lower_case(options.text("bispectrum.shot-noise")) == "thin-shell";
  const bool has_two = request.cuts.contains("power_12") || request.cuts.contains("power_22");
  for (int tracer = 0; tracer < (has_two ? 2 : 1); ++tracer) {
    const std::string key = tracer == 0 ? "randoms.files" : "randoms2.files";
    try {
      const auto randoms = open_randoms(crew.comm, request, options, read_origin(path), tracer);
      const Census census = take_census(crew, *randoms, {.takes_sketch = true},
                                        Progress(observer, "scan of the randoms"));
      check_randoms(census, cap.mean, tracer, request.catalogs.contains(key),
                    estimates_density(measured, tracer), observer);
      check_fits(Box::around(cap.mean.box_centre, cap.mean.box), census.extent);
      cap.randoms.push_back({randoms, census});
    } catch (const InputError& error) {
      refuse("a Gaussian covariance needs the randoms of {}, or others in {}: {}", path.string(),
             key, error.what());
    }
  }
  return cap;
}

}  // namespace skypoles
