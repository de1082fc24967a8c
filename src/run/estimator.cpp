#include "skypoles/estimators/estimator.hpp"

#include <optional>
#include <utility>

#include "catalog/checks/same_catalog.hpp"
#include "catalog/files/file_identity.hpp"
#include "config/same_options.hpp"
#include "core/refuse.hpp"
#include "core/vector_target.hpp"
#include "observable/files/public_window.hpp"
#include "run/configured_engine.hpp"
#include "statistics/public_types.hpp"

namespace skypoles {

/// An engine whose ranks are checked to be given the same things.
class Estimator::Impl {
 public:
  Impl(MPI_Comm comm, const Settings& settings, std::vector<std::shared_ptr<const Catalog>> randoms,
       Observer observer)
      : comm_(OwnedCommunicator::duplicate(comm)) {
    comm_.view().agree(&limit_vector_target);
    require_same(comm_.view(), facts_of(settings));
    require_same_catalog(comm_.view(), "randoms", randoms[0].get());
    require_same(comm_.view(), {{"the number of tracers", std::to_string(randoms.size())}});
    if (randoms.size() > 1) require_same_catalog(comm_.view(), "randoms2", randoms[1].get());
    plain_.emplace(comm, request_of(settings), std::move(randoms), std::move(observer));
  }

  Impl(MPI_Comm comm, const Config& config, const Observer& observer)
      : comm_(OwnedCommunicator::duplicate(comm)) {
    std::optional<Options> options;
    comm_.view().agree([&] {
      limit_vector_target();
      auto keys = config.keys;
      keys.emplace("config", config.file);
      options.emplace(library_option_specs(), keys);
    });
    require_same_options(comm_.view(), *options);
    configuration_ = configure(comm_.view(), *options, observer);
    configured_.emplace(comm_.view(), configuration_->request, observer);
  }

  Engine& for_data(const Catalog& data, const Catalog* data2 = nullptr) {
    if (configuration_ && configuration_->request.has_shifted()) {
      refuse("an estimator whose config has shifted randoms measures with measure_files");
    }
    require_same_catalog(comm_.view(), "data", &data);
    require_same_catalog(comm_.view(), "data2", data2);
    return engine();
  }

  Window window(const Catalog& data, const WindowSettings& settings) {
    require_same(comm_.view(), facts_of(settings));
    require_same_catalog(comm_.view(), "data", &data);
    return window_of(
        engine().windows(std::array{TracerInput::of(data)}, {{"power"}, settings}).matrices[0]);
  }

  Result measure_files(const std::vector<std::filesystem::path>& files) {
    if (!configured_) refuse("measure_files is for an estimator that is made from a config");
    require_same_files(comm_.view(), "data.files", files);
    Configuration own = *configuration_;
    if (!files.empty()) own.request.data.files = files;
    return configured_->measure(own);
  }

 private:
  Engine& engine() { return configured_ ? configured_->engine() : *plain_; }

  OwnedCommunicator comm_;
  std::optional<Engine> plain_;  ///< Or else the next two
  std::optional<Configuration> configuration_;
  std::optional<ConfiguredEngine> configured_;
};

Estimator::Estimator(std::unique_ptr<Impl> impl) : impl_(std::move(impl)) {}

// NOLINTBEGIN(performance-unnecessary-value-param): these signatures are released
Estimator::Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
                     Observer observer)
    : Estimator(std::make_unique<Impl>(comm, settings, std::vector{std::move(randoms)},
                                       std::move(observer))) {}

Estimator::Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
                     std::shared_ptr<const Catalog> randoms2, Observer observer)
    : Estimator(std::make_unique<Impl>(comm, settings,
                                       std::vector{std::move(randoms), std::move(randoms2)},
                                       std::move(observer))) {}
// NOLINTEND(performance-unnecessary-value-param)

Estimator Estimator::from_config(MPI_Comm comm, const Config& config, const Observer& observer) {
  return Estimator(std::make_unique<Impl>(comm, config, observer));
}

Estimator::Estimator(Estimator&& other) noexcept = default;
Estimator& Estimator::operator=(Estimator&& other) noexcept = default;
Estimator::~Estimator() = default;

Plan Estimator::plan(const Catalog& data) {
  Engine& engine = impl_->for_data(data);
  return with_named_members(engine.plan(engine.scan_data(data)));
}

Measurement Estimator::measure(const Catalog& data) {
  return measurement_of(impl_->for_data(data).measure(data));
}

Measurement Estimator::measure(const Catalog& data, const Catalog& data2) {
  return measurement_of(impl_->for_data(data, &data2)
                            .measure(std::array{TracerInput::of(data), TracerInput::of(data2)}));
}

StoredResult Estimator::measure_files(const std::vector<std::filesystem::path>& files) {
  const Result result = impl_->measure_files(files);
  return {measurement_of(result), result.config};
}

Window Estimator::window(const Catalog& data, const WindowSettings& settings) {
  return impl_->window(data, settings);
}

}  // namespace skypoles
