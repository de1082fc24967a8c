#include "window/bispectrum/bin_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "sums/bin_triplets.hpp"

namespace skypoles::sampled {

namespace {

constexpr Index kDrawsInBatch = 2048;
constexpr Index kShiftsOfTriplet = 2;
constexpr Index kLeastBatches = 24;
constexpr Index kMostListedInBox = 1 << 18;

using Rows = std::array<Sight, kMostRows>;

void add_to(Sight& sum, float factor, const Sight& values) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * values[i];
}

float inner(const Sight& a, const Sight& b) {
  return dot_product<float>(a.data(), b.data(), count_of(a));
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

  /// Every batch must have as many triplets.
  void add_batch(std::span<const Sides> triplets, Index shifts) {
    constexpr Index kMostInFloats = 4096;
    const std::vector<Sight> weights = weights_of(triplets);
    const Rows shortfall = shortfall_of(weights);
    const double share = 1 / static_cast<double>(triplets.size());
    std::vector<double> probed(rows_);
    for (Index i = 0; i < count_of(triplets); ++i) {
      add_triplet(triplets[i], std::span(weights).subspan(i * rows_, rows_), shortfall, shifts);
      if (batches_ < kLeastBatches) monopole_ += share * probe_of(triplets[i]);
      if ((i + 1) % kMostInFloats == 0 || i + 1 == count_of(triplets)) flush(share, probed);
    }
    for (std::size_t row = 0; row < rows_; ++row) {
      probed_[row] += probed[row];
      probed_squares_[row] += square(probed[row]);
    }
    ++batches_;
    triplets_ += count_of(triplets);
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

  [[nodiscard]] SampledBin finish() const {
    SampledBin bin{{}, errors()};
    const auto add = [&](std::vector<double> rows, Index count) {
      for (double& value : bin.rows.emplace_back(std::move(rows)))
        value /= static_cast<double>(count);
    };
    const auto& [triangles, poles, pole_bins] = sampling_.layout;
    add(triangles.rows_from(sums_[0]), batches_);
    if (poles) add(poles->rows_from(sums_[1]), batches_);
    if (pole_bins) add(pole_bins->rows_from(in_bins_), triplets_);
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

  /// What their mean lacks of the whole bin's. It would be most of a quadrupole's error.
  [[nodiscard]] Rows shortfall_of(std::span<const Sight> weights) const {
    Rows shortfall{};
    for (std::size_t row = 0; row < rows_; ++row) {
      std::array<double, Sight{}.size()> sums{};
      for (std::size_t i = row; i < weights.size(); i += rows_) {
        for (std::size_t term = 0; term < sums.size(); ++term) sums[term] += weights[i][term];
      }
      for (std::size_t term = 0; term < sums.size(); ++term) {
        shortfall[row][term] = static_cast<float>(mean_weights_[row][term] -
                                                  sums[term] * fraction_of(rows_, weights.size()));
      }
    }
    return shortfall;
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
  void add_triplet(const Sides& q, std::span<const Sight> weights, const Rows& shortfall,
                   Index shifts) {
    if (sampling_.blur == nullptr && q[0] == Vec3{}) return;  // A box has no such mode
    Rows staying;
    for (std::size_t row = 0; row < rows_; ++row) {
      staying[row] = {};
      for (int term = 0; term < kSightTerms; ++term) {
        const float weight = weights[row][term] + shortfall[row][term];
        if (weight != 0) add_to(staying[row], weight, sampling_.totals[term]);
      }
    }
    const float share = 0.5F / static_cast<float>(std::max<Index>(shifts, 1));
    for (Index draw = 0; draw < shifts; ++draw) {
      const std::optional<Shift> shift = sampling_.blur->draw(random_);
      if (!shift) continue;
      Rows moving;
      for (std::size_t row = 0; row < rows_; ++row) {
        moving[row] = {};
        add_to(moving[row], share * inner(weights[row], shift->estimator.real), shift->theory.real);
        add_to(moving[row], -share * inner(weights[row], shift->estimator.imaginary),
               shift->theory.imaginary);
        add_to(staying[row], -2, moving[row]);
      }
      // Δ and −Δ have the same weight, and together cancel the theory's gradient.
      for (const double sign : {-1, 1}) {
        const Sides& by = shift->by;
        deposit({plus(q[0], by[0], sign), plus(q[1], by[1], sign), plus(q[2], by[2], sign)},
                moving);
      }
    }
    deposit(q, staying);
  }

  void flush(double share, std::vector<double>& probed) {
    add_scaled(probed, share, sampling_.layout.triangles.probed(batch_[0].data()));
    for (std::size_t i = 0; i < batch_.size(); ++i) {
      for (Index j = 0; j < batch_[i].size(); ++j) {
        sums_[i][j] += share * std::exchange(batch_[i][j], 0.0F);
      }
    }
  }

  const Sampling& sampling_;
  std::size_t rows_;
  std::span<const Sight> mean_weights_;
  RandomStream random_;
  std::vector<Buffer<float>> batch_;  ///< For each kind of columns, as is the next
  std::vector<std::vector<double>> sums_;
  std::vector<double> in_bins_;  ///< Too many to be gone through for each batch
  std::vector<double> probed_;   ///< Over the batches, for each row, as is the next
  std::vector<double> probed_squares_;
  double monopole_ = 0;
  Index batches_ = 0;
  Index triplets_ = 0;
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
    sum.add_batch(triplets.all(), 0);
    return sum.finish();
  }
  const auto listed = count <= kDrawsInBatch ? triplets.all() : std::vector<Sides>{};
  const Index shifts = listed.empty() ? kShiftsOfTriplet : ceil_div(kDrawsInBatch, count);
  const double most_batches = square(kMostScatter / sampling.wanted_error) / kDrawsInBatch;
  const auto is_done = [&] {
    return sum.batches() >= kLeastBatches && (relative_to_wanted(sampling, sum.errors()) <= 1 ||
                                              static_cast<double>(sum.batches()) >= most_batches);
  };
  while (!is_done()) {
    sum.add_batch(
        listed.empty() ? triplets.draw(kDrawsInBatch / kShiftsOfTriplet, sum.random()) : listed,
        sampling.blur == nullptr ? 0 : shifts);
  }
  return sum.finish();
}

}  // namespace skypoles::sampled
