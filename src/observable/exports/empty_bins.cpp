#include "observable/exports/empty_bins.hpp"

#include <limits>
#include <numeric>

namespace skypoles {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

template <class T>
std::vector<T> spread(std::vector<T> values, std::span<const Index> places, Index size,
                      const T& filler) {
  std::vector<T> all(size, filler);
  for (std::size_t i = 0; i < places.size(); ++i) all[places[i]] = std::move(values[i]);
  return all;
}

/// Returns each old bin's place.
std::vector<Index> fill_diagonal(Spectrum& spectrum) {
  const int sides = spectrum.kind.sides;
  Bins bins{spectrum.bins.shells};
  for (int shell = 0; shell < count_of(bins.shells); ++shell) {
    bins.add(std::vector(sides, shell), std::vector(sides, kUnknown), 0);
  }
  std::vector<Index> places;
  for (Index bin = 0; bin < spectrum.size(); ++bin) {
    const Index place = places.emplace_back(spectrum.shell(bin, 0));
    bins.counts[place] = spectrum.bins.counts[bin];
    std::ranges::copy(spectrum.k(bin), bins.k.begin() + place * sides);
  }
  spectrum.bins = std::move(bins);
  for (Multipole& multipole : spectrum.multipoles) {
    multipole.values = spread(multipole.values, places, spectrum.size(), 0.0);
    multipole.shot_noise = spread(multipole.shot_noise, places, spectrum.size(), kUnknown);
  }
  return places;
}

}  // namespace

bool is_diagonal(const Spectrum& spectrum) {
  for (Index i = 0; i < count_of(spectrum.bins.side_shells); ++i) {
    if (spectrum.bins.side_shells[i] != spectrum.shell(i / spectrum.kind.sides, 0)) return false;
  }
  return true;
}

std::vector<Index> add_empty_bins(Observable& observable, bool with_diagonals) {
  std::vector<Index> all;
  Index first = 0;
  for (Spectrum& spectrum : observable) {
    std::vector<Index> places(spectrum.size());
    std::iota(places.begin(), places.end(), 0);
    if (spectrum.kind.sides <= (with_diagonals ? 2 : 1) && is_diagonal(spectrum)) {
      places = fill_diagonal(spectrum);
    }
    for (Index m = 0; m < count_of(spectrum.multipoles); ++m, first += spectrum.size()) {
      for (const Index place : places) all.push_back(first + place);
    }
  }
  return all;
}

void add_empty_bins(Matrix& matrix, bool is_covariance, bool with_diagonals) {
  const std::vector<Index> places = add_empty_bins(matrix.rows, with_diagonals);
  const Index size = count_entries(matrix.rows);
  if (size == count_of(places)) return;
  if (is_covariance) {
    matrix.columns = matrix.rows;
    for (std::vector<double>& row : matrix.values) row = spread(row, places, size, 0.0);
  }
  matrix.values = spread(std::move(matrix.values), places, size,
                         std::vector<double>(count_entries(matrix.columns)));
}

}  // namespace skypoles
