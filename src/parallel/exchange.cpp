#include "parallel/exchange.hpp"

#include <numeric>

#include "core/refuse.hpp"

namespace skypoles {
namespace {

struct MessageLayout {
  std::vector<int> counts;
  std::vector<int> offsets;

  explicit MessageLayout(const std::vector<Range>& ranges) {
    for (const Range& range : ranges) {
      counts.push_back(static_cast<int>(range.size()));
      offsets.push_back(range.empty() ? 0 : static_cast<int>(range.begin));
    }
  }
};

Index highest_index(const std::vector<Range>& ranges) {
  Index highest = 0;
  for (const Range& range : ranges) highest = std::max(highest, range.empty() ? 0 : range.end);
  return highest;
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

void exchange_items(const Communicator& comm, const MessageRanges& ranges, Index item_bytes,
                    const void* send, void* receive, Index limit) {
  const Index largest = comm.reduced(
      Reduction::max,
      std::max({item_bytes, highest_index(ranges.send), highest_index(ranges.receive)}));
  if (largest > limit) {
    refuse("a message needs an index of {}, and MPI stops at {}; use more ranks", largest, limit);
  }
  const MessageLayout out(ranges.send);
  const MessageLayout in(ranges.receive);
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(static_cast<int>(item_bytes), MPI_BYTE, &item);
  MPI_Type_commit(&item);
  const Index items =
      std::accumulate(out.counts.begin(), out.counts.end(), Index{0}) - out.counts[comm.rank()];
  comm.metered(items * item_bytes, [&] {
    MPI_Alltoallv(send, out.counts.data(), out.offsets.data(), item, receive, in.counts.data(),
                  in.offsets.data(), item, comm.handle());
  });
  MPI_Type_free(&item);
}

}  // namespace skypoles
