#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "catalog/held_catalog.hpp"
#include "catalog/scan/census.hpp"

namespace skypoles {

/// A catalogue, and what the first pass over it found.
struct Scanned {
  const Catalog& catalog;
  const Census& census;
  /// The same as it was given, if `catalog` may be rounded and have only c·f for a weight.
  const Catalog* given = nullptr;

  [[nodiscard]] const Catalog& exact() const { return given == nullptr ? catalog : *given; }
};

/// The one owner of each tracer's randoms. Every view of their shape, in survey/views/, is made
/// from it. A periodic box is a survey without randoms, whose censuses are empty. Copies share the
/// objects.
class Survey {
 public:
  /// Adds a tracer, whose randoms are null in a box. From now on their files may not change. It is
  /// collective if `scan` is, which makes the first pass over them.
  void add(std::shared_ptr<const Catalog> randoms, HeldCatalog::Policy policy,
           const std::function<Census(const Catalog&)>& scan);

  [[nodiscard]] Index tracers() const { return count_of(censuses_); }
  [[nodiscard]] bool has_randoms() const { return given_[0] != nullptr; }
  [[nodiscard]] Scanned randoms(Index tracer) const {
    if (!weighted_.empty()) {
      return {*weighted_[tracer][0], censuses_[tracer], weighted_[tracer][1].get()};
    }
    return {*held_[tracer], censuses_[tracer], given_[tracer].get()};
  }
  [[nodiscard]] std::optional<Scanned> any_randoms(Index tracer) const {
    return has_randoms() ? std::optional(randoms(tracer)) : std::nullopt;
  }
  /// Each tracer's; none in a box.
  [[nodiscard]] std::vector<Scanned> all_randoms() const;
  [[nodiscard]] const Census& census(Index tracer) const { return censuses_[tracer]; }
  [[nodiscard]] std::span<const Census> censuses() const { return censuses_; }
  /// The objects that the scan has kept, which may be forgotten to make room.
  [[nodiscard]] std::vector<HeldCatalog*> held() const;

  /// As a statistic with a weight of its own sees it. The censuses are of those weights.
  [[nodiscard]] Survey weighted(const Factor& factor, std::vector<Census> censuses) const;

  /// For a plan: as if there were so many times as many randoms.
  [[nodiscard]] Survey multiplied(double scale) const;
  /// For randoms that are known to be those of an earlier job, whose rounding may have differed.
  void adopt_digest(Digest digest) { censuses_[0].digest = digest; }

 private:
  std::vector<std::shared_ptr<const Catalog>> given_;
  std::vector<std::shared_ptr<HeldCatalog>> held_;
  std::vector<std::array<std::shared_ptr<const Catalog>, 2>> weighted_;  ///< Held, and given
  std::vector<Census> censuses_;
};

/// As if there were so many times as many objects.
Census multiplied(Census census, double scale);

}  // namespace skypoles
