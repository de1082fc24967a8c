#include "estimators/triplets/plane_summer.hpp"

#include <numeric>

namespace skypoles::triplets {
namespace {

/// The cube root of how many points of an axis point i stands for, on the grid and on the offset
/// grid. Each of a product's three factors is scaled by it.
template <class T>
std::array<T, 2> mirror_weights(int i, int n) {
  constexpr auto kCubeRootOfTwo = static_cast<T>(1.2599210498948731648);
  return {i == 0 || i == n / 2 ? 1 : kCubeRootOfTwo, i == n / 2 ? 0 : kCubeRootOfTwo};
}

}  // namespace

template <class T>
PlaneSummer<T>::PlaneSummer(const Team& team, const Group& group, const PlaneLayout& layout,
                            const Tiling& tiling, Symmetry symmetry)
    : team_(team),
      group_(group),
      layout_(layout),
      tiles_(tiling.tiles),
      symmetry_(symmetry),
      rows_(points_needed(group.grid[1], symmetry)),
      block_(group.grid[2], symmetry),
      lanes_(kernel_lanes<T>()),
      along_y_(fftw::ComplexPlan<T>::tile(group.grid[1], fftw::Direction::backward)),
      along_z_(fftw::ComplexPlan<T>::row(group.grid[2], fftw::Direction::backward)),
      plane_(rows_ * layout.row_lines() * kTileWidth),
      scratch_(team.per_thread([&] {
        const auto [nx, ny, nz] = group.grid;
        return Scratch{Tiles<T>(ny, nz / kTileWidth),
                       Buffer<Complex>(ny * kTileWidth),
                       Buffer<Complex>(nz),
                       Buffer<Complex>(nz),
                       Buffer<Complex>(count_of(group.fields) * block_.field_stride),
                       Buffer<T>(tiling.slot_count * lanes_)};
      })),
      sums_(team.per_thread([&] { return std::vector<double>(tiling.slot_count); })) {}

template <class T>
double PlaneSummer<T>::bytes(const Team& team, const Group& group, const PlaneLayout& layout,
                             Index slots) {
  const auto [nx, ny, nz] = group.grid;
  const Index rows = count_of(group.fields) * std::max<Index>(nz, RowBlock::kLength);
  const Index numbers =
      ny * layout.row_lines() * kTileWidth + team.threads * (Index{ny} * nz + rows);
  return static_cast<double>(numbers) * sizeof(Complex) +
         static_cast<double>(team.threads * slots) * (kCacheLine + sizeof(double));
}

template <class T>
void PlaneSummer<T>::transform_along_y(const PlaneMaker<T>& planes, Index own_plane, Index field,
                                       Scratch& scratch) {
  const PlaneLayout::FieldPlace& place = layout_.field(field);
  const TileSet& widest = place.tiles();
  scratch.tiles.clear(widest.count());
  for (int ny = -place.reach; ny <= place.reach; ++ny) {
    const PlaneLayout::Row& row = place.row(ny);
    const Complex* lines = planes.row(own_plane, row);
    const int folded = wrap(ny, group_.grid[1]);
    for (int slot = 0; slot < row.tiles.count(); ++slot) {
      scratch.tiles.add_line(folded, widest.slot(row.tiles.tile(slot)), lines + slot * kTileWidth);
    }
  }
  for (Index slot = 0; slot < widest.count(); ++slot) {
    along_y_(scratch.tiles.tile(slot), scratch.column.data());
    for (Index y = 0; y < rows_; ++y) {
      copy_line(scratch.column.at(y * kTileWidth),
                plane_.at((y * layout_.row_lines() + place.offset + slot) * kTileWidth));
    }
  }
}

template <class T>
void PlaneSummer<T>::weigh_mirrored(int x, int y, const Complex* row, Complex* weighted) const {
  const auto [nx, ny, nz] = group_.grid;
  const T on_grid = mirror_weights<T>(x, nx)[0] * mirror_weights<T>(y, ny)[0];
  const T on_offset_grid = mirror_weights<T>(x, nx)[1] * mirror_weights<T>(y, ny)[1];
  for (int z = 0; z <= nz / 2; ++z) {
    const auto along_z = mirror_weights<T>(z, nz);
    weighted[z] = {row[z].real() * on_grid * along_z[0],
                   row[z].imag() * on_offset_grid * along_z[1]};
  }
}

/// Puts row y of every field at `place` in its block.
template <class T>
void PlaneSummer<T>::transform_along_z(int x, int y, Index place, Scratch& scratch) const {
  // The fields ascend in radius, so each overwrites all that the one before it set.
  scratch.spectrum.clear();
  for (Index field = 0; field < count_of(group_.fields); ++field) {
    const TileSet& set = layout_.field(field).tiles();
    const Complex* lines =
        plane_.at((y * layout_.row_lines() + layout_.field(field).offset) * kTileWidth);
    std::copy_n(lines, set.low * kTileWidth, scratch.spectrum.data());
    std::copy_n(lines + set.low * kTileWidth, set.high * kTileWidth,
                scratch.spectrum.at(set.tile(set.low) * kTileWidth));
    Complex* row = scratch.rows.at(field * block_.field_stride + place);
    if (symmetry_ == Symmetry::none) {
      along_z_(scratch.spectrum.data(), row);
    } else {
      along_z_(scratch.spectrum.data(), scratch.whole_row.data());
      weigh_mirrored(x, y, scratch.whole_row.data(), row);
    }
  }
}

template <class T>
void PlaneSummer<T>::add_block(int x, Range ys, int thread) {
  Scratch& scratch = scratch_[thread];
  for (Index y = ys.begin; y < ys.end; ++y) {
    transform_along_z(x, static_cast<int>(y), (y - ys.begin) * block_.row_length, scratch);
  }
  add_products(
      tiles_,
      {as_reals(scratch.rows.data()), 2 * block_.field_stride, 2 * ys.size() * block_.row_length},
      scratch.partial_sums.data());
}

/// Moves a plane's sums into doubles, before single precision starts to lose small terms.
template <class T>
void PlaneSummer<T>::flush(int thread) {
  Buffer<T>& partial = scratch_[thread].partial_sums;
  for (Index slot = 0; slot < count_of(sums_[thread]); ++slot) {
    sums_[thread][slot] +=
        std::accumulate(partial.at(slot * lanes_), partial.at((slot + 1) * lanes_), 0.0);
  }
  partial.clear();
}

template <class T>
void PlaneSummer<T>::add_plane(const PlaneMaker<T>& planes, Index own_plane, int x) {
  const Index fields = count_of(group_.fields);
  team_.for_each(fields, [&](Index done, int thread) {  // The largest first, for balance
    transform_along_y(planes, own_plane, fields - 1 - done, scratch_[thread]);
  });
  team_.for_each_in_turn(ceil_div(rows_, block_.rows), [&](Index block, int thread) {
    add_block(x, overlap({block * block_.rows, (block + 1) * block_.rows}, {0, rows_}), thread);
  });
  team_.for_each(team_.threads,
                 [&](Index owner, int /*thread*/) { flush(static_cast<int>(owner)); });
}

template <class T>
std::vector<double> PlaneSummer<T>::total() {
  return team_.total(std::move(sums_));
}

template class PlaneSummer<float>;
template class PlaneSummer<double>;

}  // namespace skypoles::triplets
