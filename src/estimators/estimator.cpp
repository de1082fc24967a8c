#include "skypoles/estimators/estimator.hpp"

#include <utility>

#include "estimators/engine.hpp"

namespace skypoles {

class Estimator::Impl : public Engine {
 public:
  using Engine::Engine;
};

Estimator::Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
                     Observer observer)
    : impl_(std::make_unique<Impl>(comm, std::move(settings), std::move(randoms),
                                   std::move(observer))) {}

Estimator::Estimator(Estimator&& other) noexcept = default;
Estimator& Estimator::operator=(Estimator&& other) noexcept = default;
Estimator::~Estimator() = default;

Plan Estimator::plan(const Catalog& data) { return impl_->plan(impl_->survey_data(data)); }

Measurement Estimator::measure(const Catalog& data) { return impl_->measure(data); }

}  // namespace skypoles
