#pragma once

#include <cmath>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "catalog/portion.hpp"
#include "core/box.hpp"

namespace skypoles {

/// The range of a catalogue's coordinates as its files give them, which shows up wrong units.
struct GivenRange {
  Extent extent{};
  bool is_sky = false;
};

/// A reader that knows that range for the rows that it has read.
class RangedReader : public ChunkReader {
 public:
  [[nodiscard]] virtual GivenRange given_range() const = 0;
};

inline GivenRange given_range_of(const ChunkReader& reader) {
  const auto* ranged = dynamic_cast<const RangedReader*>(&reader);
  return ranged == nullptr ? GivenRange{} : ranged->given_range();
}

/// Another catalogue, with each chunk of objects changed.
class MappedCatalog final : public DivisibleCatalog {
 public:
  using Change = std::function<void(std::span<Object>)>;

  /// `inner` must outlive it, or be owned by `change`, which threads may call at once.
  MappedCatalog(const Catalog& inner, Change change) : inner_(inner), change_(std::move(change)) {}

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override {
    ChunkReaders readers = skypoles::open_parts(inner_, share, most);
    for (auto& reader : readers) reader = std::make_unique<Reader>(std::move(reader), change_);
    return readers;
  }
  [[nodiscard]] std::string name() const override { return inner_.name(); }

 private:
  class Reader final : public RangedReader {
   public:
    Reader(std::unique_ptr<ChunkReader> inner, const Change& change)
        : inner_(std::move(inner)), change_(change) {}

    std::span<const Object> next() override {
      const auto chunk = inner_->next();
      objects_.assign(chunk.begin(), chunk.end());
      change_(objects_);
      return objects_;
    }
    [[nodiscard]] double fraction_read() const override { return inner_->fraction_read(); }
    [[nodiscard]] GivenRange given_range() const override { return given_range_of(*inner_); }

   private:
    std::unique_ptr<ChunkReader> inner_;
    const Change& change_;
    std::vector<Object> objects_;
  };

  const Catalog& inner_;
  Change change_;
};

/// With its positions wrapped into a periodic box.
inline MappedCatalog wrapped_catalog(const Catalog& inner, const Vec3& box) {
  return {inner, [box](std::span<Object> objects) {
            for (Object& object : objects) {
              for (int axis = 0; axis < 3; ++axis) {
                double& x = object.position[axis];
                if (x < 0 || x >= box[axis]) x = std::fmod(x, box[axis]) + (x < 0 ? box[axis] : 0);
              }
            }
          }};
}

}  // namespace skypoles
