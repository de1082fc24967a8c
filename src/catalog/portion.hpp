#pragma once

#include <algorithm>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/arithmetic.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// What one thread reads: a part of its rank's share. Every share has as many parts.
struct Portion {
  Share share{};
  Share part{};
  Share file{};  ///< Among those of the catalogue
  bool is_empty = false;

  /// For a stream, where each reader inflates all that comes before its own rows: the portion when
  /// `most` readers or fewer share the file. The files take turns among the ranks, and then among
  /// their threads. A rank's share does not depend on its threads.
  [[nodiscard]] Portion of_stream(int most) const {
    const int ranks = std::clamp(share.count / file.count, 1, most);
    const int threads =
        std::clamp(std::min(most, share.count * part.count / file.count) / ranks, 1, part.count);
    const Index turn = Index{file.index} * ranks;
    const int rank = wrap(share.index - static_cast<int>(turn % share.count), share.count);
    const int thread =
        wrap(part.index - static_cast<int>(turn / share.count * threads % part.count), part.count);
    return {{rank, ranks}, {thread, threads}, file, is_empty || rank >= ranks || thread >= threads};
  }

  /// Of the rows that the rank has.
  [[nodiscard]] Range of_own(Range rows) const {
    if (is_empty) return {};
    const Range own = even_part(rows.size(), part.index, part.count);
    return {rows.begin + own.begin, rows.begin + own.end};
  }
  /// Of the rows that all the ranks have.
  [[nodiscard]] Range of_all(Index rows) const {
    return of_own(even_part(rows, share.index, share.count));
  }
};

using ChunkReaders = std::vector<std::unique_ptr<ChunkReader>>;

/// What a catalogue's objects are made from, as far as that is known.
struct CatalogSource {
  std::map<std::string, std::string> options{};
  std::vector<std::filesystem::path> files{};
  std::vector<std::filesystem::path> tables{};  ///< Of distances or densities
  std::function<double(double)> redshift_at{};  ///< Of a distance, if they are on the sky
};

/// A catalogue that several threads may read at once.
class DivisibleCatalog : public Catalog {
 public:
  /// From one reader to `most`, which together give the share.
  [[nodiscard]] virtual ChunkReaders open_parts(Share share, int most) const = 0;

  [[nodiscard]] virtual CatalogSource source() const { return {}; }

  [[nodiscard]] std::unique_ptr<ChunkReader> open(Share share) const final {
    return std::move(open_parts(share, 1).front());
  }
};

inline CatalogSource source_of(const Catalog& catalog) {
  const auto* divisible = dynamic_cast<const DivisibleCatalog*>(&catalog);
  return divisible == nullptr ? CatalogSource{} : divisible->source();
}

/// A user's own kind of catalogue has promised nothing about threads, so it gets one reader.
inline ChunkReaders open_parts(const Catalog& catalog, Share share, int most) {
  const auto* divisible = dynamic_cast<const DivisibleCatalog*>(&catalog);
  if (divisible != nullptr) return divisible->open_parts(share, most);
  ChunkReaders readers;
  readers.push_back(catalog.open(share));
  return readers;
}

}  // namespace skypoles
