#include "skypoles/estimators/estimator.hpp"

#include <optional>
#include <utility>

#include "core/vector_target.hpp"
#include "estimators/engine.hpp"
#include "estimators/same_job.hpp"
#include "parallel/agreement.hpp"

namespace skypoles {

/// An engine whose ranks are checked to be given the same things.
class Estimator::Impl {
 public:
  Impl(MPI_Comm comm, Settings settings, std::vector<std::shared_ptr<const Catalog>> randoms,
       Observer observer)
      : comm_(OwnedCommunicator::duplicate(comm)) {
    comm_.view().agree(&limit_vector_target);
    require_same_settings(comm_.view(), settings);
    require_same_catalog(comm_.view(), "randoms", randoms[0].get());
    require_same(comm_.view(), {{"the number of tracers", std::to_string(randoms.size())}});
    if (randoms.size() > 1) require_same_catalog(comm_.view(), "randoms2", randoms[1].get());
    engine_.emplace(comm, std::move(settings), std::move(randoms), std::move(observer));
  }

  Engine& for_data(const Catalog& data, const Catalog* data2 = nullptr) {
    require_same_catalog(comm_.view(), "data", &data);
    require_same_catalog(comm_.view(), "data2", data2);
    return *engine_;
  }

  Window window(const Catalog& data, const WindowSettings& settings) {
    require_same_settings(comm_.view(), settings);
    return for_data(data).window(data, settings);
  }

 private:
  OwnedCommunicator comm_;
  std::optional<Engine> engine_;
};

Estimator::Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
                     Observer observer)
    : impl_(std::make_unique<Impl>(comm, std::move(settings), std::vector{std::move(randoms)},
                                   std::move(observer))) {}

Estimator::Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
                     std::shared_ptr<const Catalog> randoms2, Observer observer)
    : impl_(std::make_unique<Impl>(comm, std::move(settings),
                                   std::vector{std::move(randoms), std::move(randoms2)},
                                   std::move(observer))) {}

Estimator::Estimator(Estimator&& other) noexcept = default;
Estimator& Estimator::operator=(Estimator&& other) noexcept = default;
Estimator::~Estimator() = default;

Plan Estimator::plan(const Catalog& data) {
  Engine& engine = impl_->for_data(data);
  return engine.plan(engine.survey_data(data));
}

Measurement Estimator::measure(const Catalog& data) { return impl_->for_data(data).measure(data); }

Measurement Estimator::measure(const Catalog& data, const Catalog& data2) {
  return impl_->for_data(data, &data2).measure(data, &data2);
}

Window Estimator::window(const Catalog& data, const WindowSettings& settings) {
  return impl_->window(data, settings);
}

}  // namespace skypoles
