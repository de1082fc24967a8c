#pragma once

#include <limits>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "observable/spectrum.hpp"

namespace skypoles {

/// In place of where something goes.
inline constexpr int kLeftOut = -1;

// Both refuse if there is none.

const Multipole& multipole_named(const Spectrum& spectrum, const std::string& name);

/// With the group and the bins of `first`.
const Spectrum& spectrum_like(const Spectrum& first, const Observable& observable);

/// What to keep of one spectrum.
struct Cut {
  std::vector<std::string> multipoles{};  ///< In the order wanted; all if it is empty
  double kmin = 0;                        ///< A shell is kept if its edges lie within these
  double kmax = std::numeric_limits<double>::infinity();
  int rebin = 1;  ///< So many adjacent shells become one, and the last takes the remainder
  bool reduced = false;
};

/// The filled bins that a cut makes. Empty shells count, so these are the bins of a run with wider
/// shells.
struct Rebinning {
  Bins bins;
  /// For each, the old bins that it is the mean of, with weights that add to 1.
  std::vector<std::vector<std::pair<Index, double>>> parts{};

  Rebinning(const Spectrum& spectrum, const Cut& cut);

  [[nodiscard]] std::vector<double> operator()(const std::vector<double>& values) const;
};

/// Makes the same selection from any number of observables with the same bins.
class Selection {
 public:
  struct Part {
    Spectrum first;
    Cut cut;  ///< With its multipoles spelt out
    Rebinning rebinning;
  };

  /// `cuts` are by group, and a spectrum without one is left out.
  Selection(const Observable& first, const std::map<std::string, Cut>& cuts);

  /// Refuses other bins than the first's.
  [[nodiscard]] Observable operator()(const Observable& observable) const;

  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }

 private:
  std::vector<Part> parts_;
};

}  // namespace skypoles
