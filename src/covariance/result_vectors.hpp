#pragma once

#include <span>

#include "campaign/suite_check.hpp"
#include "covariance/request.hpp"

namespace skypoles {

/// Reads a request's results as vectors, and refuses one with other bins.
class ResultVectors {
 public:
  /// Both must outlive it. The observer hears of any signs that they are not of one suite.
  ResultVectors(const CovarianceRequest& request, const Observer& observer);

  [[nodiscard]] const Result& first() const { return first_; }
  [[nodiscard]] const Selection& selection() const { return selection_; }
  [[nodiscard]] const Observable& labels() const { return labels_; }

  /// The mocks are first read in order.
  void fill(Index mock, std::span<double> values);

  /// Once all have been read: the labels with these values, and the mean shot noise and
  /// normalisation.
  [[nodiscard]] Observable mean(std::span<const double> values) const;

 private:
  [[nodiscard]] Observable select(const Result& result, const std::filesystem::path& path) const;

  [[nodiscard]] std::string cause_of_other_bins(const Result& result) const;

  const CovarianceRequest& request_;
  const Observer& observer_;
  Result first_;
  Selection selection_;
  Observable labels_;
  SuiteCheck suite_;
  Index seen_ = 0;
};

/// Makes the mean of count − 1 observables that of `count`, in its values, shot noise and
/// normalisation. They have the same bins, and `next` has the mean's multipoles among its own.
void add_to_mean(Observable& mean, const Observable& next, Index count);

}  // namespace skypoles
