#pragma once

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

  /// It keeps the census.
  Scanned scanned(Census census) { return {held_, census_ = std::move(census), &exact()}; }

 private:
  [[nodiscard]] const Catalog& exact() const {
    return wrapped_ ? static_cast<const Catalog&>(*wrapped_) : pinned_;
  }

  PinnedCatalog pinned_;
  std::optional<MappedCatalog> wrapped_;
  HeldCatalog held_;
  Census census_;
};

}  // namespace skypoles
