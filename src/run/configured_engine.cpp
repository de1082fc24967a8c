#include "run/configured_engine.hpp"

#include "core/refuse.hpp"
#include "window/keys.hpp"

namespace skypoles {

ConfiguredEngine::ConfiguredEngine(const Communicator& comm, const Request& request,
                                   const Observer& observer, const Open& open)
    : comm_(comm),
      engine_(comm.handle(), request, open_randoms(request, observer, open), observer) {}

std::vector<std::shared_ptr<const Catalog>> ConfiguredEngine::open_randoms(const Request& request,
                                                                           const Observer& observer,
                                                                           const Open& open) {
  std::vector<std::shared_ptr<const Catalog>> catalogs;
  const auto add = [&](const FileCatalogOptions& data,
                       const std::optional<FileCatalogOptions>& randoms) {
    const CatalogOpener& opener =
        openers_.emplace_back(comm_, request.lacks_data ? randoms.value_or(data) : data, randoms,
                              request.sky_area, observer, open);
    comm_.agree([&] {
      // A fault in its options need not wait for the randoms to be read.
      if (!request.lacks_data) opener(data, open);
      catalogs.push_back(opener(randoms, open));
    });
  };
  add(request.data, request.randoms);
  if (request.data2) add(*request.data2, request.randoms2);
  return catalogs;
}

std::vector<TracerInput> ConfiguredEngine::inputs(const Request& request, const Open& open) const {
  if (request.data2.has_value() != (openers_.size() == 2)) {
    refuse("the estimator has measured {} tracer(s), and cannot change", openers_.size());
  }
  std::vector<TracerInput> tracers;
  if (request.lacks_data) return tracers;
  comm_.agree([&] {
    tracers.push_back(
        {openers_[0](request.data, open), openers_[0](request.shifted, open),
         [this, &request](Index number) { return openers_[0](request.companion(number)); }});
    if (request.data2) {
      tracers.push_back({openers_[1](request.data2, open), openers_[1](request.shifted2, open)});
    }
  });
  return tracers;
}

Result ConfiguredEngine::measure(const Configuration& configuration, const Open& open) {
  Result result = engine_.measure(inputs(configuration.request, open));
  comm_.agree(
      [&] { result.config = configuration.recorded(result.box, result.mesh, result.accuracy); });
  return result;
}

Windows ConfiguredEngine::windows(const Configuration& configuration, const Open& open) {
  Windows windows = engine_.windows(inputs(configuration.request, open),
                                    read_window_request(configuration.options));
  comm_.agree(
      [&] { windows.config = configuration.recorded_for_window(engine_.geometry().box.size); });
  return windows;
}

std::vector<OptionSpec> library_option_specs(const StatisticTypes& types) {
  return joined({{{"config", "An INI file of settings", "", OptionKind::argument}},
                 request_option_specs(types)});
}

}  // namespace skypoles
