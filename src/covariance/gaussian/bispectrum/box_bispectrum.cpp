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
  for (const Sides& q : triplets) {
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

/// [entry][triangle][the source on each side]
std::vector<double> amplitudes_of(const CapModel& model, const TriangleCells& cells,
                                  const Cell& cell, std::span<const Triangle> triangles) {
  const int sources = model.powers.fields().size();
  const Index each = Index{sources} * sources * sources;
  std::vector<double> values(cell.entries.size() * triangles.size() * each);
  for (Index t = 0; t < count_of(triangles); ++t) {
    const auto& [k, sides, weight] = triangles[t];
    const std::array own{model.powers.amplitudes(k[0], sides[0][0]),
                         model.powers.amplitudes(k[1], sides[1][0]),
                         model.powers.amplitudes(k[2], sides[2][0])};
    for (const TriangleCells::Member& member : cell.members) {
      for (Index m = 0; m < cells.parts()[member.part].multipoles(); ++m) {
        const double factor = cells.weight(member, m, triangles[t]);
        double* sums = &values[((member.slot + m) * count_of(triangles) + t) * each];
        for (Index i = 0; i < each; ++i) {
          const double amplitude = std::sqrt(weight) *
                                   own[0][member.fields[0]][i / sources / sources] *
                                   own[1][member.fields[1]][i / sources % sources] *
                                   own[2][member.fields[2]][i % sources];
          sums[i] = without_rounding(sums[i] + amplitude * factor, amplitude * cells.scale(member));
        }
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
    const Index length = count_of(amplitudes) / size;
    for (Index i = 0; i < size * size; ++i) {
      if (cell.entries[i % size] > cell.entries[i / size]) continue;
      block[i] +=
          dot_product(&amplitudes[i / size * length], &amplitudes[i % size * length], length) /
          cell.symmetry();
    }
  }
  return block;
}

}  // namespace

void add_box_bispectrum(const CapModel& model, const TriangleCells& cells, DealtMatrix& matrix) {
  constexpr double kBytesToCount = 2e9;
  std::vector<Int3> bins;
  for (const Cell& cell : cells.cells()) bins.push_back(cell.shells);
  const TriangleCounts counts =
      count_triangles({model.crew, model.box, cells.shells(), bins, false, kBytesToCount},
                      Progress(model.observer, "triangle counts"));
  const auto cell_of = [&](Index i) -> const Cell& {
    return cells.cells()[std::ranges::lower_bound(bins, counts.bins[i]) - bins.begin()];
  };
  std::vector<Index> own;
  for (Index i = 0; i < count_of(counts.bins); ++i) {
    const auto is_own = [&](Index entry) { return entry != kLeftOut && matrix.owns(entry); };
    if (std::ranges::any_of(cell_of(i).entries, is_own)) own.push_back(i);
  }
  in_batches(
      model.crew, own, Progress(model.observer, "covariance of B"),
      [&](Index i) { return cell_block(model, cells, cell_of(i), counts.triplets[i]); },
      [&](Index i, const std::vector<double>& block) {
        const std::vector<Index>& entries = cell_of(i).entries;
        for (std::size_t j = 0; j < block.size(); ++j) {
          const Index row = entries[j / entries.size()];
          const Index column = entries[j % entries.size()];
          if (row != kLeftOut && column != kLeftOut) matrix.add(row, column, block[j]);
        }
      });
}

}  // namespace skypoles::gaussian
