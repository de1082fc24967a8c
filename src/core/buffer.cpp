#include "core/buffer.hpp"

#include <sys/mman.h>

#include <cstring>
#include <new>

namespace skypoles {
namespace {

constexpr Index kHugePage = RawMemory::kLeastMapped;
constexpr std::align_val_t kAlignment{kCacheLine};

void* allocate(Index bytes) {
  if (bytes < kHugePage) return std::memset(::operator new(bytes, kAlignment), 0, bytes);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (memory == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr)
  madvise(memory, bytes, MADV_HUGEPAGE);
  return memory;
}

}  // namespace

RawMemory::RawMemory(Index bytes) : memory_(allocate(bytes), Release{bytes}) {}

RawMemory RawMemory::of_file(int descriptor, Index bytes) {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
  RawMemory mapped;
  if (memory != MAP_FAILED) {
    mapped.memory_ = {memory, Release{bytes}};  // NOLINT(performance-no-int-to-ptr)
  }
  return mapped;
}

void RawMemory::Release::operator()(void* memory) const {
  if (bytes < kHugePage) {
    ::operator delete(memory, kAlignment);
  } else {
    munmap(memory, bytes);
  }
}

}  // namespace skypoles
