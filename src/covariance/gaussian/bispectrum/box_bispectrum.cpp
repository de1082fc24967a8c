#include "covariance/gaussian/bispectrum/terms.hpp"

#include <algorithm>

#include "statistics/bispectrum/triangle_counts.hpp"
#include "sums/bin_triplets.hpp"

namespace skypoles::gaussian {
namespace {

using Cell = TriangleCells::Cell;

std::vector<Triangle> triangles_in(const CapModel& model, const Shells& shells, const Int3& cell,
                                   Index count) {
  constexpr Index kMostListed = 1 << 17;
  constexpr Index kDraws = 1 << 15;
  const sampled::BinTriplets bin(model.box, shells, cell);
  RandomStream random(1, RandomStream::Purpose::covariance,
                      (Index{cell[0]} * shells.size() + cell[1]) * shells.size() + cell[2]);
  const auto triplets = count <= kMostListed ? bin.all() : bin.draw(kDraws, random);
  const Vec3& los = *model.los;
  const Vec3 across = perpendicular_to(los);
  const Vec3 up = cross(los, across);
  std::vector<Triangle> triangles;
  triangles.reserve(triplets.size());
  for (const sampled::Sides& q : triplets) {
    Triangle& triangle = triangles.emplace_back();
    triangle.weight = fraction_of(count, triplets.size());
    for (int side = 0; side < 3; ++side) {
      triangle.k[side] = length(q[side]);
      triangle.sides[side] =
          scaled({dot(q[side], los), dot(q[side], across), dot(q[side], up)}, 1 / triangle.k[side]);
    }
  }
  return triangles;
}

/// [entry][triangle]
std::vector<double> amplitudes_of(const CapModel& model, const TriangleCells& cells,
                                  const Cell& cell, std::span<const Triangle> triangles) {
  std::vector<double> values(cell.entries.size() * triangles.size());
  for (Index t = 0; t < count_of(triangles); ++t) {
    const double amplitude = triangles[t].amplitude(model);
    for (const TriangleCells::Member& member : cell.members) {
      for (Index m = 0; m < cells.parts()[member.part].multipoles(); ++m) {
        double& sum = values[(member.slot + m) * count_of(triangles) + t];
        sum = without_rounding(sum + amplitude * cells.weight(member, m, triangles[t]),
                               amplitude * cells.scale(member));
      }
    }
  }
  return values;
}

/// Between the cell's entries, row by row.
std::vector<double> cell_block(const CapModel& model, const TriangleCells& cells, const Cell& cell,
                               Index count) {
  constexpr Index kAtOnce = 512;
  const std::vector<Triangle> triangles = triangles_in(model, cells.shells(), cell.shells, count);
  const Index size = count_of(cell.entries);
  std::vector<double> block(size * size);
  for (Index first = 0; first < count_of(triangles); first += kAtOnce) {
    const Index some = std::min(kAtOnce, count_of(triangles) - first);
    const auto amplitudes =
        amplitudes_of(model, cells, cell, std::span(triangles).subspan(first, some));
    for (Index i = 0; i < size * size; ++i) {
      if (cell.entries[i % size] > cell.entries[i / size]) continue;
      block[i] += dot_product(&amplitudes[i / size * some], &amplitudes[i % size * some], some) /
                  cell.symmetry();
    }
  }
  return block;
}

}  // namespace

void add_box_bispectrum(const CapModel& model, const TriangleCells& cells,
                        SymmetricMatrix& matrix) {
  constexpr double kBytesToCount = 2e9;
  std::vector<Int3> bins;
  for (const Cell& cell : cells.cells()) bins.push_back(cell.shells);
  const TriangleCounts counts =
      count_triangles({model.crew, model.box, cells.shells(), bins, false, kBytesToCount},
                      Progress(model.observer, "triangle counts"));
  const auto cell_of = [&](Index i) -> const Cell& {
    return cells.cells()[std::ranges::lower_bound(bins, counts.bins[i]) - bins.begin()];
  };
  in_batches(
      model.crew, count_of(counts.bins), Progress(model.observer, "covariance of B"),
      [&](Index i) { return cell_block(model, cells, cell_of(i), counts.triplets[i]); },
      [&](Index i, const std::vector<double>& block) {
        const std::vector<Index>& entries = cell_of(i).entries;
        for (std::size_t j = 0; j < block.size(); ++j) {
          const Index row = entries[j / entries.size()];
          const Index column = entries[j % entries.size()];
          if (column <= row) matrix.lower(row, column) += block[j];
        }
      });
}

}  // namespace skypoles::gaussian
