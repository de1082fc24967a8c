#include "parallel/exchange.hpp"

#include <algorithm>

namespace skypoles {
namespace {

/// Calls start(offset, count, type) for each piece of a message.
template <class Start>
void for_each_piece(const Message& message, Index limit, Start start) {
  if (message.runs > 1 && message.run_bytes <= limit) {
    MPI_Datatype runs = MPI_DATATYPE_NULL;
    MPI_Type_create_hvector(static_cast<int>(message.runs), static_cast<int>(message.run_bytes),
                            message.stride, MPI_BYTE, &runs);
    MPI_Type_commit(&runs);
    if (message.run_bytes > 0) start(message.offset, 1, runs);
    MPI_Type_free(&runs);
    return;
  }
  for (Index run = 0; run < message.runs; ++run) {
    for (Index done = 0; done < message.run_bytes; done += limit) {
      start(message.offset + run * message.stride + done,
            static_cast<int>(std::min(limit, message.run_bytes - done)), MPI_BYTE);
    }
  }
}

std::vector<Message> messages_of(const std::vector<Range>& ranges, Index item_bytes) {
  std::vector<Message> messages;
  for (int rank = 0; rank < count_of(ranges); ++rank) {
    if (!ranges[rank].empty()) {
      messages.push_back({rank, ranges[rank].begin * item_bytes, ranges[rank].size() * item_bytes});
    }
  }
  return messages;
}

}  // namespace

std::vector<Range> stack(std::span<const Index> sizes) {
  std::vector<Range> ranges;
  Index end = 0;
  for (const Index size : sizes) {
    ranges.push_back({end, end + size});
    end += size;
  }
  return ranges;
}

void pass_messages(const Communicator& comm, const void* send, std::span<const Message> outgoing,
                   void* receive, std::span<const Message> incoming, Index limit) {
  Index bytes = 0;
  Index count = 0;
  for (const Message& message : outgoing) {
    if (message.rank == comm.rank() || message.runs * message.run_bytes == 0) continue;
    bytes += message.runs * message.run_bytes;
    ++count;
  }
  // Each starts with the next rank, so that they do not all crowd the first.
  std::vector in_turn(outgoing.begin(), outgoing.end());
  std::stable_partition(in_turn.begin(), in_turn.end(),
                        [&](const Message& message) { return message.rank > comm.rank(); });
  comm.metered(bytes, count, [&] {
    std::vector<MPI_Request> requests;
    for (const Message& message : incoming) {
      for_each_piece(message, limit, [&](Index offset, int items, MPI_Datatype type) {
        MPI_Irecv(static_cast<char*>(receive) + offset, items, type, message.rank, 0, comm.handle(),
                  &requests.emplace_back());
      });
    }
    for (const Message& message : in_turn) {
      for_each_piece(message, limit, [&](Index offset, int items, MPI_Datatype type) {
        MPI_Isend(static_cast<const char*>(send) + offset, items, type, message.rank, 0,
                  comm.handle(), &requests.emplace_back());
      });
    }
    MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  });
}

void exchange_items(const Communicator& comm, const MessageRanges& ranges, Index item_bytes,
                    const void* send, void* receive, Index limit) {
  pass_messages(comm, send, messages_of(ranges.send, item_bytes), receive,
                messages_of(ranges.receive, item_bytes), limit);
}

}  // namespace skypoles
