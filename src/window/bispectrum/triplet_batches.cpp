#include "window/bispectrum/triplet_batches.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles::sampled {
namespace {

constexpr int kStrata = 24;
constexpr double kStratumWidth = 0.02;  // In h/Mpc, which is about where the power peaks

int stratum_of(const Sides& sides) {
  return static_cast<int>(std::min(length(sides[0]) * (1 / kStratumWidth), kStrata - 1.0));
}

/// One candidate in so many is kept.
int stride_in(int stratum) { return std::clamp(stratum, 1, 8); }

}  // namespace

TripletBatch TripletBatch::of_whole(const BinTriplets& bin) {
  TripletBatch batch{.triplets = bin.all(), .is_whole = true};
  batch.weights.assign(batch.triplets.size(), fraction_of(1, batch.triplets.size()));
  return batch;
}

TripletBatches::TripletBatches(const BinTriplets& bin, bool has_free_side, Index count,
                               RandomStream& random)
    : bin_(bin), thins_(has_free_side), candidates_(count) {
  if (!thins_) return;
  double kept = 0;
  for (const Sides& sides : bin.draw(count, random)) kept += 1.0 / stride_in(stratum_of(sides));
  candidates_ = std::lround(static_cast<double>(square(count)) / kept);
}

TripletBatch TripletBatches::draw(RandomStream& random) const {
  std::array<Index, kStrata> to_skip{};
  for (int stratum = 0; stratum < kStrata && thins_; ++stratum) {
    to_skip[stratum] = random.below(stride_in(stratum));
  }
  TripletBatch batch;
  for (const Sides& sides : bin_.draw(candidates_, random)) {
    const int stratum = thins_ ? stratum_of(sides) : 0;
    if (to_skip[stratum]-- > 0) continue;
    to_skip[stratum] = stride_in(stratum) - 1;
    batch.triplets.push_back(sides);
    batch.weights.push_back(fraction_of(stride_in(stratum), candidates_));
  }
  return batch;
}

}  // namespace skypoles::sampled
