#pragma once

#include <deque>
#include <span>

#include "campaign/suite_check.hpp"
#include "covariance/request.hpp"
#include "covariance/sample.hpp"

namespace skypoles {

/// Reads a suite's results as vectors, and refuses one with other bins.
class ResultVectors {
 public:
  /// The suite must outlive it. With `only_distinct`, its vectors have only the distinct_entries().
  ResultVectors(const Suite& suite, bool only_distinct);

  [[nodiscard]] const Result& first() const { return first_; }
  [[nodiscard]] const Selection& selection() const { return selection_; }
  /// For each of the selection's entries.
  [[nodiscard]] const std::vector<bool>& are_kept() const { return are_kept_; }
  /// Of the whole selection. Once the mocks have been read, it is their mean.
  [[nodiscard]] const Observable& selected() const { return selected_; }

  /// Collective. Reads this rank's mocks into their vectors, from an entry onwards. The observer
  /// hears of any signs that they are not of one suite.
  void read(DealtVectors& vectors, Index first_entry, const Observer& observer,
            const Progress& progress);

 private:
  [[nodiscard]] Observable select(const Result& result, const std::filesystem::path& path) const;
  [[nodiscard]] std::string cause_of_other_bins(const Result& result) const;

  const Suite& suite_;
  Result first_;
  Selection selection_;
  Observable selected_;
  std::vector<bool> are_kept_;
};

/// The same for the suites' vectors end to end.
class JoinedVectors {
 public:
  /// Collective.
  JoinedVectors(const Communicator& comm, const CovarianceRequest& request);

  [[nodiscard]] const std::deque<ResultVectors>& parts() const { return parts_; }
  /// Of the entries that are kept.
  [[nodiscard]] Observable labels() const;
  /// Where each of those is among all that are selected.
  [[nodiscard]] const std::vector<Index>& places() const { return places_; }
  [[nodiscard]] Index size() const { return count_of(places_); }
  [[nodiscard]] Index selected_size() const { return selected_size_; }
  /// The selection's other entries, in words. It is empty if there are none.
  [[nodiscard]] std::string describe_left_out() const;
  /// The rank for each entry's row of a matrix. A bin's entries have one.
  [[nodiscard]] std::vector<int> owners(int ranks) const;

  /// Collective.
  DealtVectors read(const Communicator& comm, const Observer& observer);

 private:
  Index mocks_;
  std::deque<ResultVectors> parts_;
  std::vector<Index> places_;
  Index selected_size_ = 0;
};

}  // namespace skypoles
