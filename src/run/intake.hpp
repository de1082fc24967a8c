#pragma once

#include <list>
#include <optional>
#include <utility>

#include "catalog/held_catalog.hpp"
#include "catalog/pinned_catalog.hpp"
#include "survey/workplace.hpp"

namespace skypoles {

/// A catalogue as a measurement reads it: pinned, wrapped into any periodic box, and held.
class Intake {
 public:
  Intake(const Catalog& given, const Geometry& geometry, HeldCatalog::Policy policy)
      : pinned_(given),
        wrapped_(geometry.fixed_los ? std::optional(wrapped_catalog(pinned_, geometry.box.size))
                                    : std::nullopt),
        held_(exact(), policy) {}

  [[nodiscard]] HeldCatalog& held() { return held_; }

  /// With a statistic's own weight, if it has one. It keeps the census, which is of that weight.
  Scanned scanned(Census census, const Factor& factor) {
    const Census& kept = censuses_.emplace_back(std::move(census));
    if (!factor) return {held_, kept, &exact()};
    const Catalog& held = weighted_.emplace_back(held_, factor);
    return {held, kept, &weighted_.emplace_back(exact(), factor)};
  }

 private:
  [[nodiscard]] const Catalog& exact() const {
    return wrapped_ ? static_cast<const Catalog&>(*wrapped_) : pinned_;
  }

  PinnedCatalog pinned_;
  std::optional<MappedCatalog> wrapped_;
  HeldCatalog held_;
  std::list<Census> censuses_;
  std::list<WeightedCatalog> weighted_;
};

}  // namespace skypoles
