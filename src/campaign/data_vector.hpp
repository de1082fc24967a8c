#pragma once

#include <array>
#include <map>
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

  /// What goes with each entry's value.
  struct Companions {
    std::vector<double> shot_noise{};  ///< 0 for Q
    std::vector<double> normalization{};
  };

  DataVector(Measurement first, const Selection& selection);

  [[nodiscard]] Index size() const { return count_of(entries_); }
  [[nodiscard]] std::span<const Entry> entries() const { return entries_; }
  [[nodiscard]] const VectorBin& bin_of(const Entry& entry) const { return bins_[entry.bin]; }

  /// By statistic, with the empty ones.
  [[nodiscard]] const std::map<std::string, std::vector<ShellBounds>>& shells() const {
    return shells_;
  }
  /// Such as "P2 at k = 0.05".
  [[nodiscard]] std::string describe(Index entry) const;

  /// Refuses a result with other bins than the first, or with a value that is not finite.
  void fill(const Measurement& measurement, std::span<double> values) const;
  void add_to(Companions& sums, const Measurement& measurement, double factor) const;

 private:
  /// Calls take(entry, multipole, row, weight) for each row of the result that goes into an entry.
  template <class Take>
  void for_each_part(const Measurement& measurement, Take take) const;
  void add_entries(char symbol, std::vector<VectorBin> bins, const std::vector<Multipole>& measured,
                   const StatisticSelection& selection);

  Measurement first_;
  std::map<std::string, std::vector<ShellBounds>> shells_;
  std::vector<VectorBin> bins_;
  std::vector<Entry> entries_;
};

}  // namespace skypoles
