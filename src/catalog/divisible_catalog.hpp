#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "core/arithmetic.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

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
