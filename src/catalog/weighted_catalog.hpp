#pragma once

#include "catalog/mapped_catalog.hpp"
#include "core/refuse.hpp"

namespace skypoles {

/// What multiplies an object's FKP weight, given its values of the statistics' own weights. An
/// empty one leaves it as it is.
using Factor = std::function<double(std::span<const double>)>;

/// A chunk with a factor applied, which is made in `room`. `values` are its reader's factors().
inline std::span<const Object> weighted_chunk(std::span<const Object> chunk,
                                              std::span<const double> values, const Factor& factor,
                                              std::vector<Object>& room) {
  if (!factor || chunk.empty()) return chunk;
  const std::size_t each = values.size() / chunk.size();
  if (each == 0) refuse("a statistic's weight needs a catalogue with columns; use measure_files");
  room.resize(chunk.size());
  for (std::size_t i = 0; i < chunk.size(); ++i) {
    const auto& [position, weight, fkp_weight, nbar] = chunk[i];
    room[i] = {position, weight, fkp_weight * factor(values.subspan(i * each, each)), nbar};
  }
  return room;
}

/// Another catalogue, as a statistic with a weight of its own sees it.
class WeightedCatalog final : public DivisibleCatalog {
 public:
  /// `inner` must outlive it.
  WeightedCatalog(const Catalog& inner, Factor factor)
      : inner_(inner), factor_(std::move(factor)) {}

  [[nodiscard]] ChunkReaders open_parts(Share share, int most) const override {
    ChunkReaders readers = skypoles::open_parts(inner_, share, most);
    for (auto& reader : readers) reader = std::make_unique<Reader>(std::move(reader), factor_);
    return readers;
  }
  [[nodiscard]] std::string name() const override { return inner_.name(); }
  [[nodiscard]] CatalogSource source() const override { return source_of(inner_); }

 private:
  class Reader final : public ForwardingReader {
   public:
    Reader(std::unique_ptr<ChunkReader> inner, const Factor& factor)
        : ForwardingReader(std::move(inner)), factor_(factor) {}

    std::span<const Object> next() override {
      const auto chunk = ForwardingReader::next();
      return weighted_chunk(chunk, factors(), factor_, room_);
    }

   private:
    const Factor& factor_;
    std::vector<Object> room_;
  };

  const Catalog& inner_;
  Factor factor_;
};

}  // namespace skypoles
