#include "survey/survey.hpp"

#include <cmath>

#include "catalog/pinned_catalog.hpp"

namespace skypoles {

void Survey::add(std::shared_ptr<const Catalog> randoms, HeldCatalog::Policy policy,
                 const std::function<Census(const Catalog&)>& scan) {
  const auto& given =
      given_.emplace_back(randoms ? std::make_shared<PinnedCatalog>(std::move(randoms)) : nullptr);
  const auto& held =
      held_.emplace_back(given ? std::make_shared<HeldCatalog>(*given, policy) : nullptr);
  censuses_.push_back(held ? scan(*held) : Census{});
}

std::vector<Scanned> Survey::all_randoms() const {
  std::vector<Scanned> all;
  for (Index tracer = 0; tracer < tracers() && has_randoms(); ++tracer) {
    all.push_back(randoms(tracer));
  }
  return all;
}

std::vector<HeldCatalog*> Survey::held() const {
  std::vector<HeldCatalog*> all;
  for (const auto& own : held_) {
    if (own) all.push_back(own.get());
  }
  return all;
}

Survey Survey::weighted(const Factor& factor, std::vector<Census> censuses) const {
  Survey own = *this;
  own.censuses_ = std::move(censuses);
  own.weighted_.clear();
  for (Index t = 0; t < tracers() && has_randoms() && factor; ++t) {
    own.weighted_.push_back({std::make_shared<WeightedCatalog>(*held_[t], factor),
                             std::make_shared<WeightedCatalog>(*given_[t], factor)});
  }
  return own;
}

Survey Survey::multiplied(double scale) const {
  Survey larger = *this;
  for (Census& census : larger.censuses_) census = skypoles::multiplied(census, scale);
  return larger;
}

Census multiplied(Census census, double scale) {
  census.objects = std::llround(scale * static_cast<double>(census.objects));
  census.spread.multiply(scale);
  return census;
}

}  // namespace skypoles
