#pragma once

#include <vector>

#include "sums/bin_triplets.hpp"

namespace skypoles::sampled {

/// Triplets whose weighted sum stands for the mean over a bin.
struct TripletBatch {
  std::vector<Sides> triplets;
  std::vector<double> weights{};
  bool is_whole = false;  ///< It has each triplet of the bin

  static TripletBatch of_whole(const BinTriplets& bin);
};

/// Draws batches of about so many triplets. A bispectrum changes most where a free side is short,
/// so then the longer ones are thinned, evenly in that side.
class TripletBatches {
 public:
  /// The bin must outlive it.
  TripletBatches(const BinTriplets& bin, bool has_free_side, Index count, RandomStream& random);

  [[nodiscard]] TripletBatch draw(RandomStream& random) const;

 private:
  const BinTriplets& bin_;
  bool thins_;
  Index candidates_;
};

}  // namespace skypoles::sampled
