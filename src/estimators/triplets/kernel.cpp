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

template <int Low, int Both, int High, class T>
void add_tile(const Tile& tile, const FieldRows<T>& rows, T* HWY_RESTRICT sums) {
  constexpr TileShape kShape{Low, Both, High};
  constexpr int kThirds = kShape.thirds();
  constexpr int kSums = kShape.sums();
  constexpr int kFirsts = TileShape::kHalf * (Both + High > 0 ? 2 : 1);
  const Tag<T> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  // The rows are addressed from their ends, so that one register both counts and indexes.
  const auto end_of = [&](int field) { return rows.values + field * rows.stride + rows.length; };
  const T* second = end_of(tile.second);
  std::array<const T*, kFirsts> firsts;
  std::array<const T*, kThirds> thirds;
  std::array<hn::Vec<Tag<T>>, kSums> partial;
  for (int f = 0; f < kFirsts; ++f) firsts[f] = end_of(tile.firsts[f]);
  for (int t = 0; t < kThirds; ++t) thirds[t] = end_of(tile.thirds[t]);
#pragma GCC unroll 32
  for (int i = 0; i < kSums; ++i) partial[i] = hn::Zero(d);
  Index point = -rows.length;
  do {
    std::array<hn::Vec<Tag<T>>, kThirds> products;
    const auto shared = load_once(second + point);
#pragma GCC unroll 8
    for (int t = 0; t < kThirds; ++t) products[t] = hn::Mul(shared, hn::Load(d, thirds[t] + point));
#pragma GCC unroll 8
    for (int f = 0; f < kFirsts; ++f) {
      const auto first = load_once(firsts[f] + point);
#pragma GCC unroll 8
      for (int t = 0; t < kThirds; ++t) {
        const int slot = kShape.slot(t, f);
        if (slot >= 0) partial[slot] = hn::MulAdd(first, products[t], partial[slot]);
      }
    }
  } while ((point += lanes) != 0);
#pragma GCC unroll 32
  for (int i = 0; i < kSums; ++i) {
    hn::Store(hn::Add(partial[i], hn::Load(d, sums + i * lanes)), d, sums + i * lanes);
  }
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
void add_tiles(std::span<const Tile> tiles, const FieldRows<T>& rows, T* sums) {
  static constexpr auto kByShape =
      functions<T>(std::make_integer_sequence<int, kCounts * kCounts * kCounts / 2>());
  for (const Tile& tile : tiles) {
    const auto [low, both, high] = tile.shape;
    const Index size = tile.shape.sums() * hn::Lanes(Tag<T>());
    for (Index i = 0; i < size; i += kLineSize<T>) __builtin_prefetch(sums + i, 1);
    kByShape[low + kCounts * (both + kCounts * high)](tile, rows, sums);
    sums += size;
  }
}

}  // namespace

void add_single(std::span<const Tile> tiles, const FieldRows<float>& rows, float* sums) {
  add_tiles(tiles, rows, sums);
}

void add_double(std::span<const Tile> tiles, const FieldRows<double>& rows, double* sums) {
  add_tiles(tiles, rows, sums);
}

Index lanes_of(bool single) {
  return static_cast<Index>(single ? hn::Lanes(Tag<float>()) : hn::Lanes(Tag<double>()));
}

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

void add_products(std::span<const Tile> tiles, const FieldRows<float>& rows, float* sums) {
  HWY_DYNAMIC_DISPATCH(add_single)(tiles, rows, sums);
}

void add_products(std::span<const Tile> tiles, const FieldRows<double>& rows, double* sums) {
  HWY_DYNAMIC_DISPATCH(add_double)(tiles, rows, sums);
}

int kernel_registers() { return HWY_DYNAMIC_DISPATCH(registers)(); }

std::string_view vector_target() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace skypoles::triplets
#endif
