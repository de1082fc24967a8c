#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <vector>

#include "fft/fftw.hpp"
#include "fft/pruned/tile_loops.hpp"
#include "fft/pruned/transpose.hpp"
#include "fft/transform.hpp"

namespace skypoles {

/// The transform along z and y in each plane, and after one transpose along x. It skips the rows
/// outside the survey and the columns beyond kmax, and components that are taken together share the
/// transpose and the rest.
template <class T>
class PrunedTransform final : public Transform<T> {
 public:
  using RowOf = typename Transform<T>::RowOf;
  using Target = typename Transform<T>::Target;

  PrunedTransform(const Crew& crew, const Patch& patch, const ModeSet& modes);

  void take(const RowOf& row_of, const Harmonic& azimuthal) override;
  void add_to(std::span<const Target> targets) override;

 private:
  using Complex = std::complex<T>;

  struct Scratch {
    std::array<Buffer<T>, 2> rooms;  ///< For two real rows
    Buffer<Complex> row;             ///< Both, as the parts of a complex one
    Buffer<Complex> spectrum;
    Buffer<Complex> plane;            ///< [tile][row][column]
    std::vector<std::uint8_t> holds;  ///< Whether each of the plane's rows may be other than zeros
    Buffer<Complex> along_x;          ///< One tile
    Buffer<Complex> transformed;      ///< One tile, as [column][row]
  };

  /// Where the lines of a transformed tile go, and their weights, from the lowest ny.
  struct Route {
    std::vector<Index> offsets;
    std::vector<PerPart<T>> weights;
  };

  [[nodiscard]] TileColumns columns_of(int ny, Index tile) const {
    return {ny * steps_[1], steps_[2], tile * fftw::kTileWidth};
  }
  [[nodiscard]] Index tiles() const { return layout_.row(0).tiles; }
  [[nodiscard]] Index tile_stride() const { return (stride_ + 1) * fftw::kTileWidth; }
  [[nodiscard]] Scratch make_scratch() const;
  [[nodiscard]] Route route_of(Index tile, const Harmonic& azimuthal);
  void clear_row(Index y, Scratch& scratch) const;
  void transform_rows(Index plane, const RowOf& row_of, Scratch& scratch) const;

  Crew crew_;
  const Patch& patch_;
  const ModeSet& modes_;
  Int3 size_;
  Int3 reach_;
  Vec3 steps_;    ///< The fundamentals, in the unit of k
  Index stride_;  ///< From one transformed column to the next
  ParcelLayout layout_;
  fftw::ComplexPlan<T> along_z_;
  fftw::ComplexPlan<T> along_y_;
  fftw::ComplexPlan<T> along_x_;
  Transpose<T> transpose_;
  bool has_taken_ = false;
  TileLoops<T> loops_ = TileLoops<T>::for_processor();
  Buffer<T> zeros_;  ///< A row
  std::vector<Scratch> scratch_;
};

TransformDemand pruned_demand(const Crew& crew, const Patch& patch, double kmax,
                              double number_bytes);

}  // namespace skypoles
