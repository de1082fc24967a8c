#include "sums/triplets/product_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sums/triplets/product_loops.cpp"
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

/// Hides a value from g++, which would otherwise derive more addresses than it has registers for.
template <class Value>
HWY_INLINE void keep_in_register(Value& value) {
  asm("" : "+r"(value));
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

/// The vectors that one turn of a tile's loop takes from each row: those that timed best.
constexpr Index kUnrolled = HWY_TARGET == HWY_SCALAR ? 1 : kRegisters == 32 ? 2 : 4;
static_assert(kLinesInStep % kUnrolled == 0);

template <class T>
constexpr Index kStep = hn::MaxLanes(Tag<T>()) * kUnrolled;

/// One pass along the rows, in either direction. It counts in bytes, from the first field.
struct Sweep {
  const std::byte* start;
  const std::byte* end;  ///< A step past the last place; it is never read
  Index step;
  Index stride;  ///< From one field to the next
};

/// Where a tile has got to in its rows. A plain load can add an offset for nothing, but one that is
/// part of a multiplication cannot, so only the thirds have pointers of their own.
template <int Low, int Both, int High, class T>
struct TileCursor {
  static constexpr TileShape kShape{Low, Both, High};
  static constexpr int kFirsts = TileShape::kHalf * (Both + High > 0 ? 2 : 1);
  static constexpr int kThirds = kShape.thirds();
  using Sums = std::array<hn::Vec<Tag<T>>, kShape.sums()>;

  const std::byte* place;
  Index second;
  std::array<Index, kFirsts> firsts;
  std::array<const std::byte*, kThirds> thirds;

  HWY_INLINE TileCursor(const Tile& tile, const Sweep& sweep)
      : place(sweep.start), second(tile.second * sweep.stride) {
#pragma GCC unroll 8
    for (int f = 0; f < kFirsts; ++f) firsts[f] = tile.firsts[f] * sweep.stride;
#pragma GCC unroll 8
    for (int t = 0; t < kThirds; ++t) thirds[t] = place + tile.thirds[t] * sweep.stride;
  }

  HWY_INLINE void add(Index point, Sums& sums) const {
    const auto at = [point](const std::byte* row) {
      return reinterpret_cast<const T*>(row) + point;
    };
    std::array<hn::Vec<Tag<T>>, kThirds> products{};
    const auto shared = load_once(at(place + second));
#pragma GCC unroll 8
    for (int t = 0; t < kThirds; ++t) {
      products[t] = hn::Mul(shared, hn::Load(Tag<T>(), at(thirds[t])));
    }
#pragma GCC unroll 8
    for (int f = 0; f < kFirsts; ++f) {
      const auto first = load_once(at(place + firsts[f]));
#pragma GCC unroll 8
      for (int t = 0; t < kThirds; ++t) {
        const int slot = kShape.slot(t, f);
        if (slot >= 0) sums[slot] = hn::MulAdd(first, products[t], sums[slot]);
      }
    }
  }

  HWY_INLINE void advance(Index bytes) {
    keep_in_register(place += bytes);
    keep_in_register(second);
#pragma GCC unroll 8
    for (int f = 0; f < kFirsts; ++f) keep_in_register(firsts[f]);
#pragma GCC unroll 8
    for (int t = 0; t < kThirds; ++t) keep_in_register(thirds[t] += bytes);
  }
};

template <int Low, int Both, int High, class T>
HWY_INLINE void add_tile(const Tile& tile, const Sweep& sweep, T* HWY_RESTRICT stored) {
  constexpr Tag<T> d;
  constexpr Index kLanes = hn::MaxLanes(d);
  TileCursor<Low, Both, High, T> cursor(tile, sweep);
  typename TileCursor<Low, Both, High, T>::Sums sums{};
#pragma GCC unroll 32
  for (auto& sum : sums) sum = hn::Zero(d);
  do {
#pragma GCC unroll 4
    for (Index point = 0; point < kStep<T>; point += kLanes) cursor.add(point, sums);
    cursor.advance(sweep.step);
  } while (cursor.place != sweep.end);
  constexpr std::size_t kSums = sums.size();  // g++ 11 unrolls no loop that has a call in its test
#pragma GCC unroll 32
  for (std::size_t i = 0; i < kSums; i += kPacked<T>, stored += kLanes) {
    hn::StoreU(hn::Add(packed<kPacked<T>>(d, sums, i), hn::LoadU(d, stored)), d, stored);
  }
}

template <class T>
Index stored_lanes() {
  return static_cast<Index>(hn::Lanes(Tag<T>())) / kPacked<T>;
}

/// The way through a list of tiles.
template <class T>
class TileWalk {
 public:
  TileWalk(std::span<const Tile> tiles, const FieldRows<T>& rows, T* sums)
      : tile_(tiles.data()),
        end_(tile_ + tiles.size()),
        sums_(sums),
        upcoming_(rows.upcoming),
        share_(ceil_div(count_of(upcoming_), std::max<Index>(count_of(tiles), 1) * kCacheLine)) {
    constexpr Index kBytes = kStep<T> * sizeof(T);
    const auto* begin = reinterpret_cast<const std::byte*>(rows.values);
    const auto* end = reinterpret_cast<const std::byte*>(rows.values + rows.length);
    const Index stride = rows.stride * Index{sizeof(T)};
    sweeps_ = {{{begin, end, kBytes, stride}, {end - kBytes, begin - kBytes, -kBytes, stride}}};
  }

  [[nodiscard]] bool has_ended() const { return tile_ == end_; }
  [[nodiscard]] const TileShape& shape() const { return tile_->shape; }
  [[nodiscard]] T* sums() const { return sums_; }

  /// Adds the next tile, which has this shape, and all that follow it with the same.
  template <int Low, int Both, int High>
  HWY_FLATTEN static void add_alike(TileWalk& walk) {
    constexpr TileShape kShape{Low, Both, High};
    do {
      walk.fetch_share();
      // Going forward and back in turn, a tile starts on what the last left in the first cache.
      add_tile<Low, Both, High>(*walk.tile_, walk.sweeps_[walk.direction_ ^= 1U], walk.sums_);
      walk.sums_ += kShape.sums() * stored_lanes<T>();
    } while (++walk.tile_ != walk.end_ && walk.shape() == kShape);
  }

 private:
  /// The tiles leave main memory idle, so each fetches a little of what is needed next.
  HWY_INLINE void fetch_share() {
    for (Index i = 0; i < share_ && fetched_ < count_of(upcoming_); ++i, fetched_ += kCacheLine) {
      __builtin_prefetch(&upcoming_[fetched_], 0, 2);
    }
  }

  const Tile* tile_;
  const Tile* end_;
  T* sums_;
  std::array<Sweep, 2> sweeps_{};
  unsigned direction_ = 0;
  std::span<const std::byte> upcoming_;
  Index share_;  ///< In lines
  Index fetched_ = 0;
};

constexpr int kCounts = TileShape::kMostThirds + 1;

template <class T>
using TileFunction = void (*)(TileWalk<T>&);

template <class T, int Number>
constexpr TileFunction<T> function_numbered() {
  constexpr TileShape kShape{Number % kCounts, Number / kCounts % kCounts,
                             Number / kCounts / kCounts};
  if constexpr (kShape.thirds() > 0 && kShape.high <= kShape.low && kShape.fits(kRegisters)) {
    return &TileWalk<T>::template add_alike<kShape.low, kShape.both, kShape.high>;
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
  TileWalk<T> walk(tiles, rows, sums);
  while (!walk.has_ended()) {
    const auto [low, both, high] = walk.shape();
    kByShape[low + kCounts * (both + kCounts * high)](walk);
  }
  return walk.sums();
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
