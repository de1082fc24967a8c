#pragma once

#include <array>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "campaign/merged_bins.hpp"
#include "core/arithmetic.hpp"
#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

/// Which of a statistic's values go into a data vector.
struct StatisticSelection {
  bool wanted = true;
  std::vector<std::string> multipoles{};  ///< All if it is empty
  ShellCut cut{};
};

struct Selection {
  StatisticSelection power{};
  StatisticSelection bispectrum{};
  bool reduced = false;  ///< Q in place of B
};

/// Turns results that share their bins into vectors: power first, multipole by multipole. Empty
/// bins are left out.
class DataVector {
 public:
  struct Entry {
    char symbol;  ///< P, B or Q
    std::string multipole;
    Index bin;
  };

  DataVector(Measurement first, const Selection& selection);

  [[nodiscard]] Index size() const { return count_of(entries_); }
  [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
  [[nodiscard]] const VectorBin& bin_of(const Entry& entry) const { return bins_[entry.bin]; }

  /// Such as "P2 at k = 0.05".
  [[nodiscard]] std::string describe(Index entry) const;

  /// Refuses a result with other bins than the first, or with a value that is not finite.
  void fill(const Measurement& measurement, std::span<double> values) const;

 private:
  void add_entries(char symbol, std::vector<VectorBin> bins, const std::vector<Multipole>& measured,
                   const StatisticSelection& selection);

  Measurement first_;
  std::vector<VectorBin> bins_;
  std::vector<Entry> entries_;
};

}  // namespace skypoles
