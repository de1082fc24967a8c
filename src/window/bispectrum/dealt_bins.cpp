#include "window/bispectrum/dealt_bins.hpp"

#include <algorithm>

#include "window/bispectrum/bin_sampler.hpp"

namespace skypoles::sampled {

namespace {

/// A rank's own bins, as far as they have been sampled.
class OwnBins {
 public:
  explicit OwnBins(const Sampling& sampling)
      : sampling_(sampling),
        bins_(sampling.basis.observed.size()),
        multipoles_(count_of(sampling.basis.observed.multipoles)),
        errors_(bins_ * multipoles_),
        excess_(bins_) {
    for (const Observable& theory : sampling.layout.theories()) {
      matrices_.push_back(
          {{sampling.basis.observed}, theory, std::vector<std::vector<double>>(errors_.size())});
    }
  }

  /// Threads call it at once, for different bins.
  void keep(Index bin, const SampledBin& sampled) {
    for (Index row = 0; row < multipoles_; ++row) {
      errors_[row * bins_ + bin] = sampled.errors[row];
      for (std::size_t i = 0; i < matrices_.size(); ++i) {
        const Range own = even_part(count_of(sampled.rows[i]), row, multipoles_);
        matrices_[i].values[row * bins_ + bin].assign(sampled.rows[i].begin() + own.begin,
                                                      sampled.rows[i].begin() + own.end);
      }
    }
    excess_[bin] = relative_to_wanted(sampling_, sampled.errors);
  }

  /// Collective. It ends their use.
  std::vector<Matrix> finish(const Workplace& place) {
    place.crew.comm.reduce(Reduction::sum, errors_);
    for (Matrix& matrix : matrices_) matrix.extras["sampling_error"] = errors_;
    const double worst = place.crew.comm.reduced(Reduction::max, std::ranges::max(excess_));
    if (worst > 1) {
      warn_that(
          place.observer,
          "the window of the {} has up to {:.2g} times the sampling error that was asked for; give "
          "more randoms",
          sampling_.basis.observed.group(), worst);
    }
    return std::move(matrices_);
  }

 private:
  const Sampling& sampling_;
  Index bins_;
  Index multipoles_;
  std::vector<double> errors_;
  std::vector<double> excess_;
  std::vector<Matrix> matrices_;
};

/// Collective. Returns those that would hold up the others, and so are left to be shared.
std::vector<Index> sample_light_bins(const Crew& crew, const Sampling& sampling, OwnBins& own,
                                     const Progress& progress) {
  constexpr double kUsualDraws = 2.5e4;  // Those of most bins
  const Index bins = sampling.basis.observed.size();
  const double most_draws = kUsualDraws * std::max(static_cast<double>(bins) / 4, 8.0);
  const int ranks = crew.comm.size();
  std::vector<double> is_left(bins);
  // An observer may throw, so it is told between rounds.
  const Index round = Index{32} * crew.threads - 31;
  for (Index first = crew.comm.rank(); first < bins && !progress.should_stop();
       first += round * ranks) {
    crew.for_each(std::min(round, ceil_div(bins - first, ranks)), [&](Index i, int /*thread*/) {
      const Index bin = first + i * ranks;
      const std::optional<SampledBin> sampled = sample_bin_alone(sampling, bin, most_draws);
      if (sampled) own.keep(bin, *sampled);
      is_left[bin] = sampled ? 0 : 1;
    });
    progress.report(fraction_of(first, bins));
  }
  checkpoint(crew.comm, progress, 1);
  crew.comm.reduce(Reduction::sum, is_left);
  std::vector<Index> left;
  for (Index bin = 0; bin < bins; ++bin) {
    if (is_left[bin] != 0) left.push_back(bin);
  }
  return left;
}

}  // namespace

std::vector<Matrix> sample_bins(const Workplace& place, const Sampling& sampling) {
  const Crew& crew = place.crew;
  const std::string name = "window of the " + sampling.basis.observed.group();
  OwnBins own(sampling);
  const std::vector<Index> heavy =
      sample_light_bins(crew, sampling, own, Progress(place.observer, name));
  const Progress progress(place.observer, name + ", in its noisiest bins");
  for (Index i = 0; i < count_of(heavy); ++i) {
    const SampledBin sampled =
        sample_bin_together(crew, sampling, heavy[i], progress.step(i, count_of(heavy)));
    if (Matrix::owner(heavy[i], crew.comm.size()) == crew.comm.rank()) own.keep(heavy[i], sampled);
  }
  if (!heavy.empty()) progress.report(1);
  return own.finish(place);
}

}  // namespace skypoles::sampled
