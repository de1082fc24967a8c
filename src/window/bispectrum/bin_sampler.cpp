#include "window/bispectrum/bin_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "window/bispectrum/bin_sum.hpp"

namespace skypoles::sampled {

namespace {

constexpr Index kDrawsInBatch = 1024;
constexpr Index kLeastBatches = 24;

/// Where a bin's batches come from. They go in runs, each with a random stream of its own.
class BinDraws {
 public:
  BinDraws(const Sampling& sampling, Index bin)
      : sampling_(sampling),
        shells_(sampling.basis.shells_of(bin)),
        triplets_(sampling.box, sampling.basis.shells, shells_) {
    constexpr Index kMostListed = 2048;
    constexpr Index kMostListedInBox = 1 << 18;
    constexpr Index kShiftsOfTriplet = 4;
    const Index count = sampling.basis.observed.bins.counts[bin];
    const bool is_box = sampling.blur == nullptr;
    shifts_ = is_box ? 0 : std::max(ceil_div(kDrawsInBatch, count), kShiftsOfTriplet);
    if (count <= (is_box ? kMostListedInBox : kMostListed)) {
      listed_ = TripletBatch::of_whole(triplets_);
      batch_draws_ = static_cast<double>(count * shifts_);
      return;
    }
    RandomStream random = stream(-1);
    batches_.emplace(triplets_, sampling.basis.form.has_free_leg(),
                     kDrawsInBatch / std::max<Index>(shifts_, 1), random);
  }

  /// Whether one batch is all that there is.
  [[nodiscard]] bool is_exact() const { return shifts_ == 0 && !batches_; }
  [[nodiscard]] double batch_draws() const { return batch_draws_; }

  [[nodiscard]] RandomStream stream(Index run) const {
    return {sampling_.seed + mix(run + 1), RandomStream::Purpose::window,
            static_cast<Index>(digest_of(std::span<const int>(shells_)) >> 1)};
  }

  /// `random` is that of the sum.
  void add_batch(RandomStream& random, BinSum& sum) const {
    if (batches_) return sum.add_batch(batches_->draw(random), shifts_);
    sum.add_batch(listed_, shifts_);
  }

  /// How many it will take in all, by those so far.
  [[nodiscard]] double needed_batches(const Scatter& scatter) const {
    constexpr double kMostScatter = 12;  // Of one draw, as a part of the monopole
    const double excess = relative_to_wanted(sampling_, scatter.errors(sampling_));
    return std::min(scatter.batches() * square(excess),
                    square(kMostScatter / sampling_.wanted_error) / batch_draws_);
  }

 private:
  const Sampling& sampling_;
  Int3 shells_;
  BinTriplets triplets_;
  Index shifts_;  ///< For each triplet
  double batch_draws_ = kDrawsInBatch;
  TripletBatch listed_{};  ///< Unless it has batches
  std::optional<TripletBatches> batches_;
};

constexpr Index kBatchesInRun = 8;

/// Collective. The threads of each rank take turns at an equal part of some runs.
void add_runs(const Crew& crew, const BinDraws& draws, Range runs, std::span<BinSum> sums,
              const Progress& progress) {
  const Index between_checks = Index{16} * crew.threads * crew.comm.size();
  for (Index first = runs.begin; first < runs.end; first += between_checks) {
    const Range own =
        even_part(std::min(between_checks, runs.end - first), crew.comm.rank(), crew.comm.size());
    crew.for_each_in_turn(own.size(), [&](Index i, int thread) {
      RandomStream& random = sums[thread].restart(draws.stream(first + own.begin + i));
      for (Index batch = 0; batch < kBatchesInRun; ++batch) draws.add_batch(random, sums[thread]);
    });
    checkpoint(crew.comm, progress, 0);
  }
}

}  // namespace

double relative_to_wanted(const Sampling& sampling, std::span<const double> errors) {
  double worst = 0;
  for (std::size_t row = 0; row < errors.size(); ++row) {
    worst = std::max(worst, errors[row] / std::sqrt(sampling.basis.mean_squares[row]));
  }
  return worst / sampling.wanted_error;
}

std::optional<SampledBin> sample_bin_alone(const Sampling& sampling, Index bin, double most_draws) {
  const BinDraws draws(sampling, bin);
  BinSum sum(sampling, bin);
  const Scatter& scatter = sum.scatter();
  RandomStream& random = sum.restart(draws.stream(-2));
  for (Index batch = 0; batch < (draws.is_exact() ? 1 : kLeastBatches); ++batch) {
    draws.add_batch(random, sum);
  }
  if (!draws.is_exact()) {
    if (draws.needed_batches(scatter) * draws.batch_draws() > most_draws) return std::nullopt;
    while (draws.needed_batches(scatter) > scatter.batches()) draws.add_batch(random, sum);
  }
  return SampledBin{sum.rows(scatter.batches()), scatter.errors(sampling)};
}

SampledBin sample_bin_together(const Crew& crew, const Sampling& sampling, Index bin,
                               const Progress& progress) {
  constexpr Index kRunsInStep = 4;  // So that rounding seldom changes how many there are
  const BinDraws draws(sampling, bin);
  std::vector<BinSum> sums = crew.per_thread([&] { return BinSum(sampling, bin); });
  Scatter scatter(sampling.basis.form.multipoles.size());
  for (Range runs{0, 2 * kRunsInStep}; !runs.empty();) {
    add_runs(crew, draws, runs, sums, progress);
    std::vector<std::vector<double>> parts(sums.size());
    std::ranges::transform(sums, parts.begin(),
                           [](const BinSum& sum) { return sum.scatter().sums; });
    scatter.sums = crew.total(std::move(parts));
    // A few draws may have much of the scatter, so an early forecast is not trusted far.
    const double needed = std::min(draws.needed_batches(scatter), 2 * scatter.batches());
    const auto wanted =
        round_up(static_cast<Index>(std::ceil(needed / kBatchesInRun)), kRunsInStep);
    runs = {runs.end, crew.comm.reduced(Reduction::max, std::max(wanted, runs.end))};
  }
  std::vector<std::vector<std::vector<double>>> rows(sums.size());
  crew.for_each(count_of(sums),
                [&](Index i, int /*thread*/) { rows[i] = sums[i].rows(scatter.batches()); });
  for (std::size_t kind = 0; kind < rows[0].size(); ++kind) {
    for (std::size_t i = 1; i < rows.size(); ++i) add_scaled(rows[0][kind], 1, rows[i][kind]);
    crew.comm.reduce(Reduction::sum, rows[0][kind]);
  }
  return {std::move(rows[0]), scatter.errors(sampling)};
}

}  // namespace skypoles::sampled
