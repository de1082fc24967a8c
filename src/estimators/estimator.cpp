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

Plan Estimator::plan(const Catalog& data) { return impl_->plan(impl_->survey_data(data)); }

Measurement Estimator::measure(const Catalog& data) { return impl_->measure(data); }

Measurement Estimator::measure(const Catalog& data, const Catalog& data2) {
  return impl_->measure(data, &data2);
}

Window Estimator::window(const Catalog& data, const WindowSettings& settings) {
  return impl_->window(data, settings);
}

}  // namespace skypoles
