#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/arithmetic.hpp"
#include "core/fingerprint.hpp"
#include "skypoles/estimators/measurement.hpp"

namespace skypoles {

using ShellBounds = std::array<double, 2>;

/// All that selecting, joining, storing and exporting a statistic need to know of it. Files carry
/// it, so a reader need not have heard of the statistic.
struct SpectrumKind {
  std::string statistic;  ///< Its section in a config and its group in a file, such as "power"
  std::string symbol;     ///< What its multipoles' names start with, such as "P"
  std::string counted;    ///< What a bin averages over, such as "modes"
  int sides = 1;          ///< The shells that make a bin
  bool has_sorted_sides = false;  ///< They descend, so that a bin stands for all their orders
  std::string reduced_symbol{};   ///< Of Multipole::reduced, if it has that
  std::string lsstypes_basis{};   ///< Empty if lsstypes has no type for it

  /// Four modes or more can cancel in pairs.
  [[nodiscard]] bool has_disconnected_part() const { return sides > 3; }
};

struct Bins {
  std::vector<ShellBounds> shells{};  ///< Ascending, with the empty ones
  std::vector<int> side_shells{};     ///< [bin][side], as is the next
  std::vector<double> k{};
  std::vector<Index> counts{};
  bool lacks_empty_shells = false;  ///< As the covariances and windows of version 0.2 do

  bool operator==(const Bins&) const = default;

  /// With a shell and a mean k for each side.
  void add(const std::vector<int>& bin_shells, const std::vector<double>& bin_k, Index count) {
    side_shells.insert(side_shells.end(), bin_shells.begin(), bin_shells.end());
    k.insert(k.end(), bin_k.begin(), bin_k.end());
    counts.push_back(count);
  }

  /// One bin for each shell.
  static Bins of_shells(std::vector<ShellBounds> shells, std::vector<double> k,
                        std::vector<Index> counts);
  /// From the edges of each side of each bin. Without `shells`, those are all that there are.
  static Bins of_edges(std::vector<ShellBounds> shells, std::span<const ShellBounds> edges,
                       std::vector<double> k, std::vector<Index> counts);
};

/// Values by [bin][side].
template <class T, std::size_t kSides>
std::vector<T> flattened(const std::vector<std::array<T, kSides>>& rows) {
  std::vector<T> values;
  for (const auto& row : rows) values.insert(values.end(), row.begin(), row.end());
  return values;
}

/// One statistic's multipoles in its bins.
struct Spectrum {
  SpectrumKind kind;
  Bins bins{};
  double normalization = 0;  ///< 0 if it is not known
  std::vector<Multipole> multipoles{};
  std::string tracers{};    ///< Such as "12"; empty for the first tracer alone
  bool is_reduced = false;  ///< The reduced values have taken the place of the plain ones
  std::optional<double> fkp_normalization{};
  std::optional<double> mesh_normalization{};
  std::optional<Wedges> wedges{};
  std::optional<double> effective_redshift{};
  std::vector<double> alphas{};  ///< Each tracer's, with its weights; none if they are not known
  std::string source{};          ///< Its campaign's name, in a vector that is joined from several

  [[nodiscard]] Index size() const { return count_of(bins.counts); }
  [[nodiscard]] std::string group() const {
    return kind.statistic + (tracers.empty() ? "" : "_") + tracers;
  }
  /// What tells it from the others in its vector.
  [[nodiscard]] std::string path() const {
    return source.empty() ? group() : source + '/' + group();
  }
  [[nodiscard]] const std::string& symbol() const {
    return is_reduced ? kind.reduced_symbol : kind.symbol;
  }
  [[nodiscard]] bool has_reduced() const { return !kind.reduced_symbol.empty() && !is_reduced; }
  [[nodiscard]] int shell(Index bin, int side) const {
    return bins.side_shells[bin * kind.sides + side];
  }
  [[nodiscard]] const ShellBounds& edges(Index bin, int side) const {
    return bins.shells[shell(bin, side)];
  }
  [[nodiscard]] std::span<const double> k(Index bin) const {
    return std::span(bins.k).subspan(bin * kind.sides, kind.sides);
  }
};

/// A labelled vector: spectrum by spectrum, multipole by multipole, and bin by bin.
using Observable = std::vector<Spectrum>;

struct Entry {
  const Spectrum& spectrum;
  const Multipole& multipole;
  Index bin;

  /// Such as "P2".
  [[nodiscard]] std::string name() const { return spectrum.symbol() + multipole.name; }
  /// Such as "P2 at k = 0.05".
  [[nodiscard]] std::string description() const;
  /// NaN for a side that it does not have.
  [[nodiscard]] double k(int side) const;
};

std::vector<Entry> entries_of(const Observable& observable);

struct TracerTotals {
  double alpha = 0;
  CatalogTotals data{};
  CatalogTotals randoms{};  ///< Zeros for a periodic box
  ShiftedTotals shifted{};
};

/// What measuring a catalogue gives. Measurement is its public form, and describes the members.
struct Result {
  Vec3 box{};
  Vec3 box_centre{};
  Int3 mesh{};
  std::array<Vec3, 3> los_tensor{};
  std::vector<TracerTotals> tracers{TracerTotals{}};
  std::vector<std::pair<std::string, double>> seconds{};
  Observable spectra{};
  std::string config{};
  double accuracy = 0;
  std::optional<double> effective_redshift{};
  Fingerprint fingerprint{};            ///< Of the data. Older files, and the library's, have none.
  std::vector<double> grid_divisors{};  ///< For each tracer that is a grid: its mean, or else 1
  std::string transform{};

  [[nodiscard]] const CatalogTotals& data() const { return tracers[0].data; }
  [[nodiscard]] const CatalogTotals& randoms() const { return tracers[0].randoms; }
};

}  // namespace skypoles
