#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

#include "catalog/mapped_catalog.hpp"
#include "core/digest.hpp"

namespace skypoles {

/// A number in [0, 1) that is as good as random, but the same wherever the object is read. It
/// follows from the position to about a kpc/h, since processors differ in the last digits.
inline double lot_of(const Object& object) {
  std::array<Index, 3> steps{};
  for (int axis = 0; axis < 3; ++axis) steps[axis] = std::llrint(object.position[axis] * 1024);
  return static_cast<double>(digest_of(std::span<const Index>(steps)) >> 11) * 0x1p-53;
}

/// The objects of another catalogue whose lots lie in [low, high).
class PartOfCatalog final : public DivisibleCatalog {
 public:
  /// `whole` must outlive it.
  PartOfCatalog(const Catalog& whole, double low, double high)
      : whole_(whole), low_(low), high_(high) {}

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override {
    ChunkReaders readers = skypoles::open_parts(whole_, share, most);
    for (auto& reader : readers) reader = std::make_unique<Reader>(std::move(reader), *this);
    return readers;
  }

  [[nodiscard]] std::string name() const override { return whole_.name(); }

 private:
  class Reader final : public ForwardingReader {
   public:
    Reader(std::unique_ptr<ChunkReader> inner, const PartOfCatalog& part)
        : ForwardingReader(std::move(inner)), part_(part) {}

    std::span<const Object> next() override {
      std::size_t count = 0;
      while (count == 0) {
        const auto chunk = ForwardingReader::next();
        if (chunk.empty()) break;
        objects_.resize(std::max(objects_.size(), chunk.size()));
        lots_.resize(chunk.size());
        std::ranges::transform(chunk, lots_.begin(), &lot_of);
        // With no branch, which would be as good as random
        for (std::size_t i = 0; i < chunk.size(); ++i) {
          objects_[count] = chunk[i];
          count +=
              static_cast<int>(lots_[i] >= part_.low_) & static_cast<int>(lots_[i] < part_.high_);
        }
      }
      return std::span(objects_).first(count);
    }

    [[nodiscard]] std::span<const std::uint64_t> bits() const override { return {}; }

   private:
    const PartOfCatalog& part_;
    std::vector<Object> objects_;
    std::vector<double> lots_;
  };

  const Catalog& whole_;
  double low_;
  double high_;
};

}  // namespace skypoles
