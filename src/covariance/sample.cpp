#include "covariance/sample.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles {
namespace {

struct RunningMoments {
  std::vector<double> mean;
  std::vector<double> squares;  ///< Σ (x − mean)²
};

/// Welford's update.
RunningMoments find_moments(Index vectors, Index size, const VectorSource& source,
                            const Progress& progress) {
  RunningMoments moments{std::vector<double>(size), std::vector<double>(size)};
  std::vector<double> values(size);
  for (Index vector = 0; vector < vectors; ++vector) {
    source(vector, values);
    for (Index i = 0; i < size; ++i) {
      const double step = values[i] - moments.mean[i];
      moments.mean[i] += step / static_cast<double>(vector + 1);
      moments.squares[i] += step * (values[i] - moments.mean[i]);
    }
    progress.report(fraction_of(vector, vectors));
  }
  return moments;
}

// A vector is left out of the variance that it is judged by, or a gross outlier would hide itself.
double score_of(std::span<const double> centred, std::span<const double> squares, Index vectors) {
  const double stretch = fraction_of(vectors, vectors - 1);
  double sum = 0;
  for (std::size_t i = 0; i < centred.size(); ++i) {
    const double others = std::max(squares[i] - stretch * square(centred[i]), 1e-14 * squares[i]);
    if (others > 0) sum += square(stretch * centred[i]) * static_cast<double>(vectors - 2) / others;
  }
  return sum / static_cast<double>(centred.size());
}

double median_of(std::vector<double> values) {
  const auto middle = values.begin() + count_of(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

SampleStatistics sample_statistics(Index vectors, Index size, const VectorSource& source,
                                   const DeviationSink& sink, const Progress& progress) {
  const RunningMoments moments = find_moments(vectors, size, source, progress.part(0, 0.2));
  SampleStatistics statistics{moments.mean, {}};
  std::vector<double> block;
  for (Index first = 0; first < vectors; first += kVectorsAtOnce) {
    const Index count = std::min(kVectorsAtOnce, vectors - first);
    block.resize(count * size);
    for (Index row = 0; row < count; ++row) {
      const auto values = std::span(block).subspan(row * size, size);
      source(first + row, values);
      for (Index i = 0; i < size; ++i) values[i] -= moments.mean[i];
      statistics.scores.push_back(score_of(values, moments.squares, vectors));
    }
    sink(block);
    progress.part(0.2, 1).report(fraction_of(first + count, vectors));
  }
  return statistics;
}

std::vector<Index> find_outliers(std::span<const double> scores, double threshold) {
  constexpr Index kFewest = 8;
  constexpr double kSigmaPerMedianDeviation = 1.4826;
  constexpr double kLeastSigma =
      0.14;  // So that nothing under twice the usual score is flagged at 5
  if (count_of(scores) < kFewest) return {};
  std::vector<double> logs(scores.size());
  std::ranges::transform(scores, logs.begin(),
                         [](double score) { return std::log(score + 1e-300); });
  const double centre = median_of(logs);
  std::vector<double> deviations(logs.size());
  std::ranges::transform(logs, deviations.begin(),
                         [&](double value) { return std::abs(value - centre); });
  const double sigma = std::max(kSigmaPerMedianDeviation * median_of(deviations), kLeastSigma);
  std::vector<Index> outliers;
  for (Index i = 0; i < count_of(logs); ++i) {
    if (logs[i] > centre + threshold * sigma) outliers.push_back(i);
  }
  return outliers;
}

double hartlap_factor(Index vectors, Index size) {
  return fraction_of(vectors - size - 2, vectors - 1);
}

double percival_factor(Index vectors, Index size, Index parameters) {
  const auto spare = static_cast<double>(vectors - size);
  const double a = 2 / ((spare - 1) * (spare - 4));
  const double b = (spare - 2) / ((spare - 1) * (spare - 4));
  return (1 + b * static_cast<double>(size - parameters)) /
         (1 + a + b * static_cast<double>(parameters + 1));
}

}  // namespace skypoles
