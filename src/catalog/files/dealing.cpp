#include "catalog/files/dealing.hpp"

#include <algorithm>

#include "catalog/mapped_catalog.hpp"
#include "parallel/exchange.hpp"

namespace skypoles {

int rounds_for(const Communicator& comm, double bytes, double memory) {
  constexpr double kLeastMemory = 16e6;  // The plan has allowed for the chunks that are being read
  return static_cast<int>(
             comm.reduced(Reduction::max, std::floor(bytes / std::max(memory, kLeastMemory)))) +
         1;
}

std::vector<double> deal_records(const Crew& crew, const Catalog& catalog, Index width,
                                 double expected, const Dealer& dealer) {
  constexpr int kChunksAtOnce = 16;
  const Communicator& comm = crew.comm;
  ChunkReaders readers;
  std::vector<double> records;
  comm.agree([&] {
    readers = open_parts(catalog, {comm.rank(), comm.size()}, crew.threads);
    records.reserve(static_cast<Index>(1.1 * expected) * width);
  });
  std::vector<Outbox> boxes(readers.size(), Outbox(comm.size()));
  const auto read_some = [&](Index part) {
    for (int i = 0; i < kChunksAtOnce && readers[part]; ++i) {
      const std::span<const Object> chunk = readers[part]->next();
      dealer(chunk, bits_of(*readers[part]), boxes[part]);
      if (chunk.empty()) readers[part].reset();
    }
  };
  const auto is_open = [](const auto& reader) { return reader != nullptr; };
  std::vector<double> outgoing;
  while (comm.reduced<Index>(Reduction::max, std::ranges::count_if(readers, is_open)) > 0) {
    comm.agree([&] { crew.side_by_side(count_of(readers), read_some); });
    outgoing.clear();
    std::vector<Index> counts(comm.size());
    for (int rank = 0; rank < comm.size(); ++rank) {
      const Index before = count_of(outgoing);
      for (Outbox& box : boxes) box.move_to(rank, outgoing);
      counts[rank] = (count_of(outgoing) - before) / width;
    }
    const MessageRanges ranges{stack(counts), stack(comm.transposed(counts))};
    const Index before = count_of(records);
    records.resize(before + ranges.receive.back().end * width);
    exchange(comm, ranges, outgoing.data(), records.data() + before, width);
  }
  return records;
}

}  // namespace skypoles
