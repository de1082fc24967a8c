#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "skypoles/core/vec3.hpp"

namespace skypoles {

struct Object {
  Vec3 position{};        ///< Mpc/h, with the observer at the origin
  double weight = 1;      ///< The completeness weight c
  double fkp_weight = 1;  ///< f
  double nbar = 0;        ///< The expected density in (h/Mpc)³, or 0 if it is not known
};

/// One of `count` parts of a catalogue, which together hold each object once.
struct Share {
  int index = 0;
  int count = 1;
};

/// One pass over a share of a catalogue.
class ChunkReader {
 public:
  virtual ~ChunkReader() = default;

  /// The next objects, valid until the next call. There are none only at the end.
  virtual std::span<const Object> next() = 0;
  /// How much of the share has been read, from 0 to 1.
  [[nodiscard]] virtual double fraction_read() const = 0;
};

/// Objects that can be read any number of times. Reading never communicates, and bad input throws
/// an InputError on the rank that meets it.
class Catalog {
 public:
  virtual ~Catalog() = default;

  /// The reader must not outlive the catalogue.
  [[nodiscard]] virtual std::unique_ptr<ChunkReader> open(Share share) const = 0;
  /// What messages call the catalogue.
  [[nodiscard]] virtual std::string name() const = 0;
};

/// A catalogue that is already spread over the ranks: each passes the objects that it holds.
std::shared_ptr<const Catalog> memory_catalog(std::string name, std::vector<Object> own_objects);

}  // namespace skypoles
