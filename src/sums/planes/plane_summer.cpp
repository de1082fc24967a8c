#include "sums/planes/plane_summer.hpp"

#include <numeric>

namespace skypoles::triplets {
namespace {

template <class T>
constexpr auto kCubeRootOfTwo = static_cast<T>(1.2599210498948731648);

/// The cube root of how many points of an axis point i stands for, on the grid and on the offset
/// grid. Each of a product's three factors is scaled by it.
template <class T>
std::array<T, 2> mirror_weights(int i, int n) {
  return {i == 0 || i == n / 2 ? 1 : kCubeRootOfTwo<T>, i == n / 2 ? 0 : kCubeRootOfTwo<T>};
}

}  // namespace

template <class T>
PlaneSummer<T>::PlaneSummer(const Crew& crew, const Group& group, const PlaneLayout& layout,
                            const Tiling& tiling, std::span<const Source<T>> sources, Line<T>* room)
    : crew_(crew),
      group_(group),
      layout_(layout),
      tiling_(tiling),
      symmetry_(layout.symmetry()),
      rows_(points_needed(group.grid[1], symmetry_)),
      block_(group.grid[2], symmetry_),
      lanes_(kernel_lanes<T>()),
      along_y_(group.grid[1], layout.row_stride(), rows_),
      along_z_(group.grid[2], 1, points_needed(group.grid[2], symmetry_)),
      plane_(crew.comm, layout, rows_, room),
      scratch_(crew.per_thread([&] {
        return Scratch{
            Buffer<Line<T>>(std::max(group.grid[1], group.grid[2])),
            Buffer<Line<T>>(block_.row_length + 1),
            Buffer<Complex>((count_of(group.fields) + kBundleSize<T>)*block_.field_stride),
            Buffer<T>(tiling.slot_count * lanes_ + kLineSize<T>)};
      })),
      sums_(crew.per_thread([&] { return std::vector<double>(tiling.slot_count); })) {
  for (int axis = 1; axis < 3 && has_mirrors(symmetry_); ++axis) {
    set_reflections(axis, sources);
  }
}

// Before it is transformed along an axis, a field is real but for a factor i for each odd axis
// that is left. The offset grid has one more.
template <class T>
void PlaneSummer<T>::set_reflections(int axis, std::span<const Source<T>> sources) {
  for (int n = 0; n <= layout_.reach()[axis]; ++n) {
    half_cells_[axis].push_back(rotation<T>(0.5 * n / group_.grid[axis]));
  }
  for (const Bundle& bundle : layout_.bundles()) {
    Reflection<T>& reflection = reflections_[axis].emplace_back();
    reflection.half_cells = half_cells_[axis].data();
    for (Index lane = 0; lane < bundle.fields.size(); ++lane) {
      const Int3& parity = sources[group_.fields[bundle.fields.begin + lane].source].parity;
      const bool is_real = std::accumulate(parity.begin() + axis, parity.end(), 0) % 2 == 0;
      reflection.on_grid.fields[lane] = is_real ? Complex(1, 0) : Complex(0, 1);
      reflection.signs.fields[lane] = parity[axis] == 0 ? Complex(1, 1) : Complex(-1, -1);
    }
  }
}

template <class T>
void PlaneSummer<T>::fold(int axis, Index bundle, const Line<T>* const* rows, Index column,
                          int reach, Scratch& scratch) const {
  const std::span lines(scratch.lines.data(), group_.grid[axis]);
  if (has_mirrors(symmetry_)) {
    plane_loops_.unfold(rows, column, reach, reflections_[axis][bundle], lines);
  } else {
    loops_.fold(rows, column, reach, group_.grid[axis], lines.data());
  }
}

template <class T>
double PlaneSummer<T>::bytes(const Crew& crew, const Group& group, const PlaneLayout& layout,
                             Index slots) {
  const Index rows =
      (count_of(layout.bundles()) + 3) *
      std::max<Index>(group.grid[2], RowBlock(group.grid[2], layout.symmetry()).field_stride);
  return static_cast<double>(crew.threads * rows) * kCacheLine +
         static_cast<double>(crew.threads * slots) * (16 + sizeof(double));
}

template <class T>
void PlaneSummer<T>::transform_along_y(const PlaneMaker<T>& planes, Index own_plane, Index number,
                                       Range places, Scratch& scratch) {
  const Bundle& bundle = layout_.bundles()[number];
  scratch.mode_rows.clear();
  for (const PlaneLayout::Row& row : bundle.rows) {
    scratch.mode_rows.push_back(planes.row(own_plane, row));
  }
  int reach = 0;
  for (Index place = places.begin; place < places.end; ++place) {
    const int nz = layout_.nzs().value_at(place);
    while (reach < bundle.reach && bundle.row(reach + 1).reach >= std::abs(nz)) ++reach;
    while (bundle.row(reach).reach < std::abs(nz)) --reach;
    fold(1, number, &scratch.mode_rows[bundle.reach], place, reach, scratch);
    // There are too many rows for the processor to foresee.
    for (int ny = has_mirrors(symmetry_) ? 0 : -reach; ny <= reach; ++ny) {
      __builtin_prefetch(scratch.mode_rows[bundle.reach + ny] + place + 1, 0, 2);
    }
    loops_.transform(along_y_, scratch.lines.data(), plane_.made(number, place));
  }
}

template <class T>
void PlaneSummer<T>::weigh_mirrored(int x, int y, Line<T>* points) const {
  const auto [nx, ny, nz] = group_.grid;
  const T swapped = row_multiplicity(x, y, symmetry_) == 1 ? 1 : kCubeRootOfTwo<T>;
  const T on_grid = swapped * mirror_weights<T>(x, nx)[0] * mirror_weights<T>(y, ny)[0];
  const T on_offset_grid = swapped * mirror_weights<T>(x, nx)[1] * mirror_weights<T>(y, ny)[1];
  for (int z = 0; z <= nz / 2; ++z) {
    const auto along_z = mirror_weights<T>(z, nz);
    for (Complex& value : points[z].fields) {
      value = {value.real() * (on_grid * along_z[0]), value.imag() * (on_offset_grid * along_z[1])};
    }
  }
  points[nz / 2 + 1] = {};
}

/// Puts row y of every field at `place` in its block.
template <class T>
void PlaneSummer<T>::transform_along_z(int x, int y, Index place, Scratch& scratch) const {
  // The smallest bundle comes first, so that the next overwrites the rows of its empty lanes.
  for (Index number = count_of(layout_.bundles()) - 1; number >= 0; --number) {
    const Bundle& bundle = layout_.bundles()[number];
    fold(2, number, plane_.columns(number), plane_.offset(y), bundle.row(0).reach, scratch);
    loops_.transform(along_z_, scratch.lines.data(), scratch.points.data());
    if (has_mirrors(symmetry_)) weigh_mirrored(x, y, scratch.points.data());
    loops_.separate(scratch.points.data(), block_.row_length,
                    scratch.rows.at(bundle.fields.begin * block_.field_stride + place),
                    block_.field_stride);
  }
}

template <class T>
void PlaneSummer<T>::add_block(int x, Range ys, int thread) {
  Scratch& scratch = scratch_[thread];
  Index rows = 0;
  for (auto y = static_cast<int>(ys.begin); y < ys.end; ++y) {
    if (row_multiplicity(x, y, symmetry_) == 0) continue;
    transform_along_z(x, y, rows++ * block_.row_length, scratch);
  }
  if (rows == 0) return;
  for (Index field = 0; field < count_of(group_.fields); ++field) {
    Complex* row = scratch.rows.at(field * block_.field_stride);
    std::fill(row + rows * block_.row_length, row + block_.padded(rows), Complex{});
  }
  const Index next = ys.begin + crew_.threads * block_.span;
  add_products(tiling_.tiles,
               {as_reals(scratch.rows.data()), 2 * block_.field_stride, 2 * block_.padded(rows),
                plane_.bytes_of({next, next + block_.span})},
               scratch.partial_sums.data());
}

/// Moves a plane's worth of sums into doubles, before single precision starts to lose small terms.
template <class T>
void PlaneSummer<T>::flush() {
  crew_.for_each(crew_.threads, [&](Index owner, int /*thread*/) {
    Buffer<T>& partial = scratch_[owner].partial_sums;
    for (Index slot = 0; slot < count_of(sums_[owner]); ++slot) {
      sums_[owner][slot] +=
          std::accumulate(partial.at(slot * lanes_), partial.at((slot + 1) * lanes_), 0.0);
    }
    partial.clear();
  });
  unflushed_rows_ = 0;
}

template <class T>
void PlaneSummer<T>::add_plane(const PlaneMaker<T>& planes, Index own_plane, int x) {
  const Index parts = crew_.threads;
  crew_.for_each(count_of(layout_.bundles()) * parts, [&](Index item, int thread) {
    const Range places = layout_.places_to(layout_.bundles()[item / parts].row(0).reach);
    transform_along_y(planes, own_plane, item / parts,
                      shifted(even_part(places.size(), item % parts, parts), places.begin),
                      scratch_[thread]);
  });
  plane_.exchange();
  const Range own = plane_.own();
  crew_.for_each_in_turn(ceil_div(own.size(), block_.span), [&](Index block, int thread) {
    const Index first = own.begin + block * block_.span;
    add_block(x, overlap({first, first + block_.span}, own), thread);
  });
  unflushed_rows_ += own.size();
  if (unflushed_rows_ >= rows_) flush();
}

// The slots follow this processor's tiles, so only the terms mean the same on every rank.
template <class T>
std::vector<double> PlaneSummer<T>::total() {
  if (unflushed_rows_ > 0) flush();
  std::vector<double> terms(tiling_.slots.size());
  for (const std::vector<double>& sums : sums_) {
    for (std::size_t term = 0; term < terms.size(); ++term) {
      terms[term] += sums[tiling_.slots[term]];
    }
  }
  return terms;
}

template class PlaneSummer<float>;
template class PlaneSummer<double>;

}  // namespace skypoles::triplets
