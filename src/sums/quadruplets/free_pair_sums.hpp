#pragma once

#include <array>
#include <span>
#include <vector>

#include "sums/quadruplets/pair_table.hpp"
#include "sums/triplets/pair_sums.hpp"

namespace skypoles::quadruplets {

/// Sums u(q1) v(q2) over quadruplets whose other two modes are only counted. Those counts are even
/// along each axis, so these are sums over pairs of shells on an eighth of the points.
template <class T>
class FreePairSums {
 public:
  /// Each product numbers the sources of a u and a v, which have the same parity. The shells must
  /// outlive it. `memory` is what a rank may use, in bytes.
  FreePairSums(const Crew& crew, const Box& box, const Shells& shells,
               std::vector<std::array<int, 2>> products, double memory);

  /// What run() uses on the fullest rank, beyond the sources.
  [[nodiscard]] double bytes() const;
  [[nodiscard]] Effort effort() const;

  /// Collective. A table for each product. `counts` are the maps of 1 with 1.
  [[nodiscard]] std::vector<PairTable<>> run(const Levels& levels, const PairMaps<T>& counts,
                                             std::span<const triplets::Source<T>> sources,
                                             const Progress& progress) const;

 private:
  /// Some pairs (c, d) that are summed together, and the pairs (a, b) that go with them.
  struct Batch {
    std::span<const triplets::ShellPair> free;
    std::span<const triplets::ShellPair> weighted;
  };

  [[nodiscard]] std::vector<Batch> batches() const;
  [[nodiscard]] double held_bytes(const Batch& batch) const;
  [[nodiscard]] triplets::PairSums<T> summer(const Batch& batch) const;

  Crew crew_;
  Box box_;
  const Shells& shells_;
  std::vector<std::array<int, 2>> products_;
  double memory_;
  std::vector<triplets::ShellPair> pairs_;  ///< By pair_index()
};

}  // namespace skypoles::quadruplets
