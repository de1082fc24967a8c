#pragma once

#include <array>
#include <limits>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"
#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

/// Which of a statistic's values go into a data vector.
struct StatisticSelection {
  bool wanted = true;
  std::vector<std::string> multipoles{};  ///< All if it is empty
  double kmin = 0;                        ///< A bin is kept if its edges lie within these
  double kmax = std::numeric_limits<double>::infinity();
  int rebin = 1;  ///< So many adjacent shells become one, and the last takes the remainder
};

struct Selection {
  StatisticSelection power{};
  StatisticSelection bispectrum{};
  bool reduced = false;  ///< Q in place of B
};

/// One bin of a data vector, whatever the multipole. A power bin leaves its last two sides NaN.
struct VectorBin {
  Vec3 k{};
  std::array<std::array<double, 2>, 3> edges{};
  Index count = 0;                                ///< Of modes or triplets
  std::vector<std::pair<Index, double>> parts{};  ///< Rows of a result, with weights that add to 1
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
