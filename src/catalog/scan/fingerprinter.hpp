#pragma once

#include <array>
#include <span>

#include "core/box.hpp"
#include "core/fingerprint.hpp"
#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// Takes a catalogue's fingerprint, in any order of its objects. A survey's objects are known by
/// their directions. A box's are known by each coordinate, since velocities move only one.
class Fingerprinter {
 public:
  explicit Fingerprinter(bool is_survey) : is_survey_(is_survey) {}

  void add(std::span<const Object> objects);
  void add(const Fingerprinter& other);
  /// Collective. The extent is that of all the objects.
  [[nodiscard]] Fingerprint finish(const Communicator& comm, const Extent& extent);

 private:
  void offer(Digest mark);

  bool is_survey_;
  std::array<Digest, 3> sums_{};
  Fingerprint::Marks least_;   ///< Of the objects' marks, so two catalogues pick the same objects
  Digest limit_ = ~Digest{0};  ///< No higher mark can be among those
};

}  // namespace skypoles
