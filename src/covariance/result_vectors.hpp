#pragma once

#include <deque>
#include <span>

#include "campaign/suite_check.hpp"
#include "covariance/request.hpp"

namespace skypoles {

/// Reads a suite's results as vectors, and refuses one with other bins.
class ResultVectors {
 public:
  /// Both must outlive it. The observer hears of any signs that they are not of one suite.
  ResultVectors(const Suite& suite, const Observer& observer);

  [[nodiscard]] const Result& first() const { return first_; }
  [[nodiscard]] const Selection& selection() const { return selection_; }

  /// Once all have been read, they have the mean shot noise, normalisation and redshift.
  [[nodiscard]] const Observable& labels() const { return labels_; }

  /// The mocks are first read in order.
  void fill(Index mock, std::span<double> values);

 private:
  [[nodiscard]] Observable select(const Result& result, const std::filesystem::path& path) const;

  [[nodiscard]] std::string cause_of_other_bins(const Result& result) const;

  const Suite& suite_;
  const Observer& observer_;
  Result first_;
  Selection selection_;
  Observable labels_;
  SuiteCheck check_;
  Index seen_ = 0;
};

/// The same for the suites' vectors end to end.
class JoinedVectors {
 public:
  JoinedVectors(std::span<const Suite> suites, const Observer& observer);

  [[nodiscard]] const std::deque<ResultVectors>& parts() const { return parts_; }
  [[nodiscard]] Observable labels() const;
  void fill(Index mock, std::span<double> values);

  /// The labels with these values.
  [[nodiscard]] Observable mean(std::span<const double> values) const;

 private:
  std::deque<ResultVectors> parts_;
};

/// Makes the mean of count − 1 observables that of `count`, in its values, shot noise,
/// normalisation and redshift. They have the same bins, and `next` has the mean's multipoles among
/// its own.
void add_to_mean(Observable& mean, const Observable& next, Index count);

}  // namespace skypoles
