#pragma once

#include <functional>
#include <vector>

#include "core/buffer.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// The ranks that have the same place in groups of the same size, and so would hold the same
/// numbers. The first of them makes those, and the rest are given them. All functions are
/// collective.
class Peers {
 public:
  Peers(const Communicator& world, const Communicator& group);

  /// Only the first runs `make`, with its group. If that throws, so do all.
  void on_first(const std::function<void()>& make) const;

  /// Replaces the others' values with the first's.
  template <class T>
  void pass_on(std::vector<T>& values) const {
    values.resize(all_.view().root_value(values.size()));
    all_.view().broadcast_bytes(values.data(), static_cast<Index>(values.size() * sizeof(T)));
  }

  /// The same for values that nobody will change. A node keeps one copy of them, if it can.
  template <class T>
  void pass_on(Buffer<T>& values) const {
    const Index size = all_.view().root_value(values.size());
    if (all_.view().size() == 1) return;
    values = Buffer<T>(copy_of(values.data(), size * static_cast<Index>(sizeof(T))), size);
  }

 private:
  [[nodiscard]] RawMemory copy_of(const void* first, Index bytes) const;
  [[nodiscard]] RawMemory node_memory(Index bytes) const;

  OwnedCommunicator all_;
  OwnedCommunicator node_;
  OwnedCommunicator node_firsts_;  ///< On the first of each node
};

}  // namespace skypoles
