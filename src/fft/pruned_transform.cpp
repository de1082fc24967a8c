#include "fft/pruned_transform.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "fft/corrections.hpp"

namespace skypoles {
namespace {

using fftw::kTileWidth;

/// An odd number of lines, since a power of two would put a row of the columns in one cache set.
Index column_stride(const Int3& size) {
  return (ceil_div(std::max(size[0], size[1]), kTileWidth) | 1) * kTileWidth;
}

template <class T>
void add_line(const T* values, std::complex<T>* sums) {
#pragma omp simd
  for (Index i = 0; i < 2 * kTileWidth; ++i) as_reals(sums)[i] += values[i];
}

/// sums = weights · (row n of a tile's transformed columns), or with Adds, += that.
template <bool Adds, class T>
void weigh_row(const std::complex<T>* row, Index stride, const PerPart<T>& weights,
               std::complex<T>* sums) {
  // Gathering a vector's numbers in a register spares it a trip through memory.
  using Vector [[gnu::vector_size(16)]] = T;
  using Pair [[gnu::vector_size(16)]] = double;
  constexpr Index kNumbers = sizeof(Vector) / sizeof(std::complex<T>);
  const auto load = [](const void* from) {
    Vector vector;
    std::memcpy(&vector, from, sizeof(vector));
    return vector;
  };
  for (Index i = 0; i < kTileWidth; i += kNumbers, row += kNumbers * stride) {
    Vector values;
    if constexpr (kNumbers == 1) {
      values = load(row);
    } else {
      values = std::bit_cast<Vector>(
          Pair{std::bit_cast<double>(row[0]), std::bit_cast<double>(row[stride])});
    }
    values *= load(&weights[2 * i]);
    if (Adds) values += load(sums + i);
    std::memcpy(static_cast<void*>(sums + i), &values, sizeof(values));
  }
}

}  // namespace

template <class T>
PrunedTransform<T>::PrunedTransform(const Team& team, const Patch& patch, const ModeSet& modes)
    : team_(team),
      patch_(patch),
      modes_(modes),
      size_(patch.mesh().size),
      reach_(modes.box().reach(modes.kmax())),
      steps_(scaled(modes.box().wavevector(1, 1, 1), 1 / k_unit(modes))),
      stride_(column_stride(size_)),
      layout_(modes.box(), modes.kmax(), team.comm.size()),
      along_z_(size_[2]),
      along_y_(size_[1], kTileWidth, stride_),
      along_x_(size_[0], kTileWidth, stride_),
      transpose_(team.comm, patch.size()[0], layout_.size()),
      scratch_(team.per_thread([&] {
        const Index columns = layout_.row(0).tiles * kTileWidth;
        return Scratch{Buffer<Complex>(size_[2]), Buffer<Complex>(size_[2] + kTileWidth),
                       Buffer<Complex>(columns), Buffer<Complex>(columns * (stride_ + 1)),
                       Buffer<Complex>(kTileWidth * stride_)};
      })) {}

template <class T>
double PrunedTransform<T>::bytes(const Team& team, const Patch& patch, double kmax) {
  const int ranks = team.comm.size();
  const ParcelLayout layout(patch.mesh().box, kmax, ranks);
  const Index parcels = round_up(patch.size()[0], ranks) * (ranks == 1 ? 1 : 2);
  const Index scratch = (layout.row(0).tiles + 2) * kTileWidth * column_stride(patch.mesh().size);
  return static_cast<double>(parcels * layout.size() + team.threads * scratch) * sizeof(Complex);
}

template <class T>
Effort PrunedTransform<T>::effort(int ranks, const Patch& patch, double kmax, Index takes,
                                  Index adds) {
  constexpr double kSecondsPerPoint = 2e-9 * sizeof(T);
  const ParcelLayout layout(patch.mesh().box, kmax, ranks);
  const auto [nx, ny, nz] = patch.mesh().size;
  const Index planes = patch.size()[0];
  const Index in_plane = patch.size()[1] * nz / 2 + layout.row(0).tiles * kTileWidth * ny;
  const Index points = takes * planes * in_plane + adds * layout.total() * nx;
  return {kSecondsPerPoint * static_cast<double>(points),
          static_cast<double>(adds * planes * (ranks - 1) * layout.size()) * sizeof(Complex)};
}

/// Adds a row's parts, wrapped into the mesh, to every second value. False if it is all zeros.
template <class T>
bool PrunedTransform<T>::load_row(std::span<const PlaneView<T>> parts, int y, T* values) const {
  constexpr Index kRowsAhead = 2;
  const Index cells = patch_.size()[2];
  bool used = false;
  for (const PlaneView<T>& part : parts) {
    const T* row = y < patch_.size()[1] ? part.row(y, cells) : nullptr;
    if (row == nullptr) continue;
    used = true;
    const T* later = y + kRowsAhead < patch_.size()[1] ? row + kRowsAhead * part.row_stride : row;
    for (Index z = 0; z < cells; z += kCacheLine / Index{sizeof(T)}) __builtin_prefetch(later + z);
    for (Index first = 0; first < cells; first += size_[2]) {
      const Index count = std::min<Index>(size_[2], cells - first);
      for (Index z = 0; z < count; ++z) values[2 * z] += row[first + z];
    }
  }
  return used;
}

// With Z the transform of a + ib, that of a is (Z(n) + Z(−n)*)/2, and of b (Z(n) − Z(−n)*)/2i.
template <class T>
void PrunedTransform<T>::separate_rows(int y, Scratch& scratch) const {
  Complex* spectrum = scratch.spectrum.data();
  spectrum[size_[2]] = spectrum[0];
  std::reverse_copy(spectrum + size_[2] - reach_[2], spectrum + size_[2] + 1,
                    scratch.mirrored.data());
  for (Index tile = 0; tile < layout_.row(0).tiles; ++tile) {
    const T* up = as_reals(spectrum + tile * kTileWidth);
    const T* down = as_reals(scratch.mirrored.at(tile * kTileWidth));
    PerPart<T> a;
    PerPart<T> b;
    for (std::size_t i = 0; i < a.size(); i += 2) {
      a[i] = up[i] + down[i];
      a[i + 1] = up[i + 1] - down[i + 1];
      b[i] = up[i + 1] + down[i + 1];
      b[i + 1] = down[i] - up[i];
    }
    Complex* rows = scratch.tiles.at(tile * (stride_ + 1) * kTileWidth);
    add_line(a.data(), rows + y % size_[1] * kTileWidth);
    add_line(b.data(), rows + (y + 1) % size_[1] * kTileWidth);
  }
}

template <class T>
void PrunedTransform<T>::transform_rows(std::span<const PlaneView<T>> parts,
                                        Scratch& scratch) const {
  scratch.tiles.clear();
  for (int y = 0; y < patch_.size()[1]; y += 2) {
    const bool first_used = load_row(parts, y, as_reals(scratch.rows.data()));
    if (!load_row(parts, y + 1, as_reals(scratch.rows.data()) + 1) && !first_used) continue;
    along_z_(scratch.rows.data(), scratch.spectrum.data());
    scratch.rows.clear();
    separate_rows(y, scratch);
  }
}

/// The weights are in the order of their use.
template <class T>
void PrunedTransform<T>::transform_columns(Index plane, std::span<const PerPart<T>> weights,
                                           Scratch& scratch) {
  auto weight = weights.begin();
  for (Index tile = 0; tile < layout_.row(0).tiles; ++tile) {
    along_y_(scratch.tiles.at(tile * (stride_ + 1) * kTileWidth), scratch.transformed.data());
    for (int ny = -reach_[1]; ny <= reach_[1]; ++ny) {
      const ParcelLayout::Row& row = layout_.row(ny);
      if (tile >= row.tiles) continue;
      Complex* line = transpose_.outgoing(plane, row.owner) + row.offset + tile * kTileWidth;
      __builtin_prefetch(line + kTileWidth, 0, 2);
      const Complex* values = scratch.transformed.at(ny < 0 ? ny + size_[1] : ny);
      if (has_taken_) {
        weigh_row<true>(values, stride_, *weight++, line);
      } else {
        weigh_row<false>(values, stride_, *weight++, line);
      }
    }
  }
}

template <class T>
void PrunedTransform<T>::take(Index planes, const PartsOf& parts_of, const Harmonic& azimuthal) {
  std::vector<PerPart<T>> weights;
  for (Index tile = 0; tile < layout_.row(0).tiles && planes > 0; ++tile) {
    for (int ny = -reach_[1]; ny <= reach_[1]; ++ny) {
      if (tile >= layout_.row(ny).tiles) continue;
      weights.push_back(columns_of(ny, tile).template map<T>(
          [&](double y, double z) { return azimuthal.azimuthal(y, z); }));
    }
  }
  team_.for_each(planes, [&](Index plane, int thread) {
    transform_rows(parts_of(plane), scratch_[thread]);
    transform_columns(plane, weights, scratch_[thread]);
  });
  has_taken_ = true;
}

template <class T>
void PrunedTransform<T>::transform_tile(int ny, Index tile, Scratch& scratch) const {
  Complex* rows = scratch.tiles.data();
  std::fill_n(as_reals(rows), 2 * kTileWidth * size_[0], T{0});
  const Index offset = layout_.row(ny).offset + tile * kTileWidth;
  for (int first = 0; first < patch_.size()[0]; first += size_[0]) {
    for (int x = 0; x < std::min(size_[0], patch_.size()[0] - first); ++x) {
      const Complex* line = transpose_.incoming(first + x) + offset;
      __builtin_prefetch(line + 2 * kTileWidth, 0, 2);
      add_line(reinterpret_cast<const T*>(line), rows + x * kTileWidth);
    }
  }
  along_x_(rows, scratch.transformed.data());
}

template <class T>
void PrunedTransform<T>::add_tile(const ModeSet::Sheet& sheet, Index tile, const Target& target,
                                  const Complex* transformed) const {
  const TileColumns columns = columns_of(sheet.ny, tile);
  const TileWeights<T> weights(target.polar, target.azimuthal, columns);
  for (const ModeSet::Row& row : sheet.rows) {
    const Index count = row.length - columns.first;
    if (count <= 0) continue;
    const PerPart<T> weight = weights.at(static_cast<T>(row.nx * steps_[0]));
    const Complex* values = transformed + (row.nx < 0 ? row.nx + size_[0] : row.nx);
    Complex* sums = target.field->at(row.offset + columns.first);
    __builtin_prefetch(sums + 2 * kTileWidth, 0, 2);
    if (count >= kTileWidth) {
      weigh_row<true>(values, stride_, weight, sums);
    } else {
      for (Index i = 0; i < count; ++i) sums[i] += weight[2 * i] * values[i * stride_];
    }
  }
}

template <class T>
void PrunedTransform<T>::add_to(std::span<const Target> targets) {
  has_taken_ = false;
  transpose_.execute();
  team_.for_each(count_of(modes_.sheets()), [&](Index index, int thread) {
    const ModeSet::Sheet& sheet = modes_.sheets()[index];
    for (Index tile = 0; !sheet.rows.empty() && tile < layout_.row(sheet.ny).tiles; ++tile) {
      transform_tile(sheet.ny, tile, scratch_[thread]);
      for (const Target& target : targets) {
        add_tile(sheet, tile, target, scratch_[thread].transformed.data());
      }
    }
  });
}

void check_transform_size(int ranks, const Patch& patch, double kmax) {
  fftw::check_transpose(ranks, patch.size()[0], ParcelLayout(patch.mesh().box, kmax, ranks).size());
}

template class PrunedTransform<float>;
template class PrunedTransform<double>;
}  // namespace skypoles
