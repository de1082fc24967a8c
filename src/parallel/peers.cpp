#include "parallel/peers.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>
#include <cstring>
#include <random>
#include <string>

namespace skypoles {

Peers::Peers(const Communicator& world, const Communicator& group)
    // The sizes of the groups differ by one at most.
    : all_(OwnedCommunicator::split(world, 2 * group.rank() + group.size() % 2)),
      node_(OwnedCommunicator::node_of(all_.view())),
      node_firsts_(OwnedCommunicator::split(all_.view(), node_.view().is_root() ? 0 : 1)) {}

void Peers::on_first(const std::function<void()>& make) const {
  all_.view().agree_after_waiting([&] {
    if (all_.view().is_root()) make();
  });
}

// MPI's shared windows must be freed by all their ranks together, which a rank that unwinds cannot
// wait for.
RawMemory Peers::node_memory(Index bytes) const {
  const Communicator node = node_.view();
  if (node.size() == 1 || bytes < RawMemory::kLeastMapped) return {};
  const std::string name =
      node.from_root(fmt::format("/skypoles-{}-{:x}", getpid(), std::random_device()()));
  int file = node.is_root() ? shm_open(name.c_str(), O_RDWR | O_CREAT | O_EXCL, 0600) : -1;
  node.sleep_until_all_arrive();
  if (!node.is_root()) file = shm_open(name.c_str(), O_RDWR, 0);
  node.sleep_until_all_arrive();
  // It loses its name before it takes any room, so that no kill can leave that taken.
  if (node.is_root() && file >= 0) shm_unlink(name.c_str());
  const bool has_room =
      node.root_value(node.is_root() && file >= 0 && posix_fallocate(file, 0, bytes) == 0);
  RawMemory memory = has_room && file >= 0 ? RawMemory::of_file(file, bytes) : RawMemory();
  if (file >= 0) close(file);
  return node.reduced<Index>(Reduction::min, memory.get() == nullptr ? 0 : 1) == 1
             ? std::move(memory)
             : RawMemory();
}

RawMemory Peers::copy_of(const void* first, Index bytes) const {
  const Communicator node = node_.view();
  RawMemory memory = node_memory(bytes);
  const bool is_shared = memory.get() != nullptr;
  all_.view().agree([&] {
    if (!is_shared) memory = RawMemory(bytes);
  });
  if (all_.view().is_root() && bytes > 0) std::memcpy(memory.get(), first, bytes);
  if (node.is_root()) node_firsts_.view().broadcast_bytes(memory.get(), bytes);
  is_shared ? node.sleep_until_all_arrive() : node.broadcast_bytes(memory.get(), bytes);
  return memory;
}

}  // namespace skypoles
