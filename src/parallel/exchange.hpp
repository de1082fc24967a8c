#pragma once

#include <limits>
#include <span>
#include <type_traits>
#include <vector>

#include "core/buffer.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// MPI and FFTW-MPI hold the sizes of messages in an int.
inline constexpr Index kMaxMessage = std::numeric_limits<int>::max();

/// Adjacent ranges of the given sizes, from 0.
std::vector<Range> stack(std::span<const Index> sizes);

/// Which items of a rank's send and receive arrays go to, and come from, each rank.
struct MessageRanges {
  std::vector<Range> send;
  std::vector<Range> receive;
};

/// Bytes for a rank, or from it, in equal runs that start a stride apart.
struct Message {
  int rank;
  Index offset;
  Index run_bytes;
  Index runs = 1;
  Index stride = 0;
};

/// Collective, though a rank waits only for those that it has a message for or from. A message of
/// one run goes in pieces of at most `limit` bytes. One of several runs must be so at both ends,
/// with runs within that limit. Several messages between two ranks must be in one order at both.
void pass_messages(const Communicator& comm, const void* send, std::span<const Message> outgoing,
                   void* receive, std::span<const Message> incoming, Index limit = kMaxMessage);

/// The same for items of `item_bytes` each.
void exchange_items(const Communicator& comm, const MessageRanges& ranges, Index item_bytes,
                    const void* send, void* receive, Index limit = kMaxMessage);

/// Collective. An item is `item_size` adjacent values.
template <class T>
void exchange(const Communicator& comm, const MessageRanges& ranges, const T* send, T* receive,
              Index item_size = 1) {
  static_assert(std::is_trivially_copyable_v<T>);
  exchange_items(comm, ranges, item_size * static_cast<Index>(sizeof(T)), send, receive);
}

/// Collective. Sends items[parts[r]] to rank r, and calls `take` with what arrives. That takes
/// several rounds if it is more than about `capacity` items, as a sorted catalogue can cause.
/// They arrive in `room`, which grows as needed and is worth keeping for the next call.
template <class T, class Take>
void deliver(const Communicator& comm, std::span<const T> items, std::span<const Range> parts,
             Index capacity, Buffer<T>& room, Take take) {
  const auto ranges_of = [&](Index round, Index rounds) {
    MessageRanges ranges;
    std::vector<Index> sizes;
    for (const Range& part : parts) {
      const Range slice = even_part(part.size(), round, rounds);
      ranges.send.push_back({part.begin + slice.begin, part.begin + slice.end});
      sizes.push_back(slice.size());
    }
    ranges.receive = stack(comm.transposed(sizes));
    return ranges;
  };
  const Index most = comm.reduced(Reduction::max, ranges_of(0, 1).receive.back().end);
  const Index rounds = ceil_div(most, capacity);
  for (Index round = 0; round < rounds; ++round) {
    const MessageRanges ranges = ranges_of(round, rounds);
    const Index count = ranges.receive.back().end;
    room.make_room(count);
    exchange(comm, ranges, items.data(), room.data());
    take(std::span<const T>(room.data(), count));
  }
}

}  // namespace skypoles
