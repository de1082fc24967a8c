#include "storage/hdf5_filters.hpp"

#include <blosc.h>
#include <lzf.h>
#include <zstd.h>

#include <memory>
#include <utility>

#include "storage/hdf5.hpp"

namespace skypoles::hdf5 {
namespace {

constexpr H5Z_filter_t kLzf = 32000;
constexpr H5Z_filter_t kBlosc = 32001;
constexpr H5Z_filter_t kZstd = 32015;

/// Replaces HDF5's buffer with one of `size` bytes. Returns what `unpack` does: how many of them it
/// fills, or 0 to fail.
template <class Unpack>
std::size_t replace_buffer(unsigned flags, std::size_t size, std::size_t* capacity, void** buffer,
                           Unpack unpack) {
  constexpr std::size_t kLargestChunk = 0xFFFFFFFF;
  if ((flags & H5Z_FLAG_REVERSE) == 0 || size == 0 || size > kLargestChunk) return 0;
  std::unique_ptr<void, decltype(&H5free_memory)> plain(H5allocate_memory(size, false),
                                                        &H5free_memory);
  const std::size_t filled = plain ? unpack(plain.get()) : 0;
  if (filled == 0) return 0;
  H5free_memory(std::exchange(*buffer, plain.release()));
  *capacity = size;
  return filled;
}

std::size_t read_blosc(unsigned flags, std::size_t /*count*/, const unsigned* /*settings*/,
                       std::size_t packed, std::size_t* capacity, void** buffer) {
  std::size_t size = 0;
  if (blosc_cbuffer_validate(*buffer, packed, &size) != 0) return 0;
  return replace_buffer(flags, size, capacity, buffer, [&](void* plain) {
    return static_cast<std::size_t>(blosc_decompress_ctx(*buffer, plain, size, 1)) == size ? size
                                                                                           : 0;
  });
}

std::size_t read_zstd(unsigned flags, std::size_t /*count*/, const unsigned* /*settings*/,
                      std::size_t packed, std::size_t* capacity, void** buffer) {
  const std::size_t size = ZSTD_getFrameContentSize(*buffer, packed);
  return replace_buffer(flags, size, capacity, buffer, [&](void* plain) {
    return ZSTD_decompress(plain, size, *buffer, packed) == size ? size : 0;
  });
}

/// h5py's third setting is a chunk's size, to which earlier filters may have added a few bytes.
std::size_t read_lzf(unsigned flags, std::size_t count, const unsigned* settings,
                     std::size_t packed, std::size_t* capacity, void** buffer) {
  constexpr std::size_t kSpare = 64;
  const std::size_t size = count < 3 ? 0 : settings[2] + kSpare;
  return replace_buffer(flags, size, capacity, buffer, [&](void* plain) {
    return lzf_decompress(*buffer, static_cast<unsigned>(packed), plain,
                          static_cast<unsigned>(size));
  });
}

}  // namespace

void register_filters() {
  for (const H5Z_class2_t& filter :
       {H5Z_class2_t{H5Z_CLASS_T_VERS, kLzf, 0, 1, "lzf", nullptr, nullptr, &read_lzf},
        H5Z_class2_t{H5Z_CLASS_T_VERS, kBlosc, 0, 1, "blosc", nullptr, nullptr, &read_blosc},
        H5Z_class2_t{H5Z_CLASS_T_VERS, kZstd, 0, 1, "zstd", nullptr, nullptr, &read_zstd}}) {
    if (H5Zfilter_avail(filter.id) <= 0) check(H5Zregister(&filter));
  }
}

}  // namespace skypoles::hdf5
