#pragma once

#include <array>
#include <span>
#include <vector>

#include "sums/triplets/triplet_sums.hpp"

namespace skypoles::triplets {

using ShellPair = std::array<int, 2>;

/// Sums a(q1) b(q2) c(−q1 − q2) over all q1 and q2 of two shells, for several triples (a, b, c).
/// They are triplet sums whose third side is a whole ball, which is no larger than the bins need.
template <class T>
class PairSums {
 public:
  /// `memory` is what a rank may use, in bytes.
  PairSums(const Crew& crew, const Box& box, const Shells& shells, std::span<const ShellPair> bins,
           std::vector<SourceTriple> triples, double memory, Symmetry symmetry = Symmetry::none);

  /// What run() uses on the fullest rank, beyond the sources.
  [[nodiscard]] double bytes() const;
  [[nodiscard]] Effort effort() const;

  /// Collective. Each triple's sum in each bin. A third side's source must reach twice the last
  /// edge.
  [[nodiscard]] std::vector<std::vector<double>> run(std::span<const Source<T>> sources,
                                                     const Progress& progress) const;

 private:
  /// Bins that share a ball.
  struct Level {
    Shells shells;  ///< The last is the ball
    std::vector<Index> members;
    std::vector<Int3> bins;
  };

  void add_level(const Shells& shells, std::span<const ShellPair> bins, std::vector<Index> members);
  [[nodiscard]] TripletSums<T> sums_of(const Level& level) const;

  Crew crew_;
  Box box_;
  Index bins_;
  std::vector<SourceTriple> triples_;
  double memory_;
  Symmetry symmetry_;
  std::vector<Level> levels_;
};

}  // namespace skypoles::triplets
