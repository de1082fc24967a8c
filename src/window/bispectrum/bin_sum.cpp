#include "window/bispectrum/bin_sum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace skypoles::sampled {

namespace {

constexpr double kFarShift = 1.5;  // Times the triplet's longest side

void add_to(Sight& sum, float factor, const Sight& values) {
  for (std::size_t i = 0; i < sum.size(); ++i) sum[i] += factor * values[i];
}

double longest_square(const Sides& sides) {
  return std::max({dot(sides[0], sides[0]), dot(sides[1], sides[1]), dot(sides[2], sides[2])});
}

double probe_of(const Sides& sides) {
  return probe({length(sides[0]), length(sides[1]), length(sides[2])});
}

}  // namespace

void Scatter::add_batch(double unblurred, std::span<const double> probed) {
  sums[0] += 1;
  sums[1] += unblurred;
  for (std::size_t row = 0; row < probed.size(); ++row) {
    sums[2 + 2 * row] += probed[row];
    sums[3 + 2 * row] += square(probed[row]);
  }
}

std::vector<double> Scatter::errors(const Sampling& sampling) const {
  const std::vector<Weight>& multipoles = sampling.basis.form.multipoles;
  const auto mean = [&](std::size_t i) { return sums[i] / batches(); };
  double monopole = std::abs(sampling.totals[0][0] * mean(1));
  for (std::size_t row = 0; row < multipoles.size(); ++row) {
    // The window brings the lowest bins far more than they have of their own.
    if (multipoles[row].is_monopole()) monopole = std::max(monopole, mean(2 + 2 * row));
  }
  std::vector<double> errors(multipoles.size());
  for (std::size_t row = 0; row < errors.size() && batches() > 1; ++row) {
    const double variance = mean(3 + 2 * row) - square(mean(2 + 2 * row));
    errors[row] = std::sqrt(std::max(variance, 0.0) / (batches() - 1)) / monopole;
  }
  return errors;
}

BinSum::BinSum(const Sampling& sampling, Index bin)
    : sampling_(sampling),
      rows_(sampling.basis.form.multipoles.size()),
      mean_weights_(sampling.basis.mean_weights[bin]),
      flushed_(rows_),
      probed_(rows_),
      scatter_(rows_) {
  const auto& [triangles, poles, pole_bins] = sampling.layout;
  for (const Index count : {triangles.sum_count(), poles ? poles->sum_count() : 0}) {
    batch_.emplace_back(count);
    sums_.emplace_back(count);
  }
  in_bins_ = Buffer<double>(pole_bins ? pole_bins->sum_count() : 0);
}

RandomStream& BinSum::restart(RandomStream random) {
  used_shifts_ = shifts_.size();
  return random_ = random;
}

void BinSum::add_batch(const TripletBatch& batch, Index shifts) {
  constexpr Index kMostInFloats = 4096;
  const std::vector<Sight> weights = weights_of(batch.triplets);
  const Adjustment adjustment = to_known_mean(batch, weights);
  double unblurred = 0;
  for (std::size_t i = 0; i < batch.triplets.size(); ++i) {
    add_triplet(batch.triplets[i], static_cast<float>(batch.weights[i]),
                std::span(weights).subspan(i * rows_, rows_), adjustment, shifts);
    unblurred += batch.weights[i] * probe_of(batch.triplets[i]);
    if (++in_floats_ == kMostInFloats) flush();
  }
  std::vector<double> own = sampling_.layout.triangles.probed(batch_[0].data());
  add_scaled(own, 1, flushed_);
  add_scaled(own, -1, probed_);
  add_scaled(probed_, 1, own);
  scatter_.add_batch(unblurred, own);
}

std::vector<std::vector<double>> BinSum::rows(double batches) {
  flush();
  std::vector<std::vector<double>> all;
  const auto add = [&](std::vector<double> rows) {
    for (double& value : all.emplace_back(std::move(rows))) value /= batches;
  };
  const auto& [triangles, poles, pole_bins] = sampling_.layout;
  add(triangles.rows_from(sums_[0]));
  if (poles) add(poles->rows_from(sums_[1]));
  if (pole_bins) add(pole_bins->rows_from(std::span(in_bins_.data(), in_bins_.size())));
  return all;
}

/// [triplet][row]
std::vector<Sight> BinSum::weights_of(std::span<const Sides> triplets) const {
  std::vector<Sight> weights(triplets.size() * rows_);
  for (std::size_t i = 0; i < triplets.size(); ++i) {
    sampling_.basis.weigh(triplets[i], std::span(weights).subspan(i * rows_, rows_));
  }
  return weights;
}

/// Their mean's own error would be most of a quadrupole's. Taking it out also takes one part in n
/// of their covariance with the theory, for n triplets, which Bessel's factor gives back.
BinSum::Adjustment BinSum::to_known_mean(const TripletBatch& batch,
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

const Shift& BinSum::next_shift() {
  if (used_shifts_ == shifts_.size()) {
    sampling_.blur->draw(sampling_.basis.side_tracers(), random_, shifts_);
    used_shifts_ = 0;
  }
  if (used_shifts_ + 1 < shifts_.size()) shifts_[used_shifts_ + 1].fetch();
  return shifts_[used_shifts_++];
}

void BinSum::deposit(const Sides& sides, const Rows& rows) {
  const auto& [triangles, poles, pole_bins] = sampling_.layout;
  triangles.add(sides, std::span(rows).first(rows_), batch_[0].data());
  if (!poles) return;
  PoleColumns::Sample sample;
  poles->sample(sides, std::span(rows).first(rows_), sample);
  poles->add(sample, batch_[1].data());
  if (pole_bins) pole_bins->add(sample, in_bins_.data());
}

// The triplet starts with the whole weight, which is known, and each shift moves some of it away.
void BinSum::add_triplet(const Sides& q, float share, std::span<const Sight> weights,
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
      deposit({plus(q[0], by[0], sign), plus(q[1], by[1], sign), plus(q[2], by[2], sign)}, moving);
    }
  }
  deposit(q, staying);
}

void BinSum::flush() {
  in_floats_ = 0;
  add_scaled(flushed_, 1, sampling_.layout.triangles.probed(batch_[0].data()));
  for (std::size_t i = 0; i < batch_.size(); ++i) {
    for (Index j = 0; j < batch_[i].size(); ++j) {
      sums_[i][j] += std::exchange(batch_[i][j], 0.0F);
    }
  }
}

}  // namespace skypoles::sampled
