#pragma once

#include <memory>
#include <vector>

#include "catalog/divisible_catalog.hpp"

namespace skypoles {

/// Another catalogue, whose first whole pass is kept in memory to serve the next ones. Those give
/// c·f for the weight, any factors, and no density. It falls back on reading if the objects take
/// too much room.
class HeldCatalog final : public DivisibleCatalog {
 public:
  struct Policy {
    double most_bytes = 0;
    /// If not, an object takes 16 bytes in place of 32, and is rounded to 2⁻³² of the survey's
    /// size.
    bool is_exact = true;
  };

  /// `inner` must outlive it.
  HeldCatalog(const Catalog& inner, Policy policy);
  ~HeldCatalog() override;
  HeldCatalog(const HeldCatalog&) = delete;
  HeldCatalog& operator=(const HeldCatalog&) = delete;

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override;
  [[nodiscard]] std::string name() const override { return inner_.name(); }
  [[nodiscard]] CatalogSource source() const override { return source_of(inner_); }

  /// On this rank.
  [[nodiscard]] double bytes() const;
  [[nodiscard]] bool is_exact() const { return policy_.is_exact; }
  /// Lets the next pass free the objects as it goes, so that their memory serves what follows.
  void expect_last_pass() { is_last_pass_ = true; }
  /// Frees the objects, and holds no more. No reader may be open.
  void forget();

 private:
  class Part;
  class Recorder;
  class Player;

  [[nodiscard]] bool holds(Share share, int most) const;

  const Catalog& inner_;
  Policy policy_;
  bool is_last_pass_ = false;
  // The first pass fills these, whoever makes it.
  mutable Share share_{};
  mutable std::vector<std::unique_ptr<Part>> parts_;
};

}  // namespace skypoles
