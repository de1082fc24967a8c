#include "mesh/pruned_transform.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "mesh/corrections.hpp"

namespace skypoles {
namespace {

using fftw::kTileWidth;

/// An odd number of lines, since a power of two would put a row of the columns in one cache set.
Index column_stride(const Int3& size) {
  return (ceil_div(std::max(size[0], size[1]), kTileWidth) | 1) * kTileWidth;
}

/// A number for each of the real and imaginary parts of a tile's row.
template <class T>
using PerPart = std::array<T, 2 * kTileWidth>;

template <class T>
PerPart<T> evaluate(const Harmonic::AlongZ& line, const PerPart<T>& z) {
  PerPart<T> values;
  values.fill(static_cast<T>(line.coefficients[0]));
  for (int k = 1; k < line.terms; ++k) {
    const auto coefficient = static_cast<T>(line.coefficients[k]);
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) values[i] = values[i] * square(z[i]) + coefficient;
  }
  if (!line.odd) return values;
  for (std::size_t i = 0; i < z.size(); ++i) values[i] *= z[i];
  return values;
}

/// Copies row n, counted from the end if it is negative, of a tile's transformed columns.
template <class Complex>
void copy_across(const Complex* columns, Index stride, int n, int size, Complex* line) {
  const Complex* values = columns + (n < 0 ? n + size : n);
  for (Index i = 0; i < kTileWidth; ++i) {
    std::memcpy(static_cast<void*>(line + i), values + i * stride, sizeof(Complex));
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
      stride_(column_stride(size_)),
      layout_(modes.box(), modes.kmax(), team.comm.size()),
      along_z_(fftw::ComplexPlan<T>::row(size_[2], fftw::Direction::forward)),
      along_y_(fftw::ComplexPlan<T>::row(size_[1], fftw::Direction::forward)),
      along_x_(fftw::ComplexPlan<T>::row(size_[0], fftw::Direction::forward)),
      transpose_(team.comm, patch.size()[0], layout_.size()),
      scratch_(team.per_thread([&] {
        return Scratch{Buffer<Complex>(size_[2]), Buffer<Complex>(size_[2] + 1),
                       Buffer<Complex>(layout_.row(0).tiles * kTileWidth * stride_),
                       Buffer<Complex>(kTileWidth * stride_),
                       Buffer<Complex>(kTileWidth * (2 * reach_[0] + 1))};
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
Effort PrunedTransform<T>::effort(int ranks, const Patch& patch, double kmax) {
  constexpr double kSecondsPerPoint = 2.2e-9 * sizeof(T);
  const ParcelLayout layout(patch.mesh().box, kmax, ranks);
  const auto [nx, ny, nz] = patch.mesh().size;
  const Index planes = patch.size()[0];
  const Index points = planes * (patch.size()[1] * nz / 2 + layout.row(0).tiles * kTileWidth * ny) +
                       layout.total() * nx;
  return {kSecondsPerPoint * static_cast<double>(points),
          static_cast<double>(planes * (ranks - 1) * layout.size()) * sizeof(Complex)};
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
void PrunedTransform<T>::transform_rows(std::span<const PlaneView<T>> parts,
                                        Scratch& scratch) const {
  scratch.columns.clear();
  Complex* spectrum = scratch.spectrum.data();
  for (int y = 0; y < patch_.size()[1]; y += 2) {
    const bool first_used = load_row(parts, y, as_reals(scratch.rows.data()));
    if (!load_row(parts, y + 1, as_reals(scratch.rows.data()) + 1) && !first_used) continue;
    along_z_(scratch.rows.data(), spectrum);
    scratch.rows.clear();
    spectrum[size_[2]] = spectrum[0];
    Complex* a = scratch.columns.at(y % size_[1]);
    Complex* b = scratch.columns.at((y + 1) % size_[1]);
    for (Index n = 0; n <= reach_[2]; ++n, a += stride_, b += stride_) {
      __builtin_prefetch(a + kTileWidth, 1);
      const Complex up = spectrum[n];
      const Complex down = spectrum[size_[2] - n];
      *a += Complex(up.real() + down.real(), up.imag() - down.imag());
      *b += Complex(up.imag() + down.imag(), down.real() - up.real());
    }
  }
}

template <class T>
void PrunedTransform<T>::transform_columns(Index plane, Scratch& scratch) {
  for (Index tile = 0; tile < layout_.row(0).tiles; ++tile) {
    for (Index i = 0; i < kTileWidth; ++i) {
      along_y_(scratch.columns.at((tile * kTileWidth + i) * stride_),
               scratch.transformed.at(i * stride_));
    }
    for (int ny = -reach_[1]; ny <= reach_[1]; ++ny) {
      const ParcelLayout::Row& row = layout_.row(ny);
      if (tile >= row.tiles) continue;
      Complex* line = transpose_.outgoing(plane, row.owner) + row.offset + tile * kTileWidth;
      __builtin_prefetch(line + kTileWidth, 1);
      copy_across(scratch.transformed.data(), stride_, ny, size_[1], line);
    }
  }
}

template <class T>
void PrunedTransform<T>::transform_tile(const ModeSet::Sheet& sheet, Index tile,
                                        Scratch& scratch) const {
  Complex* columns = scratch.columns.data();
  std::fill_n(as_reals(columns), 2 * kTileWidth * stride_, T{0});
  const Index offset = layout_.row(sheet.ny).offset + tile * kTileWidth;
  for (int first = 0; first < patch_.size()[0]; first += size_[0]) {
    for (int x = 0; x < std::min(size_[0], patch_.size()[0] - first); ++x) {
      const Complex* line = transpose_.incoming(first + x) + offset;
      __builtin_prefetch(line + kTileWidth, 0, 2);
      for (Index i = 0; i < kTileWidth; ++i) columns[i * stride_ + x] += line[i];
    }
  }
  for (Index i = 0; i < kTileWidth; ++i) {
    along_x_(columns + i * stride_, scratch.transformed.at(i * stride_));
  }
  Complex* line = scratch.lines.data();
  for (const ModeSet::Row& row : sheet.rows) {
    if (row.length > tile * kTileWidth) {
      copy_across(scratch.transformed.data(), stride_, row.nx, size_[0], line);
    }
    line += kTileWidth;
  }
}

template <class T>
void PrunedTransform<T>::add_tile(const ModeSet::Sheet& sheet, Index tile,
                                  const Harmonic::AlongZ* weights, const Complex* lines,
                                  Field<T>& field) const {
  const Index first = tile * kTileWidth;
  const double step = modes_.box().fundamental(2) / k_unit(modes_);
  PerPart<T> z{};
  for (Index i = 0; i < kTileWidth; ++i) {
    z[2 * i] = z[2 * i + 1] = static_cast<T>(static_cast<double>(first + i) * step);
  }
  for (std::size_t r = 0; r < sheet.rows.size(); ++r) {
    const Index count = 2 * (sheet.rows[r].length - first);
    if (count <= 0) continue;
    const PerPart<T> weight = evaluate(weights[r], z);
    const T* values = reinterpret_cast<const T*>(lines + r * kTileWidth);
    T* sums = as_reals(field.at(sheet.rows[r].offset + first));
    __builtin_prefetch(sums + 2 * z.size() - 1, 1, 2);
    if (count < count_of(z)) {
      for (Index i = 0; i < count; ++i) sums[i] += weight[i] * values[i];
      continue;
    }
#pragma omp simd
    for (std::size_t i = 0; i < z.size(); ++i) sums[i] += weight[i] * values[i];
  }
}

template <class T>
void PrunedTransform<T>::add_sheet(const ModeSet::Sheet& sheet, std::span<const Target> targets,
                                   Scratch& scratch) const {
  if (sheet.rows.empty()) return;
  const Vec3 step = scaled(modes_.box().wavevector(1, 1, 1), 1 / k_unit(modes_));
  scratch.weights.clear();
  for (const Target& target : targets) {
    for (const ModeSet::Row& row : sheet.rows) {
      scratch.weights.push_back(target.harmonic.along_z(row.nx * step[0], sheet.ny * step[1]));
    }
  }
  for (Index tile = 0; tile < layout_.row(sheet.ny).tiles; ++tile) {
    transform_tile(sheet, tile, scratch);
    for (std::size_t i = 0; i < targets.size(); ++i) {
      add_tile(sheet, tile, &scratch.weights[i * sheet.rows.size()], scratch.lines.data(),
               *targets[i].field);
    }
  }
}

template <class T>
void PrunedTransform<T>::add(const PlaneExchange<T>& component, std::span<const Target> targets) {
  team_.for_each(component.own_planes(), [&](Index plane, int thread) {
    transform_rows(component.parts(plane), scratch_[thread]);
    transform_columns(plane, scratch_[thread]);
  });
  transpose_.execute();
  team_.for_each(count_of(modes_.sheets()), [&](Index sheet, int thread) {
    add_sheet(modes_.sheets()[sheet], targets, scratch_[thread]);
  });
}

void check_transform_size(int ranks, const Patch& patch, double kmax) {
  fftw::check_transpose(ranks, patch.size()[0], ParcelLayout(patch.mesh().box, kmax, ranks).size());
}

template class PrunedTransform<float>;
template class PrunedTransform<double>;
}  // namespace skypoles
