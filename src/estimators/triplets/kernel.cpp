#include "estimators/triplets/kernel.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimators/triplets/kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
#include <utility>

namespace skypoles::triplets::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Tag = hn::CappedTag<T, kLineSize<T>>;

constexpr int kRegisters = !HWY_ARCH_X86 || HWY_TARGET <= HWY_AVX3 ? 32 : 16;

/// g++ would otherwise load the vector again for each use, and be bound by the loads.
template <class T>
HWY_INLINE auto load_once(const T* values) {
  auto vector = hn::Load(Tag<T>(), values);
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSE4
  asm("" : "+v"(vector.raw));
#endif
  return vector;
}

/// g++ would otherwise index all the rows by one register, which costs each load an operation.
template <class T>
HWY_INLINE const T* advanced(const T* row, Index count) {
  row += count;
  asm("" : "+r"(row));
  return row;
}

/// How many of a tile's sums share one stored vector. With a vector each, they would crowd the
/// rows out of the second cache.
template <class T>
constexpr int kPacked = sizeof(hn::Vec<Tag<T>>) == 64   ? 4
                        : sizeof(hn::Vec<Tag<T>>) == 32 ? 2
                                                        : 1;

/// The sums from `first` on, each added up into 1/Count of a vector. Those past the last are zeros.
template <int Count, class D, std::size_t Size>
HWY_INLINE hn::Vec<D> packed(D d, const std::array<hn::Vec<D>, Size>& sums, std::size_t first) {
  if constexpr (Count == 1) {
    return first < Size ? sums[first] : hn::Zero(d);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const auto low = packed<Count / 2>(d, sums, first);
    const auto high = packed<Count / 2>(d, sums, first + Count / 2);
    return Count == 2
               ? hn::Add(hn::ConcatUpperLower(d, high, low), hn::ConcatLowerUpper(d, high, low))
               : hn::Add(hn::ConcatEven(d, high, low), hn::ConcatOdd(d, high, low));
#endif
  }
}

/// A tile's rows and sums, all in registers.
template <int Low, int Both, int High, class T>
struct TileState {
  static constexpr TileShape kShape{Low, Both, High};
  static constexpr int kSums = kShape.sums();
  static constexpr int kThirds = kShape.thirds();
  static constexpr int kFirsts = TileShape::kHalf * (Both + High > 0 ? 2 : 1);

  const T* second;
  std::array<const T*, kFirsts> firsts;
  std::array<const T*, kThirds> thirds;
  std::array<hn::Vec<Tag<T>>, kSums> sums;

  HWY_INLINE TileState(const Tile& tile, const FieldRows<T>& rows)
      : second(rows.values + tile.second * rows.stride) {
    for (int f = 0; f < kFirsts; ++f) firsts[f] = rows.values + tile.firsts[f] * rows.stride;
    for (int t = 0; t < kThirds; ++t) thirds[t] = rows.values + tile.thirds[t] * rows.stride;
#pragma GCC unroll 32
    for (int i = 0; i < kSums; ++i) sums[i] = hn::Zero(Tag<T>());
  }

  HWY_INLINE void add(Index point) {
    std::array<hn::Vec<Tag<T>>, kThirds> products;
    const auto shared = load_once(second + point);
#pragma GCC unroll 8
    for (int t = 0; t < kThirds; ++t) {
      products[t] = hn::Mul(shared, hn::Load(Tag<T>(), thirds[t] + point));
    }
#pragma GCC unroll 8
    for (int f = 0; f < kFirsts; ++f) {
      const auto first = load_once(firsts[f] + point);
#pragma GCC unroll 8
      for (int t = 0; t < kThirds; ++t) {
        const int slot = kShape.slot(t, f);
        if (slot >= 0) sums[slot] = hn::MulAdd(first, products[t], sums[slot]);
      }
    }
  }

  HWY_INLINE void advance(Index count) {
    second = advanced(second, count);
#pragma GCC unroll 8
    for (int f = 0; f < kFirsts; ++f) firsts[f] = advanced(firsts[f], count);
#pragma GCC unroll 8
    for (int t = 0; t < kThirds; ++t) thirds[t] = advanced(thirds[t], count);
  }
};

template <int Low, int Both, int High, class T>
void add_tile(const Tile& tile, const FieldRows<T>& rows, T* HWY_RESTRICT sums) {
  using State = TileState<Low, Both, High, T>;
  constexpr Tag<T> d;
  constexpr Index kLanes = hn::MaxLanes(d);
  constexpr Index kStep = kLanes > 1 ? kLinesInStep * kLanes : 1;
  State state(tile, rows);
  const T* const end = state.second + rows.length;
  do {
#pragma GCC unroll 4
    for (Index point = 0; point < kStep; point += kLanes) state.add(point);
    state.advance(kStep);
  } while (state.second != end);
#pragma GCC unroll 32
  for (int i = 0; i < State::kSums; i += kPacked<T>) {
    T* const stored = sums + i / kPacked<T> * kLanes;
    hn::StoreU(hn::Add(packed<kPacked<T>>(d, state.sums, i), hn::LoadU(d, stored)), d, stored);
  }
}

template <class T>
Index stored_lanes() {
  return static_cast<Index>(hn::Lanes(Tag<T>())) / kPacked<T>;
}

constexpr int kCounts = TileShape::kMostThirds + 1;

template <class T>
using TileFunction = void (*)(const Tile&, const FieldRows<T>&, T*);

template <class T, int Number>
constexpr TileFunction<T> function_numbered() {
  constexpr TileShape kShape{Number % kCounts, Number / kCounts % kCounts,
                             Number / kCounts / kCounts};
  if constexpr (kShape.thirds() > 0 && kShape.high <= kShape.low && kShape.fits(kRegisters)) {
    return &add_tile<kShape.low, kShape.both, kShape.high, T>;
  }
  return nullptr;
}

template <class T, int... Numbers>
constexpr std::array<TileFunction<T>, sizeof...(Numbers)> functions(
    std::integer_sequence<int, Numbers...> /*all*/) {
  return {function_numbered<T, Numbers>()...};
}

template <class T>
T* add_tiles(std::span<const Tile> tiles, const FieldRows<T>& rows, T* sums) {
  static constexpr auto kByShape =
      functions<T>(std::make_integer_sequence<int, kCounts * kCounts * kCounts / 2>());
  // The tiles leave main memory idle, so each fetches a little of what is needed next.
  const Index share = ceil_div(count_of(rows.upcoming), std::max<Index>(count_of(tiles), 1));
  Index due = 0;
  Index fetched = 0;
  for (const Tile& tile : tiles) {
    for (due = std::min(due + share, count_of(rows.upcoming)); fetched < due;
         fetched += kCacheLine) {
      __builtin_prefetch(&rows.upcoming[fetched], 0, 2);
    }
    const auto [low, both, high] = tile.shape;
    const Index size = tile.shape.sums() * stored_lanes<T>();
    kByShape[low + kCounts * (both + kCounts * high)](tile, rows, sums);
    sums += size;
  }
  return sums;
}

}  // namespace

float* add_single(std::span<const Tile> tiles, const FieldRows<float>& rows, float* sums) {
  return add_tiles(tiles, rows, sums);
}

double* add_double(std::span<const Tile> tiles, const FieldRows<double>& rows, double* sums) {
  return add_tiles(tiles, rows, sums);
}

Index lanes_of(bool single) { return single ? stored_lanes<float>() : stored_lanes<double>(); }

int registers() { return kRegisters; }

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace skypoles::triplets::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::triplets {

HWY_EXPORT(add_single);
HWY_EXPORT(add_double);
HWY_EXPORT(lanes_of);
HWY_EXPORT(registers);
HWY_EXPORT(target_name);

template <class T>
Index kernel_lanes() {
  return HWY_DYNAMIC_DISPATCH(lanes_of)(std::is_same_v<T, float>);
}
template Index kernel_lanes<float>();
template Index kernel_lanes<double>();

float* add_products(std::span<const Tile> tiles, const FieldRows<float>& rows, float* sums) {
  return HWY_DYNAMIC_DISPATCH(add_single)(tiles, rows, sums);
}

double* add_products(std::span<const Tile> tiles, const FieldRows<double>& rows, double* sums) {
  return HWY_DYNAMIC_DISPATCH(add_double)(tiles, rows, sums);
}

int kernel_registers() { return HWY_DYNAMIC_DISPATCH(registers)(); }

std::string_view vector_target() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace skypoles::triplets
#endif
