#include "window/bispectrum/bin_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "window/bispectrum/triplet_batches.hpp"

namespace skypoles::sampled {

namespace {

constexpr Index kDrawsInBatch = 1024;
constexpr Index kMostListed = 2048;
constexpr Index kShiftsOfTriplet = 4;
constexpr double kFarShift = 1.5;  // Times the triplet's longest side
constexpr Index kLeastBatches = 24;
constexpr Index kMostListedInBox = 1 << 18;

using Rows = std::array<Sight, kMostRows>;

/// Makes a batch's weights a multiple of themselves, plus an offset for each row.
struct Adjustment {
  float factor;
  Rows offsets;
};

void add_to(Sight& sum, float factor, const Sight& values) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * values[i];
}

double longest_square(const Sides& sides) {
  return std::max({dot(sides[0], sides[0]), dot(sides[1], sides[1]), dot(sides[2], sides[2])});
}

double probe_of(const Sides& sides) {
  return probe({length(sides[0]), length(sides[1]), length(sides[2])});
}

/// Adds up one bin's rows in batches, whose scatter gives their error.
class BinSum {
 public:
  BinSum(const Sampling& sampling, Index bin)
      : sampling_(sampling),
        rows_(sampling.basis.form.multipoles.size()),
        mean_weights_(sampling.basis.mean_weights[bin]),
        random_(sampling.seed, RandomStream::Purpose::window, stream_of(sampling.basis, bin)),
        flushed_(rows_),
        probed_(rows_),
        probed_squares_(rows_) {
    const auto& [triangles, poles, pole_bins] = sampling.layout;
    for (const Index count : {triangles.sum_count(), poles ? poles->sum_count() : 0}) {
      batch_.emplace_back(count);
      sums_.emplace_back(count);
    }
    in_bins_.resize(pole_bins ? pole_bins->sum_count() : 0);
  }

  [[nodiscard]] RandomStream& random() { return random_; }
  [[nodiscard]] Index batches() const { return batches_; }

  /// Each triplet gets so many shifts.
  void add_batch(const TripletBatch& batch, Index shifts) {
    constexpr Index kMostInFloats = 4096;
    const std::vector<Sight> weights = weights_of(batch.triplets);
    const Adjustment adjustment = to_known_mean(batch, weights);
    for (std::size_t i = 0; i < batch.triplets.size(); ++i) {
      add_triplet(batch.triplets[i], static_cast<float>(batch.weights[i]),
                  std::span(weights).subspan(i * rows_, rows_), adjustment, shifts);
      if (batches_ < kLeastBatches) monopole_ += batch.weights[i] * probe_of(batch.triplets[i]);
      if (++in_floats_ == kMostInFloats) flush();
    }
    const std::vector<double> unflushed = sampling_.layout.triangles.probed(batch_[0].data());
    for (std::size_t row = 0; row < rows_; ++row) {
      const double before = std::exchange(probed_[row], flushed_[row] + unflushed[row]);
      probed_squares_[row] += square(probed_[row] - before);
    }
    ++batches_;
  }

  /// As parts of the probe's monopole. A single batch is exact.
  [[nodiscard]] std::vector<double> errors() const {
    const auto count = static_cast<double>(batches_);
    double monopole = std::abs(sampling_.totals[0][0] * monopole_) / kLeastBatches;
    for (std::size_t row = 0; row < rows_; ++row) {
      // The window brings the lowest bins far more than they have of their own.
      const bool is_monopole = sampling_.basis.form.multipoles[row].is_monopole();
      if (is_monopole) monopole = std::max(monopole, probed_[row] / count);
    }
    std::vector<double> errors(rows_);
    for (std::size_t row = 0; row < rows_ && batches_ > 1; ++row) {
      const double variance = probed_squares_[row] / count - square(probed_[row] / count);
      errors[row] = std::sqrt(std::max(variance, 0.0) / (count - 1)) / monopole;
    }
    return errors;
  }

  [[nodiscard]] SampledBin finish() {
    flush();
    SampledBin bin{{}, errors()};
    const auto add = [&](std::vector<double> rows) {
      for (double& value : bin.rows.emplace_back(std::move(rows))) {
        value /= static_cast<double>(batches_);
      }
    };
    const auto& [triangles, poles, pole_bins] = sampling_.layout;
    add(triangles.rows_from(sums_[0]));
    if (poles) add(poles->rows_from(sums_[1]));
    if (pole_bins) add(pole_bins->rows_from(in_bins_));
    return bin;
  }

 private:
  static Index stream_of(const Basis& basis, Index bin) {
    const Int3 shells = basis.shells_of(bin);
    return static_cast<Index>(digest_of(std::span<const int>(shells)) >> 1);
  }

  /// [triplet][row]
  [[nodiscard]] std::vector<Sight> weights_of(std::span<const Sides> triplets) const {
    std::vector<Sight> weights(triplets.size() * rows_);
    for (std::size_t i = 0; i < triplets.size(); ++i) {
      sampling_.basis.weigh(triplets[i], std::span(weights).subspan(i * rows_, rows_));
    }
    return weights;
  }

  /// Their mean's own error would be most of a quadrupole's. Taking it out also takes one part in n
  /// of their covariance with the theory, for n triplets, which Bessel's factor gives back.
  [[nodiscard]] Adjustment to_known_mean(const TripletBatch& batch,
                                         std::span<const Sight> weights) const {
    const std::vector<double>& shares = batch.weights;
    const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
    const double own = dot_product(shares.data(), shares.data(), count_of(shares)) / square(total);
    const auto factor = static_cast<float>(batch.is_whole ? 1 : 1 / (1 - own));
    Rows offsets{};
    for (std::size_t row = 0; row < rows_; ++row) {
      std::array<double, Sight{}.size()> sums{};
      for (std::size_t i = 0; i < shares.size(); ++i) {
        const Sight& weight = weights[i * rows_ + row];
        for (std::size_t term = 0; term < sums.size(); ++term) {
          sums[term] += shares[i] * weight[term];
        }
      }
      for (std::size_t term = 0; term < sums.size(); ++term) {
        offsets[row][term] =
            static_cast<float>((mean_weights_[row][term] - factor * sums[term]) / total);
      }
    }
    return {factor, offsets};
  }

  const Shift& next_shift() {
    if (used_shifts_ == shifts_.size()) {
      sampling_.blur->draw(random_, shifts_);
      used_shifts_ = 0;
    }
    if (used_shifts_ + 1 < shifts_.size()) shifts_[used_shifts_ + 1].fetch();
    return shifts_[used_shifts_++];
  }

  void deposit(const Sides& sides, const Rows& rows) {
    const auto& [triangles, poles, pole_bins] = sampling_.layout;
    triangles.add(sides, std::span(rows).first(rows_), batch_[0].data());
    if (!poles) return;
    PoleColumns::Sample sample;
    poles->sample(sides, std::span(rows).first(rows_), sample);
    poles->add(sample, batch_[1].data());
    if (pole_bins) pole_bins->add(sample, in_bins_.data());
  }

  // The triplet starts with the whole weight, which is known, and each shift moves some of it away.
  void add_triplet(const Sides& q, float share, std::span<const Sight> weights,
                   const Adjustment& adjustment, Index shifts) {
    if (sampling_.blur == nullptr && q[0] == Vec3{}) return;  // A box has no such mode
    Rows staying;
    for (std::size_t row = 0; row < rows_; ++row) {
      Sight sum{};
      for (int term = 0; term < kSightTerms; ++term) {
        const float weight = adjustment.factor * weights[row][term] + adjustment.offsets[row][term];
        if (weight != 0) add_to(sum, share * weight, sampling_.totals[term]);
      }
      staying[row] = sum;
    }
    const double far_square = square(kFarShift) * longest_square(q);
    for (Index draw = 0; draw < shifts; ++draw) {
      const Shift& shift = next_shift();
      if (shift.weight == 0) continue;
      // Δ and −Δ have the same weight, and together cancel the theory's gradient. Far beyond the
      // triplet they make the same triangle, and one is enough.
      const Sides& by = shift.by;
      const int signs = longest_square(by) > far_square ? 1 : 2;
      Rows moving;
      weigh_shift(shift, weights, share / static_cast<float>(signs * shifts), moving.data());
      for (std::size_t row = 0; row < rows_; ++row) {
        add_to(staying[row], static_cast<float>(-signs), moving[row]);
      }
      for (int sign = 1; sign > 1 - 2 * signs; sign -= 2) {
        deposit({plus(q[0], by[0], sign), plus(q[1], by[1], sign), plus(q[2], by[2], sign)},
                moving);
      }
    }
    deposit(q, staying);
  }

  void flush() {
    in_floats_ = 0;
    add_scaled(flushed_, 1, sampling_.layout.triangles.probed(batch_[0].data()));
    for (std::size_t i = 0; i < batch_.size(); ++i) {
      for (Index j = 0; j < batch_[i].size(); ++j) {
        sums_[i][j] += std::exchange(batch_[i][j], 0.0F);
      }
    }
  }

  const Sampling& sampling_;
  std::size_t rows_;
  std::span<const Sight> mean_weights_;
  RandomStream random_;
  Blur::Shifts shifts_;
  std::size_t used_shifts_ = Blur::kShiftsAtOnce;
  std::vector<Buffer<float>> batch_;  ///< For each kind of columns, as is the next
  std::vector<std::vector<double>> sums_;
  std::vector<double> in_bins_;  ///< Too many to be gone through for each batch
  std::vector<double> flushed_;  ///< What each row of the flushed sums makes of the probe
  std::vector<double> probed_;   ///< Over the batches, for each row, as is the next
  std::vector<double> probed_squares_;
  double monopole_ = 0;
  Index batches_ = 0;
  Index in_floats_ = 0;  ///< The triplets since the last flush
};

}  // namespace

double relative_to_wanted(const Sampling& sampling, std::span<const double> errors) {
  double worst = 0;
  for (std::size_t row = 0; row < errors.size(); ++row) {
    worst = std::max(worst, errors[row] / std::sqrt(sampling.basis.mean_squares[row]));
  }
  return worst / sampling.wanted_error;
}

SampledBin sample_bin(const Sampling& sampling, Index bin) {
  constexpr double kMostScatter = 12;  // Of one draw, as a part of the monopole
  const BinTriplets triplets(sampling.box, sampling.basis.shells, sampling.basis.shells_of(bin));
  const Index count = sampling.basis.observed.bins.counts[bin];
  BinSum sum(sampling, bin);
  if (sampling.blur == nullptr && count <= kMostListedInBox) {
    sum.add_batch(TripletBatch::of_whole(triplets), 0);
    return sum.finish();
  }
  const bool is_listed = count <= kMostListed;
  const TripletBatch listed = is_listed ? TripletBatch::of_whole(triplets) : TripletBatch{};
  const Index shifts = std::max(ceil_div(kDrawsInBatch, count), kShiftsOfTriplet);
  const TripletBatches batches(triplets, sampling.basis.form.has_free_leg() && !is_listed,
                               kDrawsInBatch / (sampling.blur == nullptr ? 1 : kShiftsOfTriplet),
                               sum.random());
  const double most_batches = square(kMostScatter / sampling.wanted_error) /
                              static_cast<double>(is_listed ? shifts * count : kDrawsInBatch);
  const auto is_done = [&] {
    return sum.batches() >= kLeastBatches && (relative_to_wanted(sampling, sum.errors()) <= 1 ||
                                              static_cast<double>(sum.batches()) >= most_batches);
  };
  while (!is_done()) {
    sum.add_batch(is_listed ? listed : batches.draw(sum.random()),
                  sampling.blur == nullptr ? 0 : shifts);
  }
  return sum.finish();
}

}  // namespace skypoles::sampled
