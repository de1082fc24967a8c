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
      objects_.clear();
      while (objects_.empty()) {
        const auto chunk = ForwardingReader::next();
        if (chunk.empty()) break;
        std::ranges::copy_if(chunk, std::back_inserter(objects_), [this](const Object& object) {
          const double lot = lot_of(object);
          return lot >= part_.low_ && lot < part_.high_;
        });
      }
      return objects_;
    }

    [[nodiscard]] std::span<const std::uint64_t> bits() const override { return {}; }

   private:
    const PartOfCatalog& part_;
    std::vector<Object> objects_;
  };

  const Catalog& whole_;
  double low_;
  double high_;
};

}  // namespace skypoles
