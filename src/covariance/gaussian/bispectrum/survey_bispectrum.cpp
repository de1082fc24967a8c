#include "covariance/gaussian/bispectrum/terms.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/bispectrum/shell_overlaps.hpp"

namespace skypoles::gaussian {
namespace {

using Cell = TriangleCells::Cell;

/// Unit vectors for the three sides that may carry a multipole's line of sight. The product of two
/// is the correlation between their lines of sight.
std::array<Vec3, 3> sight_channels(double correlation) {
  const double common = std::sqrt((1 + 2 * std::clamp(correlation, 0.0, 1.0)) / 3);
  std::array<Vec3, 3> channels{};
  for (int side = 0; side < 3; ++side) {
    const std::complex<double> own =
        std::sqrt(std::max(1 - square(common), 0.0)) * rotation<double>(side / 3.0);
    channels[side] = {common, own.real(), own.imag()};
  }
  return channels;
}

/// What multiplies the amplitudes of each [part][bin][multipole]. It gives a bin as many triplets
/// as the box's modes do, and takes off what the window does not resolve of its weight.
using BinFactors = std::vector<std::vector<std::vector<double>>>;

BinFactors bin_factors(const CapModel& model, const TriangleCells& cells,
                       const ShellOverlaps& overlaps) {
  const auto counts = continuum_sums(model.box, cells, [](const Triangle&) { return 1.0; });
  BinFactors factors;
  for (const Contribution& part : cells.parts()) {
    const Spectrum& measured = part.measured;
    std::map<int, Bessels> by_shell;
    const auto resolved = [&](Index bin, int side, int ell) {
      const int shell = measured.shell(bin, side);
      if (!by_shell.contains(shell)) {
        by_shell[shell] = overlaps.resolved_parts(measured.edges(bin, side));
      }
      return by_shell[shell][ell];
    };
    auto& own = factors.emplace_back(measured.size());
    for (const Index bin : part.used_bins()) {
      const double triplets =
          static_cast<double>(measured.bins.counts[bin]) / counts[factors.size() - 1][bin];
      for (const Weight& weight : part.form.multipoles) {
        double kept = 1;
        for (int side = 0; side < count_of(weight.orders); ++side) {
          kept *= resolved(bin, side, weight.orders[side]);
        }
        own[bin].push_back(model.box.volume() * std::sqrt(triplets * kept));
      }
    }
  }
  return factors;
}

/// [entry][triangle][channel]
std::vector<double> channel_amplitudes(const CapModel& model, const TriangleCells& cells,
                                       const Cell& cell, const ShellOverlaps& overlaps,
                                       const BinFactors& factors) {
  const std::vector<Triangle> triangles =
      continuum_triangles(model.box, cells.shells(), cell.shells);
  std::vector<double> own(triangles.size());
  std::ranges::transform(triangles, own.begin(),
                         [&](const Triangle& each) { return each.amplitude(model); });
  std::vector<double> values(cell.entries.size() * triangles.size() * 3);
  for (const TriangleCells::Member& member : cell.members) {
    const Contribution& part = cells.parts()[member.part];
    const int carrier = member.order[part.form.sighted_leg()];
    for (Index m = 0; m < part.multipoles(); ++m) {
      const double factor = factors[member.part][member.bin][m] / std::sqrt(cell.symmetry());
      const Vec3 channel = sight_channels(overlaps.sight_correlation(part.ell(m)))[carrier];
      double* next = &values[(member.slot + m) * count_of(triangles) * 3];
      for (std::size_t t = 0; t < triangles.size(); ++t) {
        const double value = factor * own[t] * cells.weight(member, m, triangles[t]);
        for (const double share : channel) {
          *next = without_rounding(*next + share * value, factor * own[t] * cells.scale(member));
          ++next;
        }
      }
    }
  }
  return values;
}

/// The last of the cells' shells that lies in a measured one.
int typical_shell(const TriangleCells& cells) {
  const Contribution& part = cells.parts()[0];
  return cells.shells().find(
      square(part.measured.edges(part.used_bins().back(), 0)[1] * (1 - 1e-6)));
}

/// The roots of the parts in the mixture that has the cell's mean cosines between its sides.
ShapeMixture root_mixture(const CapModel& model, const Shells& shells, const Int3& cell) {
  ShapeMixture parts{};
  for (const auto& [k, sides, weight] : continuum_triangles(model.box, shells, cell)) {
    const Vec3 cosines{dot(sides[1], sides[2]), dot(sides[0], sides[2]), dot(sides[0], sides[1])};
    const double equilateral = -2 * (1 + cosines[0] + cosines[1] + cosines[2]);
    parts[3] += weight * equilateral;
    for (int i = 0; i < 9; ++i) {  // Sides in one shell share alike
      if (cell[i / 3] != cell[i % 3]) continue;
      parts[i / 3] += weight * (1 + cosines[i % 3] - equilateral / 2) / 2 /
                      static_cast<double>(std::ranges::count(cell, cell[i / 3]));
    }
  }
  for (double& part : parts) part = std::max(part, 0.0);
  const double total = parts[0] + parts[1] + parts[2] + parts[3];
  for (double& part : parts) part = std::sqrt(part / total);
  return parts;
}

/// A cell, with what its covariance with others is made from.
struct ReadyCell {
  const Cell* cell;
  ShapeMixture roots;
  std::vector<float> amplitudes;
  std::vector<double> units;  ///< Of each entry's, which keep them within single precision
};

ReadyCell ready_cell(const Cell& cell, const ShapeMixture& roots,
                     const std::vector<double>& amplitudes) {
  ReadyCell ready{&cell, roots, std::vector<float>(amplitudes.size()), {}};
  const Index length = count_of(amplitudes) / count_of(cell.entries);
  for (Index first = 0; first < count_of(amplitudes); first += length) {
    const double unit = ready.units.emplace_back(
        std::sqrt(dot_product(&amplitudes[first], &amplitudes[first], length)));
    for (Index i = first; i < first + length && unit > 0; ++i) {
      ready.amplitudes[i] = static_cast<float>(amplitudes[i] / unit);
    }
  }
  return ready;
}

double overlap_of(const ShellOverlaps& overlaps, const ReadyCell& one, const ReadyCell& other) {
  double sum = 0;
  for (const auto& [a, b, c] : kOrders) {
    const Int3 turned{other.cell->shells[a], other.cell->shells[b], other.cell->shells[c]};
    if (!overlaps.are_near(one.cell->shells, turned)) continue;
    const ShapeMixture roots{other.roots[a], other.roots[b], other.roots[c], other.roots[3]};
    const ShapeMixture by_shape = overlaps(one.cell->shells, turned);
    for (int shape = 0; shape < 4; ++shape) {
      sum += one.roots[shape] * roots[shape] * by_shape[shape];
    }
  }
  return sum / std::sqrt(one.cell->symmetry() * other.cell->symmetry());
}

/// The covariance of one cell's entries with those of the cells up to it, as [own][any entry]. Its
/// own counts half, since the transpose is added too.
std::vector<double> rows_of(const ShellOverlaps& overlaps, std::span<const ReadyCell> cells,
                            Index size) {
  const ReadyCell& own = cells.back();
  const Index entries = count_of(own.cell->entries);
  const Index length = count_of(own.amplitudes) / entries;
  std::vector<double> rows(entries * size);
  for (const ReadyCell& other : cells) {
    const double overlap = overlap_of(overlaps, own, other) / (&other == &own ? 2 : 1);
    for (Index a = 0; a < entries && overlap != 0; ++a) {
      for (Index b = 0; b < count_of(other.cell->entries); ++b) {
        rows[a * size + other.cell->entries[b]] +=
            overlap * own.units[a] * other.units[b] *
            sum_of_products(&own.amplitudes[a * length], &other.amplitudes[b * length], length);
      }
    }
  }
  return rows;
}

}  // namespace

// The overlaps and the amplitudes' products are both positive definite, and so is their product.
void add_survey_bispectrum(const CapModel& model, const TriangleCells& cells,
                           SymmetricMatrix& matrix) {
  const Progress progress(model.observer, "covariance of B");
  const ShellOverlaps overlaps(model, cells.shells(), typical_shell(cells));
  const BinFactors factors = bin_factors(model, cells, overlaps);
  std::vector<ReadyCell> ready(cells.cells().size());
  model.crew.for_each(count_of(ready), [&](Index i, int /*thread*/) {
    const Cell& cell = cells.cells()[i];
    ready[i] = ready_cell(cell, root_mixture(model, cells.shells(), cell.shells),
                          channel_amplitudes(model, cells, cell, overlaps, factors));
  });
  in_batches(
      model.crew, count_of(ready), progress,
      [&](Index i) { return rows_of(overlaps, std::span(ready).first(i + 1), matrix.size()); },
      [&](Index i, const std::vector<double>& rows) {
        for (Index j = 0; j < count_of(rows); ++j) {
          if (rows[j] == 0) continue;
          const Index row = ready[i].cell->entries[j / matrix.size()];
          const Index column = j % matrix.size();
          matrix.lower(std::max(row, column), std::min(row, column)) +=
              (row == column ? 2 : 1) * rows[j];
        }
      });
}

}  // namespace skypoles::gaussian
