#pragma once

#include <memory>
#include <string>
#include <utility>

#include "catalog/files/file_identity.hpp"
#include "catalog/mapped_catalog.hpp"
#include "core/refuse.hpp"

namespace skypoles {

/// Another catalogue, which is refused if its files change from now on. A measurement reads them
/// several times, and would otherwise take its sums from one version and its fields from another.
class PinnedCatalog final : public DivisibleCatalog {
 public:
  /// `inner` must outlive it.
  explicit PinnedCatalog(const Catalog& inner)
      : inner_(inner), source_(source_of(inner)), stamp_(stamp_of(source_.files)) {}
  explicit PinnedCatalog(std::shared_ptr<const Catalog> inner) : PinnedCatalog(*inner) {
    owner_ = std::move(inner);
  }

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override {
    ChunkReaders readers = skypoles::open_parts(inner_, share, most);
    for (auto& reader : readers) reader = std::make_unique<Reader>(std::move(reader), *this);
    return readers;
  }

  [[nodiscard]] std::string name() const override { return inner_.name(); }
  [[nodiscard]] CatalogSource source() const override { return source_; }

 private:
  class Reader final : public ForwardingReader {
   public:
    Reader(std::unique_ptr<ChunkReader> inner, const PinnedCatalog& catalog)
        : ForwardingReader(std::move(inner)), catalog_(catalog) {
      check();  // Other objects could lie outside the mesh
    }

    std::span<const Object> next() override {
      const auto chunk = ForwardingReader::next();
      if (chunk.empty()) check();
      return chunk;
    }

   private:
    void check() const {
      if (stamp_of(catalog_.source_.files) == catalog_.stamp_) return;
      refuse("{} has changed while it was in use", catalog_.name());
    }

    const PinnedCatalog& catalog_;
  };

  const Catalog& inner_;
  std::shared_ptr<const Catalog> owner_;
  CatalogSource source_;
  Digest stamp_;
};

}  // namespace skypoles
