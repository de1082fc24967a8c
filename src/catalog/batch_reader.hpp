#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "catalog/divisible_catalog.hpp"
#include "parallel/crew.hpp"

namespace skypoles {

/// Reads a rank's share of a catalogue on all its threads, as items. convert(object, item) sets the
/// item, or returns false to leave the object out. Nothing here communicates.
template <class Item, class Convert>
class BatchReader {
 public:
  /// The catalogue must outlive it.
  BatchReader(const Crew& crew, const Catalog& catalog, Convert convert)
      : crew_(crew), convert_(std::move(convert)) {
    for (auto& reader : open_parts(catalog, {crew.comm.rank(), crew.comm.size()}, crew.threads)) {
      parts_.push_back({std::move(reader)});
    }
  }

  /// Reads until the room is full, or the share ends. Returns the part that it has filled.
  std::span<const Item> read(std::span<Item> room) {
    Index filled = 0;
    while (filled < count_of(room) && !parts_.empty()) {
      const std::span<Item> rest = room.subspan(filled);
      std::vector<std::span<Item>> pieces(parts_.size());
      crew_.side_by_side(count_of(parts_), [&](Index i) {
        const Range own = even_part(count_of(rest), i, count_of(parts_));
        pieces[i] = fill(parts_[i], rest.subspan(own.begin, own.size()));
      });
      for (const std::span<Item> piece : pieces) {
        if (piece.data() != room.data() + filled) std::ranges::copy(piece, room.data() + filled);
        filled += count_of(piece);
      }
      std::erase_if(parts_, [](const Part& part) { return part.reader == nullptr; });
    }
    return room.first(filled);
  }

  [[nodiscard]] double fraction_read() const {
    double least = 1;
    for (const Part& part : parts_) least = std::min(least, part.reader->fraction_read());
    return least;
  }

 private:
  struct Part {
    std::unique_ptr<ChunkReader> reader;  ///< None once it has ended
    std::span<const Object> rest{};       ///< Of the last chunk
  };

  std::span<Item> fill(Part& part, std::span<Item> room) const {
    const Convert convert = convert_;  // No store can alias a local copy
    Index filled = 0;
    while (filled < count_of(room) && part.reader != nullptr) {
      if (part.rest.empty()) part.rest = part.reader->next();
      if (part.rest.empty()) part.reader.reset();
      const Index count = std::min(count_of(part.rest), count_of(room) - filled);
      for (const Object& object : part.rest.first(count)) {
        if (convert(object, room[filled])) ++filled;
      }
      part.rest = part.rest.subspan(count);
    }
    return room.first(filled);
  }

  Crew crew_;
  Convert convert_;
  std::vector<Part> parts_;
};

}  // namespace skypoles
