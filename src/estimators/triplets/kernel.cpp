#include "estimators/triplets/kernel.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimators/triplets/kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::triplets::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

template <class T>
using Tag = hn::CappedTag<T, kLineSize<T>>;

// Six sums for each third, and its product, must fit the registers: 32 of them, or else 16.
constexpr int kThirdsAtOnce = !HWY_ARCH_X86 || HWY_TARGET <= HWY_AVX3 ? 4 : 2;

template <int Thirds, class T>
HWY_INLINE void add_part(const Tile& tile, int first_third, const FieldRows<T>& rows,
                         T* HWY_RESTRICT sums) {
  constexpr int kFirsts = Tile::kFirsts;
  const Tag<T> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const auto row = [&](int field) { return rows.values + field * rows.stride; };
  sums += Index{first_third} * kFirsts * lanes;
  const T* second = row(tile.second);
  std::array<const T*, kFirsts> firsts;
  std::array<const T*, Thirds> thirds;
  std::array<hn::Vec<Tag<T>>, std::size_t{Thirds} * kFirsts> partial;
  for (int f = 0; f < kFirsts; ++f) firsts[f] = row(tile.firsts[f]);
  for (int t = 0; t < Thirds; ++t) thirds[t] = row(tile.thirds[first_third + t]);
#pragma GCC unroll 24
  for (int i = 0; i < Thirds * kFirsts; ++i) partial[i] = hn::Zero(d);
  for (Index point = 0; point < rows.length; point += lanes) {
    std::array<hn::Vec<Tag<T>>, Thirds> products;
    for (int t = 0; t < Thirds; ++t) {
      products[t] = hn::Mul(hn::Load(d, second + point), hn::Load(d, thirds[t] + point));
    }
    for (int f = 0; f < kFirsts; ++f) {
      const auto first = hn::Load(d, firsts[f] + point);
      for (int t = 0; t < Thirds; ++t) {
        partial[t * kFirsts + f] = hn::MulAdd(first, products[t], partial[t * kFirsts + f]);
      }
    }
  }
#pragma GCC unroll 24
  for (int i = 0; i < Thirds * kFirsts; ++i) {
    hn::Store(hn::Add(partial[i], hn::Load(d, sums + i * lanes)), d, sums + i * lanes);
  }
}

/// Adds the thirds from `done` on, Thirds at a time while so many remain, and then fewer.
template <int Thirds, class T>
HWY_INLINE void add_tile(const Tile& tile, int done, const FieldRows<T>& rows, T* sums) {
  for (; done + Thirds <= tile.third_count; done += Thirds) {
    add_part<Thirds>(tile, done, rows, sums);
  }
  if constexpr (Thirds > 1) add_tile<Thirds - 1>(tile, done, rows, sums);
}

template <class T>
void add_tiles(std::span<const Tile> tiles, FieldRows<T> rows, T* sums) {
  for (const Tile& tile : tiles) {
    add_tile<kThirdsAtOnce>(tile, 0, rows, sums);
    sums += Tile::kSlots * hn::Lanes(Tag<T>());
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

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace skypoles::triplets::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::triplets {

HWY_EXPORT(add_single);
HWY_EXPORT(add_double);
HWY_EXPORT(lanes_of);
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

std::string_view vector_target() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace skypoles::triplets
#endif
