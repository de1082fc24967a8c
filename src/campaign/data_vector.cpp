#include "campaign/data_vector.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/refuse.hpp"
#include "core/text.hpp"

namespace skypoles {
namespace {

constexpr double kNoSide = std::numeric_limits<double>::quiet_NaN();

std::vector<VectorBin> bins_of(const PowerSpectrum& power) {
  std::vector<VectorBin> bins;
  for (std::size_t i = 0; i < power.k.size(); ++i) {
    bins.push_back({{power.k[i], kNoSide, kNoSide},
                    {{power.k_edges[i], {kNoSide, kNoSide}, {kNoSide, kNoSide}}},
                    power.modes[i]});
  }
  return bins;
}

std::vector<VectorBin> bins_of(const Bispectrum& bispectrum) {
  const auto& edges = bispectrum.shell_edges;
  std::vector<VectorBin> bins;
  for (std::size_t i = 0; i < bispectrum.k.size(); ++i) {
    const auto [s1, s2, s3] = bispectrum.shells[i];
    bins.push_back({bispectrum.k[i], {edges[s1], edges[s2], edges[s3]}, bispectrum.triangles[i]});
  }
  return bins;
}

const Multipole& multipole_named(const std::vector<Multipole>& multipoles, char symbol,
                                 const std::string& name) {
  const auto found = std::ranges::find(multipoles, name, &Multipole::name);
  if (found == multipoles.end()) refuse("{} was not measured", excerpt(symbol + name));
  return *found;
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
    const auto& shells = shells_["power"] = merged_shells(power->k_edges, selection.power.cut);
    add_entries('P', merged_bins(bins_of(*power), shells), power->multipoles, selection.power);
  }
  if (const auto& b = first_.bispectrum; b && selection.bispectrum.wanted) {
    const auto& shells = shells_["bispectrum"] =
        merged_shells(b->shell_edges, selection.bispectrum.cut);
    add_entries(selection.reduced ? 'Q' : 'B', merged_bins(bins_of(*b), shells), b->multipoles,
                selection.bispectrum);
  }
  if (entries_.empty()) refuse("the selection leaves nothing of what the mocks' results hold");
}

void DataVector::add_entries(char symbol, std::vector<VectorBin> bins,
                             const std::vector<Multipole>& measured,
                             const StatisticSelection& selection) {
  if (bins.empty()) {
    refuse("no bin of {} that holds modes lies from k = {} to {}", symbol, selection.cut.kmin,
           selection.cut.kmax);
  }
  std::vector<std::string> names = selection.multipoles;
  for (std::size_t i = 0; selection.multipoles.empty() && i < measured.size(); ++i) {
    names.push_back(measured[i].name);
  }
  for (const std::string& name : names) {
    multipole_named(measured, symbol, name);
    if (std::ranges::count(names, name) > 1) refuse("{}{} is selected twice", symbol, name);
    for (Index bin = 0; bin < count_of(bins); ++bin) {
      entries_.push_back({symbol, name, count_of(bins_) + bin});
    }
  }
  std::ranges::move(bins, std::back_inserter(bins_));
}

std::string DataVector::describe(Index entry) const {
  const auto& [symbol, multipole, bin] = entries_[entry];
  return fmt::format("{}{} at k = {:.4g}", symbol, multipole,
                     fmt::join(std::span(bins_[bin].k).first(symbol == 'P' ? 1 : 3), ", "));
}

template <class Take>
void DataVector::for_each_part(const Measurement& measurement, Take take) const {
  const Multipole* source = nullptr;
  for (Index i = 0; i < size(); ++i) {
    const auto& [symbol, multipole, bin] = entries_[i];
    if (i == 0 || symbol != entries_[i - 1].symbol || multipole != entries_[i - 1].multipole) {
      source = &multipole_named(multipoles_like(first_, measurement, symbol), symbol, multipole);
    }
    for (const auto& [row, weight] : bins_[bin].parts) take(i, *source, row, weight);
  }
}

void DataVector::fill(const Measurement& measurement, std::span<double> values) const {
  std::ranges::fill(values, 0);
  for_each_part(measurement, [&](Index i, const Multipole& source, Index row, double weight) {
    values[i] += weight * (entries_[i].symbol == 'Q' ? source.reduced : source.values)[row];
    if (!std::isfinite(values[i])) refuse("{} is not finite", describe(i));
  });
}

void DataVector::add_to(Companions& sums, const Measurement& measurement, double factor) const {
  sums.shot_noise.resize(size());
  sums.normalization.resize(size());
  for_each_part(measurement, [&](Index i, const Multipole& source, Index row, double weight) {
    const char symbol = entries_[i].symbol;
    if (symbol != 'Q') sums.shot_noise[i] += factor * weight * source.shot_noise[row];
    sums.normalization[i] +=
        factor * weight *
        (symbol == 'P' ? measurement.power->normalization : measurement.bispectrum->normalization);
  });
}

}  // namespace skypoles
