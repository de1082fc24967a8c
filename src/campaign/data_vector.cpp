#include "campaign/data_vector.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/refuse.hpp"
#include "core/shells.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

using ShellEdges = std::vector<std::array<double, 2>>;

constexpr double kNoSide = std::numeric_limits<double>::quiet_NaN();

/// The shells within a selection's range, merged.
class MergedShells {
 public:
  MergedShells(const ShellEdges& fine, const StatisticSelection& selection)
      : merged_(fine.size(), Shells::kNone) {
    Index kept = 0;
    for (std::size_t shell = 0; shell < fine.size(); ++shell) {
      const auto [lower, upper] = fine[shell];
      if (lower < selection.kmin * (1 - kEdgeTolerance) ||
          upper > selection.kmax * (1 + kEdgeTolerance))
        continue;
      if (kept++ % selection.rebin == 0) edges_.push_back({lower, upper});
      edges_.back()[1] = upper;
      merged_[shell] = static_cast<int>(edges_.size()) - 1;
    }
  }

  [[nodiscard]] int of(Index shell) const { return merged_[shell]; }
  [[nodiscard]] const std::array<double, 2>& edges(int merged) const { return edges_[merged]; }

 private:
  std::vector<int> merged_;
  ShellEdges edges_;
};

void add_part(VectorBin& bin, Index row, Index count, const Vec3& k) {
  bin.count += count;
  bin.parts.emplace_back(row, count);
  for (int side = 0; side < 3; ++side) bin.k[side] += static_cast<double>(count) * k[side];
}

std::vector<VectorBin> normalised(std::map<Int3, VectorBin> sums) {
  std::vector<VectorBin> bins;
  for (auto& [shells, bin] : sums) {
    const auto count = static_cast<double>(bin.count);
    for (auto& [row, weight] : bin.parts) weight /= count;
    for (double& k : bin.k) k /= count;
    bins.push_back(std::move(bin));
  }
  return bins;
}

std::vector<VectorBin> power_bins(const PowerSpectrum& power, const StatisticSelection& selection) {
  const MergedShells shells(power.k_edges, selection);
  std::map<Int3, VectorBin> sums;
  for (Index row = 0; row < count_of(power.k); ++row) {
    if (shells.of(row) == Shells::kNone || power.modes[row] == 0) continue;
    VectorBin& bin = sums[{shells.of(row), 0, 0}];
    bin.edges = {shells.edges(shells.of(row)), {kNoSide, kNoSide}, {kNoSide, kNoSide}};
    add_part(bin, row, power.modes[row], {power.k[row], kNoSide, kNoSide});
  }
  return normalised(std::move(sums));
}

/// The ways to order a bin's descending shells.
int orderings(const Int3& shells) {
  if (shells[0] == shells[2]) return 1;
  return shells[0] == shells[1] || shells[1] == shells[2] ? 3 : 6;
}

// Where two sides fall in one merged shell, its bin holds their triplets in either order.
std::vector<VectorBin> triangle_vector_bins(const Bispectrum& bispectrum,
                                            const StatisticSelection& selection) {
  const MergedShells shells(bispectrum.shell_edges, selection);
  std::map<Int3, VectorBin> sums;
  for (Index row = 0; row < count_of(bispectrum.k); ++row) {
    const Int3& fine = bispectrum.shells[row];
    const Int3 merged{shells.of(fine[0]), shells.of(fine[1]), shells.of(fine[2])};
    if (std::ranges::min(merged) == Shells::kNone || bispectrum.triangles[row] == 0) continue;
    VectorBin& bin = sums[merged];
    bin.edges = {shells.edges(merged[0]), shells.edges(merged[1]), shells.edges(merged[2])};
    add_part(bin, row, bispectrum.triangles[row] * (orderings(fine) / orderings(merged)),
             bispectrum.k[row]);
  }
  return normalised(std::move(sums));
}

const std::vector<double>& values_named(const std::vector<Multipole>& multipoles, char symbol,
                                        const std::string& name) {
  const auto found = std::ranges::find(multipoles, name, &Multipole::name);
  if (found == multipoles.end()) refuse("{} was not measured", excerpt(symbol + name));
  return symbol == 'Q' ? found->reduced : found->values;
}

const std::vector<Multipole>& multipoles_like(const Measurement& first, const Measurement& other,
                                              char symbol) {
  if (symbol == 'P') {
    const auto& power = other.power;
    if (!power || power->k_edges != first.power->k_edges || power->modes != first.power->modes) {
      refuse("its power spectrum does not have the first mock's bins");
    }
    return power->multipoles;
  }
  const auto& b = other.bispectrum;
  if (!b || b->shell_edges != first.bispectrum->shell_edges ||
      b->shells != first.bispectrum->shells || b->triangles != first.bispectrum->triangles) {
    refuse("its bispectrum does not have the first mock's bins");
  }
  return b->multipoles;
}

}  // namespace

DataVector::DataVector(Measurement first, const Selection& selection) : first_(std::move(first)) {
  if (const auto& power = first_.power; power && selection.power.wanted) {
    add_entries('P', power_bins(*power, selection.power), power->multipoles, selection.power);
  }
  if (const auto& b = first_.bispectrum; b && selection.bispectrum.wanted) {
    add_entries(selection.reduced ? 'Q' : 'B', triangle_vector_bins(*b, selection.bispectrum),
                b->multipoles, selection.bispectrum);
  }
  if (entries_.empty()) refuse("the selection leaves nothing of what the mocks' results hold");
}

void DataVector::add_entries(char symbol, std::vector<VectorBin> bins,
                             const std::vector<Multipole>& measured,
                             const StatisticSelection& selection) {
  if (bins.empty()) {
    refuse("no bin of {} that holds modes lies from k = {} to {}", symbol, selection.kmin,
           selection.kmax);
  }
  std::vector<std::string> names = selection.multipoles;
  for (std::size_t i = 0; selection.multipoles.empty() && i < measured.size(); ++i)
    names.push_back(measured[i].name);
  for (const std::string& name : names) {
    values_named(measured, symbol, name);
    if (std::ranges::count(names, name) > 1) refuse("{}{} is selected twice", symbol, name);
    for (Index bin = 0; bin < count_of(bins); ++bin)
      entries_.push_back({symbol, name, count_of(bins_) + bin});
  }
  std::ranges::move(bins, std::back_inserter(bins_));
}

std::string DataVector::describe(Index entry) const {
  const auto& [symbol, multipole, bin] = entries_[entry];
  return fmt::format("{}{} at k = {:.4g}", symbol, multipole,
                     fmt::join(std::span(bins_[bin].k).first(symbol == 'P' ? 1 : 3), ", "));
}

void DataVector::fill(const Measurement& measurement, std::span<double> values) const {
  const std::vector<double>* source = nullptr;
  for (Index i = 0; i < size(); ++i) {
    const auto& [symbol, multipole, bin] = entries_[i];
    if (i == 0 || symbol != entries_[i - 1].symbol || multipole != entries_[i - 1].multipole) {
      source = &values_named(multipoles_like(first_, measurement, symbol), symbol, multipole);
    }
    values[i] = 0;
    for (const auto& [row, weight] : bins_[bin].parts) values[i] += weight * (*source)[row];
    if (!std::isfinite(values[i])) refuse("{} is not finite", describe(i));
  }
}

}  // namespace skypoles
