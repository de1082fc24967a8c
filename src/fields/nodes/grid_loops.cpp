#include <algorithm>

#include "fields/nodes/grid_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "fields/nodes/grid_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int kWidest = FlatKernel::kWidest;

/// A brick's cells and those that its objects reach beyond it. Fixed strides cost no arithmetic.
template <int Width, class T>
struct alignas(kCacheLine) Brick {
  static constexpr Int3 kSize{kBrick[0] + Width - 1, kBrick[1] + Width - 1, kBrick[2] + kWidest};
  std::array<std::array<std::array<T, kSize[2]>, kSize[1]>, kSize[0]> cells{};

  static constexpr int kRows = kSize[0] * kSize[1];

  static HWY_INLINE void prefetch(const BrickTarget<T>& target, int number) {
    const T* row = target.corner + number / kSize[1] * target.plane_stride +
                   number % kSize[1] * target.row_stride;
    for (int z = 0; z <= kSize[2]; z += kCacheLine / sizeof(T)) __builtin_prefetch(row + z, 1, 2);
  }

  /// Returns what the target's sum has gained.
  [[nodiscard]] HWY_INLINE double add_to(const BrickTarget<T>& target, bool prefetches_next) const {
    constexpr hn::CappedTag<double, kWidest> wide;
    constexpr hn::Rebind<T, decltype(wide)> d;
    const int length = std::min(kSize[2], target.size[2]);
    auto gains = hn::Zero(wide);
    for (int x = 0; x < std::min(kSize[0], target.size[0]); ++x) {
      for (int y = 0; y < std::min(kSize[1], target.size[1]); ++y) {
        T* row = target.corner + x * target.plane_stride + y * target.row_stride;
        if (prefetches_next) {
          __builtin_prefetch(row + kSize[2] + 4, 1, 2);
          __builtin_prefetch(row + kSize[2] + kBrick[2], 1, 2);
        }
        auto of_row = hn::Zero(wide);
        for (int z = 0; z < length; z += hn::MaxLanes(d)) {
          const auto before = hn::Load(d, row + z);
          const auto after = hn::Add(before, hn::Load(d, &cells[x][y][z]));
          hn::Store(after, d, row + z);
          if constexpr (std::is_same_v<T, float>) {
            of_row = hn::Add(of_row, hn::PromoteTo(wide, hn::Sub(after, before)));
          } else {
            of_row = hn::Add(of_row, hn::Sub(after, before));
          }
        }
        gains = hn::Add(gains, of_row);
      }
    }
    return hn::GetLane(hn::SumOfLanes(wide, gains));
  }
};

/// The weights of a few dots, along each axis. Those along z carry the dot's own.
template <class T>
struct alignas(kCacheLine) DotStencils {
  static constexpr Index kDots = 16;
  static constexpr int kMostTerms = kWidest + 3;
  using PerCell = std::array<T, kWidest>;

  std::array<std::array<PerCell, 3>, kDots> weights;
  std::array<PerCell, kMostTerms> polynomials;
  int terms = 0;

  explicit HWY_INLINE DotStencils(const FlatKernel& kernel) {
    for (const FlatKernel::PerCell& term : kernel.polynomials()) {
      std::copy(term.begin(), term.end(), polynomials[terms++].begin());
    }
  }

  HWY_INLINE void set(std::span<const Dot<T>> dots, T extra) {
    constexpr hn::CappedTag<T, kWidest> d;
    constexpr auto kOne = std::int64_t{1} << Dot<T>::kFractionBits;
    constexpr auto kHalf = kOne / 2;
    for (std::size_t lane = 0; lane < kWidest; lane += hn::Lanes(d)) {
      for (std::size_t p = 0; p < dots.size(); ++p) {
        std::array<hn::Vec<decltype(d)>, 3> u{};
        std::array<hn::Vec<decltype(d)>, 3> values{};
        for (int axis = 0; axis < 3; ++axis) {
          const auto past = static_cast<std::int64_t>(dots[p].place[axis] & (kOne - 1));
          u[axis] = hn::Set(d, static_cast<T>(past - kHalf) * (T{2} / kOne));
          values[axis] = hn::Load(d, &polynomials[0][lane]);
        }
        for (int term = 1; term < terms; ++term) {
          for (int axis = 0; axis < 3; ++axis) {
            values[axis] = hn::MulAdd(values[axis], u[axis], hn::Load(d, &polynomials[term][lane]));
          }
        }
        values[2] = hn::Mul(values[2], hn::Set(d, dots[p].weight + (p == 0 ? extra : 0)));
        for (int axis = 0; axis < 3; ++axis) hn::Store(values[axis], d, &weights[p][axis][lane]);
      }
    }
  }
};

template <int Width, class T>
HWY_INLINE void add_dot(const Dot<T>& dot, const std::array<std::array<T, kWidest>, 3>& weights,
                        Brick<Width, T>& brick) {
  constexpr hn::CappedTag<T, Width <= 4 ? 4 : kWidest> d;
  constexpr auto kSize = Brick<Width, T>::kSize;
  const auto cell = [&](int axis) { return dot.place[axis] >> Dot<T>::kFractionBits; };
  for (std::size_t lane = 0; lane < Width; lane += hn::Lanes(d)) {
    T* corner =
        reinterpret_cast<T*>(&brick) + (cell(0) * kSize[1] + cell(1)) * kSize[2] + cell(2) + lane;
    std::array<hn::Vec<decltype(d)>, Width> rows{};
#pragma GCC unroll 8
    for (int j = 0; j < Width; ++j) {
      rows[j] = hn::Mul(hn::Load(d, &weights[2][lane]), hn::Set(d, weights[1][j]));
    }
#pragma GCC unroll 8
    for (int i = 0; i < Width; ++i) {
      const auto factor = hn::Set(d, weights[0][i]);
#pragma GCC unroll 8
      for (int j = 0; j < Width; ++j) {
        T* row = corner + (i * kSize[1] + j) * kSize[2];
        hn::StoreU(hn::MulAdd(factor, rows[j], hn::LoadU(d, row)), d, row);
      }
    }
  }
}

template <int Width, class T>
double paint_width(const FlatKernel& kernel, std::span<const Dot<T>> dots, T extra,
                   const BrickTarget<T>& target) {
  Brick<Width, T> brick;
  DotStencils<T> stencils(kernel);
  for (Index first = 0; first < count_of(dots); first += DotStencils<T>::kDots) {
    const auto some = dots.subspan(first, std::min(DotStencils<T>::kDots, count_of(dots) - first));
    stencils.set(some, first == 0 ? extra : 0);
    for (Index p = 0; p < count_of(some); ++p) {
      // The grid's rows arrive while the dots are added, if there are enough of those.
      if (first + p < brick.kRows) brick.prefetch(target, static_cast<int>(first + p));
      add_dot(some[p], stencils.weights[p], brick);
    }
  }
  return brick.add_to(target, count_of(dots) < brick.kRows);
}

template <class T>
double paint_brick(const FlatKernel& kernel, std::span<const Dot<T>> dots, T extra,
                   const BrickTarget<T>& target) {
  constexpr std::array kByWidth{&paint_width<3, T>, &paint_width<4, T>, &paint_width<5, T>,
                                &paint_width<6, T>, &paint_width<7, T>, &paint_width<8, T>};
  return kByWidth[kernel.width() - FlatKernel::kNarrowest](kernel, dots, extra, target);
}

template <class T>
using LineTag = hn::CappedTag<T, kCacheLine / sizeof(T)>;

// From the outside in, which adds the small terms first.
template <class T>
void filter_row(std::span<const double> taps, const T* from, Index step, Index cells, T* to) {
  constexpr LineTag<T> d;
  for (Index z = 0; z < cells; z += hn::MaxLanes(d)) {
    auto sum = hn::Zero(d);
    for (Index j = count_of(taps) - 1; j > 0; --j) {
      const auto pair =
          hn::Add(hn::LoadU(d, from + z - j * step), hn::LoadU(d, from + z + j * step));
      sum = hn::MulAdd(hn::Set(d, static_cast<T>(taps[j])), pair, sum);
    }
    hn::Store(hn::MulAdd(hn::Set(d, static_cast<T>(taps[0])), hn::LoadU(d, from + z), sum), d,
              to + z);
  }
}

template <class T>
void add_row(const double* from, double factor, Index cells, T* HWY_RESTRICT to) {
  for (Index z = 0; z < cells; ++z) to[z] = static_cast<T>(to[z] + factor * from[z]);
}

template <class T>
void multiply_row(const RowHarmonic<T>& given, const T* from, Index cells, T* to) {
  constexpr LineTag<T> d;
  const RowHarmonic<T> harmonic = given;  // No store can alias a local copy
  const int half = harmonic.ell / 2;
  // A node at the observer has no direction, and no object that is assigned this way reaches it.
  const auto least = hn::Set(d, square(harmonic.step) / 4);
  auto nodes = hn::Iota(d, 0);
  for (Index i = 0; i < cells; i += hn::MaxLanes(d)) {
    __builtin_prefetch(from + i + 2 * cells);
    const auto z = hn::MulAdd(nodes, hn::Set(d, harmonic.step), hn::Set(d, harmonic.first));
    const auto z2 = hn::Mul(z, z);
    const auto r2 = hn::Max(hn::Add(z2, hn::Set(d, harmonic.across2)), least);
    auto above = hn::Set(d, harmonic.terms[half]);
    auto below = harmonic.ell % 2 == 1 ? hn::Sqrt(r2) : hn::Set(d, 1);
    for (int term = half - 1; term >= 0; --term) {
      above = hn::MulAdd(above, z2, hn::Set(d, harmonic.terms[term]));
      below = hn::Mul(below, r2);
    }
    if (harmonic.is_odd_in_z) above = hn::Mul(above, z);
    hn::Store(hn::Mul(hn::Load(d, from + i), hn::Div(above, below)), d, to + i);
    nodes = hn::Add(nodes, hn::Set(d, hn::MaxLanes(d)));
  }
}

template <class T>
GridLoops<T> grid_loops_of() {
  return {&paint_brick<T>, &filter_row<T>, &add_row<T>, &multiply_row<T>};
}

}  // namespace

GridLoops<float> single_grid_loops() { return grid_loops_of<float>(); }
GridLoops<double> double_grid_loops() { return grid_loops_of<double>(); }

}  // namespace skypoles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles {

HWY_EXPORT(single_grid_loops);
HWY_EXPORT(double_grid_loops);

template <>
GridLoops<float> GridLoops<float>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(single_grid_loops)();
}

template <>
GridLoops<double> GridLoops<double>::for_processor() {
  return HWY_DYNAMIC_DISPATCH(double_grid_loops)();
}

}  // namespace skypoles
#endif
