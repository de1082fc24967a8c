#pragma once

#include <functional>
#include <vector>

#include "covariance/gaussian/cap_model.hpp"
#include "covariance/gaussian/contribution.hpp"
#include "covariance/symmetric_matrix.hpp"

namespace skypoles::gaussian {

/// The map A, within each block, that takes a smooth covariance S to the A S Aᵀ which has that
/// block's own sampled covariance. Sampling every pair of bins would leave too much noise to
/// invert.
class BinCorrections {
 public:
  /// A block's part of S. Threads call it at once.
  using SmoothBlock = std::function<SymmetricMatrix(Index block)>;
  using Sink = std::function<void(Index row, Index column, double value)>;

  /// Collective. The vector has so many entries.
  BinCorrections(const CapModel& model, std::span<const BinBlock> blocks, Index entries,
                 const SmoothBlock& smooth, const Progress& progress);

  /// Takes a block's rows of S, and gives the sink those of A S Aᵀ up to the diagonal.
  void apply(const BinBlock& block, std::span<const double> rows, const Sink& sink) const;

 private:
  struct Part {
    Index entry;
    double weight;
  };

  std::vector<Part> parts_;
  std::vector<Range> rows_;  ///< Each entry's parts
};

}  // namespace skypoles::gaussian
