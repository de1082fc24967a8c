#pragma once

#include <vector>

#include "window/bispectrum/sampling.hpp"
#include "window/bispectrum/triplet_batches.hpp"

namespace skypoles::sampled {

/// Sums over batches of what each row makes of the probe. Those of other batches can be added.
struct Scatter {
  explicit Scatter(std::size_t rows) : sums(2 + 2 * rows) {}

  std::vector<double> sums;

  [[nodiscard]] double batches() const { return sums[0]; }
  /// `unblurred` is the probe's own mean over the batch.
  void add_batch(double unblurred, std::span<const double> probed);
  /// As parts of the probe's monopole. A single batch is exact.
  [[nodiscard]] std::vector<double> errors(const Sampling& sampling) const;
};

/// Adds up one bin's rows in batches.
class BinSum {
 public:
  BinSum(const Sampling& sampling, Index bin);

  /// The batches from now on take their shifts from this stream, which is returned.
  RandomStream& restart(RandomStream random);

  /// Each triplet gets so many shifts.
  void add_batch(const TripletBatch& batch, Index shifts);

  [[nodiscard]] const Scatter& scatter() const { return scatter_; }

  /// For each kind of columns, the sum of the batches' rows over `batches`.
  [[nodiscard]] std::vector<std::vector<double>> rows(double batches);

 private:
  using Rows = std::array<Sight, kMostRows>;

  /// Makes a batch's weights a multiple of themselves, plus an offset for each row.
  struct Adjustment {
    float factor;
    Rows offsets;
  };

  [[nodiscard]] std::vector<Sight> weights_of(std::span<const Sides> triplets) const;
  [[nodiscard]] Adjustment to_known_mean(const TripletBatch& batch,
                                         std::span<const Sight> weights) const;
  const Shift& next_shift();
  void deposit(const Sides& sides, const Rows& rows);
  void add_triplet(const Sides& q, float share, std::span<const Sight> weights,
                   const Adjustment& adjustment, Index shifts);
  void flush();

  const Sampling& sampling_;
  std::size_t rows_;
  std::span<const Sight> mean_weights_;
  RandomStream random_{0, RandomStream::Purpose::window, 0};
  Blur::Shifts shifts_;
  std::size_t used_shifts_ = Blur::kShiftsAtOnce;
  std::vector<Buffer<float>> batch_;  ///< For each kind of columns, as is the next
  std::vector<std::vector<double>> sums_;
  Buffer<double> in_bins_;       ///< Too many to be gone through for each batch
  std::vector<double> flushed_;  ///< What each row of the flushed sums makes of the probe
  std::vector<double> probed_;   ///< The same of all the batches
  Scatter scatter_;
  Index in_floats_ = 0;  ///< The triplets since the last flush
};

}  // namespace skypoles::sampled
