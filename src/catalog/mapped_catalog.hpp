#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "catalog/divisible_catalog.hpp"
#include "core/box.hpp"

namespace skypoles {

/// The box that a simulation's header gives.
struct StatedBox {
  Vec3 stored;
  Vec3 scaled;  ///< As the positions are
};

/// The range of a catalogue's coordinates as its files give them, which shows up wrong units.
struct GivenRange {
  Extent extent{};
  bool is_sky = false;
  std::optional<StatedBox> box{};
};

/// What a reader has learnt of its files, beside their objects.
struct Findings {
  GivenRange given{};
  std::vector<std::string> doubts{};
};

class TableReader : public ChunkReader {
 public:
  /// In the rows that it has read.
  [[nodiscard]] virtual Findings findings() const { return {}; }

  /// The last chunk's fibre-assignment bits, in equally many words for each object.
  [[nodiscard]] virtual std::span<const std::uint64_t> bits() const { return {}; }

  /// The last chunk's values of the statistics' own weights, as [object][statistic].
  [[nodiscard]] virtual std::span<const double> factors() const = 0;
};

inline Findings findings_of(const ChunkReader& reader) {
  const auto* of_tables = dynamic_cast<const TableReader*>(&reader);
  return of_tables == nullptr ? Findings{} : of_tables->findings();
}

inline std::span<const std::uint64_t> bits_of(const ChunkReader& reader) {
  const auto* of_tables = dynamic_cast<const TableReader*>(&reader);
  return of_tables == nullptr ? std::span<const std::uint64_t>{} : of_tables->bits();
}

inline std::span<const double> factors_of(const ChunkReader& reader) {
  const auto* of_tables = dynamic_cast<const TableReader*>(&reader);
  return of_tables == nullptr ? std::span<const double>{} : of_tables->factors();
}

/// Passes on another reader's objects.
class ForwardingReader : public TableReader {
 public:
  explicit ForwardingReader(std::unique_ptr<ChunkReader> inner) : inner_(std::move(inner)) {}

  std::span<const Object> next() override { return inner_->next(); }
  [[nodiscard]] double fraction_read() const final { return inner_->fraction_read(); }
  [[nodiscard]] Findings findings() const final { return findings_of(*inner_); }
  [[nodiscard]] std::span<const std::uint64_t> bits() const override { return bits_of(*inner_); }
  [[nodiscard]] std::span<const double> factors() const final { return factors_of(*inner_); }

 private:
  std::unique_ptr<ChunkReader> inner_;
};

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
  [[nodiscard]] CatalogSource source() const override { return source_of(inner_); }

 private:
  class Reader final : public ForwardingReader {
   public:
    Reader(std::unique_ptr<ChunkReader> inner, const Change& change)
        : ForwardingReader(std::move(inner)), change_(change) {}

    std::span<const Object> next() override {
      const auto chunk = ForwardingReader::next();
      // memmove is ten times slower on some processors, if both buffers lie alike in their pages.
      objects_.resize(chunk.size());
      std::ranges::transform(chunk, objects_.begin(), [](const Object& object) {
        return Object{object.position, object.weight, object.fkp_weight, object.nbar};
      });
      change_(objects_);
      return objects_;
    }

   private:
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
