#include "fft/pruned/pruned_transform.hpp"

#include <algorithm>
#include <utility>

namespace skypoles {
namespace {

using fftw::kTileWidth;

/// An odd number of lines, since a power of two would put a row of the columns in one cache set.
Index column_stride(const Int3& size) {
  return (ceil_div(std::max(size[0], size[1]), kTileWidth) | 1) * kTileWidth;
}

}  // namespace

template <class T>
PrunedTransform<T>::PrunedTransform(const Crew& crew, const Patch& patch, const ModeSet& modes)
    : crew_(crew),
      patch_(patch),
      modes_(modes),
      size_(patch.mesh().size),
      reach_(modes.box().reach(modes.kmax())),
      steps_(scaled(modes.box().wavevector(1, 1, 1), 1 / k_unit(modes))),
      stride_(column_stride(size_)),
      layout_(modes.box(), modes.kmax(), crew.comm.size()),
      along_z_(size_[2]),
      along_y_(size_[1], kTileWidth, stride_),
      along_x_(size_[0], kTileWidth, stride_),
      transpose_(crew.comm, patch.size()[0], layout_),
      zeros_(patch.size()[2]),
      scratch_(crew.per_thread([&] { return make_scratch(); })) {}

template <class T>
auto PrunedTransform<T>::make_scratch() const -> Scratch {
  const Index cells = round_up(patch_.size()[2], kCacheLine);
  return {{Buffer<T>(cells), Buffer<T>(cells)},
          Buffer<Complex>(size_[2]),
          Buffer<Complex>(size_[2] + 2 * kTileWidth + 1),
          Buffer<Complex>(tiles() * tile_stride()),
          std::vector<std::uint8_t>(size_[1]),
          Buffer<Complex>(size_[0] * kTileWidth),
          Buffer<Complex>(tile_stride())};
}

TransformDemand pruned_demand(const Crew& crew, const Patch& patch, double kmax,
                              double number_bytes) {
  const int ranks = crew.comm.size();
  const auto seconds = [&](int axis, Index lines) {
    const int points = patch.mesh().size[axis];
    return (fftw::is_quick_size(points) ? rates::kQuickTransform : rates::kOtherTransform) *
           number_bytes * static_cast<double>(lines * points);
  };
  const ParcelLayout layout(patch.mesh().box, kmax, ranks);
  const Index planes = patch.size()[0];
  // A survey leaves some rows empty, and fewest in its middle planes.
  const double fullest = ranks > 2 ? 1.25 : 1;
  const double of_planes = fullest * fraction_of(ceil_div(planes, ranks), planes);
  Effort take = Effort::shared(seconds(2, planes * patch.size()[1] / 2) +
                                   seconds(1, planes * layout.row(0).tiles * kTileWidth),
                               of_planes, ranks);
  take.excess_seconds += rates::kRouteColumn * static_cast<double>(layout.total());
  Effort add = Effort::shared(seconds(0, layout.total()),
                              fraction_of(layout.largest(), layout.total()), ranks);
  add.bytes_sent = fraction_of(planes * (ranks - 1) * layout.total(), ranks) * 2 * number_bytes;
  add.messages = std::min(ranks - 1, patch.mesh().box.reach(1, kmax) + 1);
  const Index scratch = (layout.row(0).tiles + 2) * kTileWidth * column_stride(patch.mesh().size);
  const Index numbers = Transpose<float>::size(ranks, planes, layout) + crew.threads * scratch;
  return {take, add, 2 * number_bytes * static_cast<double>(numbers)};
}

template <class T>
void PrunedTransform<T>::clear_row(Index y, Scratch& scratch) const {
  if (std::exchange(scratch.holds[y], 0) == 0) return;
  for (Index tile = 0; tile < tiles(); ++tile) {
    std::fill_n(scratch.plane.at(tile * tile_stride() + y * kTileWidth), kTileWidth, Complex{});
  }
}

template <class T>
void PrunedTransform<T>::transform_rows(Index plane, const RowOf& row_of, Scratch& scratch) const {
  const auto [planes, rows, cells] = patch_.size();
  Complex* spectrum = scratch.spectrum.at(kTileWidth);
  for (Index y = 0; y < rows; y += 2) {
    const T* first = row_of(plane, y, scratch.rooms[0].data());
    const T* second = y + 1 < rows ? row_of(plane, y + 1, scratch.rooms[1].data()) : nullptr;
    const bool is_empty = first == nullptr && second == nullptr;
    const bool wraps = y + 1 >= size_[1];
    std::array<Complex*, 2> lines{};
    for (const int i : {0, 1}) {
      const Index row = (y + i) % size_[1];
      if (y + i < size_[1] && (is_empty || wraps)) clear_row(row, scratch);
      if (!is_empty) scratch.holds[row] = 1;
      lines[i] = scratch.plane.at(row * kTileWidth);
    }
    if (is_empty) continue;
    loops_.interleave(first ? first : zeros_.data(), second ? second : zeros_.data(), cells,
                      size_[2], scratch.row.data());
    along_z_(scratch.row.data(), spectrum);
    loops_.separate(spectrum, size_[2], lines, tiles(), tile_stride(), wraps);
  }
}

template <class T>
auto PrunedTransform<T>::route_of(Index tile, const Harmonic& azimuthal) -> Route {
  Route route;
  route.offsets.reserve(2 * reach_[1] + 1);
  route.weights.reserve(2 * reach_[1] + 1);
  for (int ny = -reach_[1]; ny <= reach_[1]; ++ny) {
    const ParcelLayout::Row& row = layout_.row(ny);
    if (tile >= row.tiles) continue;
    route.offsets.push_back(layout_.parcel(row.owner).begin + row.offset + tile * kTileWidth);
    // Separating two real rows has doubled them.
    route.weights.push_back(for_both_parts<T>(columns_of(ny, tile).azimuthal(azimuthal), 0.5));
  }
  return route;
}

template <class T>
void PrunedTransform<T>::take(const RowOf& row_of, const Harmonic& azimuthal) {
  const Index planes = transformed_planes(patch_, crew_.comm.rank(), crew_.comm.size()).size();
  std::vector<Route> routes;
  for (Index tile = 0; tile < tiles() && planes > 0; ++tile) {
    routes.push_back(route_of(tile, azimuthal));
  }
  crew_.for_each(planes, [&](Index plane, int thread) {
    Scratch& scratch = scratch_[thread];
    transform_rows(plane, row_of, scratch);
    for (Index tile = 0; tile < tiles(); ++tile) {
      along_y_(scratch.plane.at(tile * tile_stride()), scratch.transformed.data());
      loops_.send({scratch.transformed.data(), stride_, size_[1]}, routes[tile].offsets,
                  routes[tile].weights.data(), transpose_.outgoing(plane), has_taken_);
    }
  });
  has_taken_ = true;
}

template <class T>
void PrunedTransform<T>::add_to(std::span<const Target> targets) {
  has_taken_ = false;
  transpose_.execute();
  crew_.for_each(count_of(modes_.sheets()), [&](Index index, int thread) {
    const ModeSet::Sheet& sheet = modes_.sheets()[index];
    const ParcelLayout::Row& row = layout_.row(sheet.ny);
    Scratch& scratch = scratch_[thread];
    for (Index tile = 0; !sheet.rows.empty() && tile < row.tiles; ++tile) {
      loops_.gather(transpose_.incoming() + row.offset + tile * kTileWidth,
                    transpose_.parcel_size(), patch_.size()[0], size_[0], scratch.along_x.data());
      along_x_(scratch.along_x.data(), scratch.transformed.data());
      for (const auto& [polar, azimuthal, field] : targets) {
        loops_.add({scratch.transformed.data(), stride_, size_[0]},
                   {polar, azimuthal, columns_of(sheet.ny, tile)}, static_cast<T>(steps_[0]), sheet,
                   tile * kTileWidth, field->data());
      }
    }
  });
}

template class PrunedTransform<float>;
template class PrunedTransform<double>;
}  // namespace skypoles
