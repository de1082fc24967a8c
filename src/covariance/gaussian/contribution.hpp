#pragma once

#include <span>
#include <vector>

#include "core/maths/shells.hpp"
#include "form/form.hpp"
#include "observable/selection.hpp"

namespace skypoles::gaussian {

/// How one cap's measured spectrum adds to the data vector.
struct Contribution {
  const Spectrum& measured;
  Form form;  ///< With the multipoles that are selected
  Index merged_bins;
  std::vector<Index> places;      ///< The merged bin that each measured one goes to, or kLeftOut
  std::vector<double> weights;    ///< With which it does
  std::vector<Index> entries;     ///< In the vector, or kLeftOut, by [multipole][merged bin]
  std::vector<int> fields{};      ///< On each leg
  double unit = 1;                ///< What it is for a product of 1, of fields whose I22 are 1
  bool lacks_shot_noise = false;  ///< It was removed

  [[nodiscard]] Index multipoles() const { return count_of(form.multipoles); }
  [[nodiscard]] int ell(Index multipole) const { return form.multipoles[multipole].ell; }
  [[nodiscard]] Index entry(Index multipole, Index bin) const {
    return entries[multipole * merged_bins + places[bin]];
  }
  /// What its entries multiply each of a measured bin's products by, beside the multipole's weight.
  [[nodiscard]] double scale(Index bin) const {
    return fraction_of(unit * weights[bin], measured.bins.counts[bin]);
  }
  /// With none for a leg that is not binned.
  [[nodiscard]] Int3 shells(Index bin) const {
    Int3 own{Shells::kNone, Shells::kNone, Shells::kNone};
    for (int side = 0; side < measured.kind.sides; ++side) own[side] = measured.shell(bin, side);
    return own;
  }
  /// The measured bins that are not left out.
  [[nodiscard]] std::vector<Index> used_bins() const;
  /// The range of k on the binned sides of some measured bins, or on one side.
  [[nodiscard]] ShellBounds range(std::span<const Index> bins, int only_side = -1) const;
};

/// The entries of one statistic's spectra in one merged bin.
struct BinBlock {
  struct Member {
    const Contribution* part;
    Index multipole;
  };

  std::vector<Index> bins;  ///< Those that were measured
  std::vector<Member> members{};
  std::vector<Index> entries{};  ///< For each member

  [[nodiscard]] Index size() const { return count_of(entries); }
  [[nodiscard]] const Contribution& first() const { return *members[0].part; }
};

/// The parts must outlive them. Those of one statistic are adjacent.
std::vector<BinBlock> blocks_of(std::span<const Contribution> parts);

/// 0 for what rounding leaves of terms of this size that cancel, so that an entry which is
/// identically zero shows as one.
inline double without_rounding(double sum, double size) {
  return std::abs(sum) < 1e-10 * std::abs(size) ? 0 : sum;
}

Shells shells_of(const Spectrum& spectrum);

}  // namespace skypoles::gaussian
