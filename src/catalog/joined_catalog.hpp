#pragma once

#include <memory>
#include <string>
#include <utility>

#include "catalog/divisible_catalog.hpp"

namespace skypoles {

/// One catalogue and then another. Both must outlive it.
class JoinedCatalog final : public DivisibleCatalog {
 public:
  JoinedCatalog(const Catalog& first, const Catalog& second) : first_(first), second_(second) {}

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override {
    ChunkReaders readers = skypoles::open_parts(first_, share, most);
    ChunkReaders later = skypoles::open_parts(second_, share, most);
    readers.resize(std::max(readers.size(), later.size()));
    for (std::size_t i = 0; i < later.size(); ++i) {
      readers[i] = std::make_unique<Reader>(std::move(readers[i]), std::move(later[i]));
    }
    return readers;
  }

  [[nodiscard]] std::string name() const override {
    return first_.name() + " or " + second_.name();
  }

 private:
  class Reader final : public ChunkReader {
   public:
    Reader(std::unique_ptr<ChunkReader> first, std::unique_ptr<ChunkReader> second)
        : first_(std::move(first)), second_(std::move(second)) {}

    std::span<const Object> next() override {
      const auto chunk = first_ ? first_->next() : std::span<const Object>{};
      if (!chunk.empty()) return chunk;
      first_.reset();
      return second_->next();
    }

    [[nodiscard]] double fraction_read() const override { return second_->fraction_read(); }

   private:
    std::unique_ptr<ChunkReader> first_;  ///< None once it has ended
    std::unique_ptr<ChunkReader> second_;
  };

  const Catalog& first_;
  const Catalog& second_;
};

}  // namespace skypoles
