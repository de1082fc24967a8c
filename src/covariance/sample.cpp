#include "covariance/sample.hpp"

#include <algorithm>
#include <cmath>

namespace skypoles {
namespace {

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

void DealtVectors::centre() {
  const auto subtract = [&](const std::vector<double>& vector) {
    for (Index i = 0; i < own_.size(); ++i) {
      for (Index j = 0; j < size_; ++j) values_[i * size_ + j] -= vector[j];
    }
  };
  // The first goes first, so that an entry which never changes is left as exact zeros.
  std::vector<double> mean(size_);
  if (comm_.is_root()) std::copy_n(values_.data(), size_, mean.begin());
  comm_.broadcast(0, mean);
  subtract(mean);
  std::ranges::fill(mean, 0);
  for (Index i = 0; i < own_.size(); ++i) {
    for (Index j = 0; j < size_; ++j) mean[j] += fraction_of(values_[i * size_ + j], count_);
  }
  comm_.reduce(Reduction::sum, mean);
  subtract(mean);
}

std::vector<double> DealtVectors::scores() const {
  std::vector<double> squares(size_);
  for (Index i = 0; i < own_.size(); ++i) {
    for (Index j = 0; j < size_; ++j) squares[j] += square(values_[i * size_ + j]);
  }
  comm_.reduce(Reduction::sum, squares);
  std::vector<double> scores;
  for (Index i = 0; i < own_.size(); ++i) {
    scores.push_back(score_of({values_.at(i * size_), squares.size()}, squares, count_));
  }
  return comm_.gathered(scores);
}

void DealtVectors::for_each_batch(const Sink& sink, const Progress& progress) const {
  std::vector<double> room;
  const Index batches = ceil_div(count_, kVectorsAtOnce);
  for (Index i = 0; i < batches; ++i) {
    const Range batch = even_part(count_, i, batches);
    room.resize(batch.size() * size_);
    for (int rank = 0; rank < comm_.size(); ++rank) {
      const Range held = overlap(batch, even_part(count_, rank, comm_.size()));
      if (held.empty()) continue;
      const auto part =
          std::span(room).subspan((held.begin - batch.begin) * size_, held.size() * size_);
      if (rank == comm_.rank()) {
        std::copy_n(values_.at((held.begin - own_.begin) * size_), part.size(), part.begin());
      }
      comm_.broadcast(rank, part);
    }
    sink(room);
    progress.report(fraction_of(i + 1, batches));
  }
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
