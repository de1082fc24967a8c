#include "covariance/gaussian/bispectrum/terms.hpp"

#include <algorithm>

#include "core/maths/harmonics.hpp"
#include "core/refuse.hpp"
#include "covariance/gaussian/bispectrum/continuum.hpp"
#include "covariance/gaussian/quadrature.hpp"
#include "statistics/statistic.hpp"

namespace skypoles::gaussian {
namespace {

/// The powers of a triangle's sides, without their shot noise.
Vec3 clustering_of(const CapModel& model, const Triangle& triangle) {
  Vec3 powers{};
  for (int side = 0; side < 3; ++side) {
    const TotalPower total = model.power(triangle.k[side]);
    powers[side] = total.at(triangle.sides[side][0]) - total.noise;
  }
  return powers;
}

double products_of(const Vec3& p) { return p[0] * p[1] + p[1] * p[2] + p[2] * p[0]; }

/// Least squares, with each bin weighted by the inverse of its Gaussian variance.
double fitted_ratio(const CapModel& model, const TriangleCells& cells,
                    const std::vector<std::vector<double>>& counts) {
  const auto products = continuum_sums(model.box, cells, [&](const Triangle& each) {
    return products_of(clustering_of(model, each));
  });
  const auto variances = continuum_sums(model.box, cells, [&](const Triangle& each) {
    return square(each.amplitude(model)) / each.weight;
  });
  for (std::size_t i = 0; i < cells.parts().size(); ++i) {
    const Contribution& part = cells.parts()[i];
    const auto monopole =
        std::ranges::find_if(part.measured.multipoles, [&](const Multipole& multipole) {
          return form_of(part.measured, {multipole.name}).multipoles[0].is_monopole();
        });
    if (monopole == part.measured.multipoles.end() || !part.lacks_shot_noise) continue;
    double fit = 0;
    double norm = 0;
    for (const Index bin : part.used_bins()) {
      const double weight = counts[i][bin] * products[i][bin] / variances[i][bin];
      fit += weight * monopole->values[bin];
      norm += weight * products[i][bin] / counts[i][bin];
    }
    return norm > 0 ? fit / norm : 0;
  }
  refuse(
      "the connected terms are made from B0 or B000 with its shot noise removed, and neither was "
      "measured");
}

/// The share of each of the power's bins in a shell's modes.
std::vector<std::pair<Index, double>> bins_in(const ShellBounds& shell, const Contribution& power) {
  std::vector<std::pair<Index, double>> shares;
  for (const Index bin : power.used_bins()) {
    const ShellBounds& edges = power.measured.edges(bin, 0);
    const ShellBounds common{std::max(shell[0], edges[0]), std::min(shell[1], edges[1])};
    if (common[0] < common[1]) {
      shares.emplace_back(bin, shell_measure(common) / shell_measure(shell));
    }
  }
  return shares;
}

/// To the multipoles 0, 2 and 4 of one side's power. That side's mode is the one that P measures,
/// so its object may also be on either other side, which adds the shot noise.
Vec3 response_of(const CapModel& model, const Triangle& triangle, int side, double ratio) {
  const Vec3 p = clustering_of(model, triangle);
  const TotalPower own = model.power(triangle.k[side]);
  const double mu = triangle.sides[side][0];
  const double bispectrum = ratio * products_of(p) + own.noise * (p[0] + p[1] + p[2] - p[side]);
  // A direction whose power is low only by noise must not take over.
  return scaled({1, legendre(2, mu), legendre(4, mu)},
                bispectrum / std::max(own.at(mu), own.poles[0] / 3));
}

}  // namespace

std::vector<double> responses_to_power(const CapModel& model, const TriangleCells& cells,
                                       const Contribution& power, Index entries) {
  const auto counts = continuum_sums(model.box, cells, [](const Triangle&) { return 1.0; });
  const double ratio = fitted_ratio(model, cells, counts);
  const auto rows_of = [&](const TriangleCells::Cell& cell) {
    const std::vector<Triangle> triangles =
        continuum_triangles(model.box, cells.shells(), cell.shells);
    std::vector<double> rows(cell.entries.size() * power.size());
    for (int side = 0; side < 3; ++side) {
      std::vector<Vec3> sums(cell.entries.size());
      for (const Triangle& triangle : triangles) {
        const Vec3 response = response_of(model, triangle, side, ratio);
        for (const TriangleCells::Member& member : cell.members) {
          const Spectrum& measured = cells.parts()[member.part].measured;
          const double share = triangle.weight / cell.symmetry() / counts[member.part][member.bin] *
                               static_cast<double>(measured.bins.counts[member.bin]) *
                               measured.normalization;
          for (Index m = 0; m < cells.parts()[member.part].multipoles(); ++m) {
            sums[member.slot + m] =
                plus(sums[member.slot + m], response, share * cells.weight(member, m, triangle));
          }
        }
      }
      for (const auto& [bin, share] : bins_in(cells.shells().bounds()[cell.shells[side]], power)) {
        for (Index i = 0; i < 3 * count_of(sums); ++i) {
          rows[i / 3 * power.size() + power.entry(i % 3, bin)] += share * sums[i / 3][i % 3];
        }
      }
    }
    return rows;
  };
  return rows_by_entry(model.crew, cells, entries, power.size(),
                       Progress(model.observer, "connected terms"), rows_of);
}

}  // namespace skypoles::gaussian
