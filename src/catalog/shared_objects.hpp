#pragma once

#include <functional>
#include <memory>
#include <span>

#include "parallel/checkpoint.hpp"
#include "parallel/exchange.hpp"
#include "tables/table.hpp"

namespace skypoles {

/// Collective. Shows every rank every object of a catalogue, a few at a time and in one order.
inline void share_objects(const Communicator& comm, const Catalog& catalog,
                          const std::function<void(std::span<const Object>)>& take,
                          const Progress& progress = {}) {
  std::unique_ptr<ChunkReader> reader;
  comm.agree([&] { reader = catalog.open({comm.rank(), comm.size()}); });
  Buffer<Object> room;
  for (;;) {
    stop_if_asked(comm, progress);
    std::span<const Object> chunk;
    comm.agree([&] { chunk = reader->next(); });
    if (comm.reduced(Reduction::sum, count_of(chunk)) == 0) return;
    const std::vector<Range> to_all(comm.size(), Range{0, count_of(chunk)});
    deliver<Object>(comm, chunk, to_all, kChunkRows, room, take);
  }
}

/// Collective. Calls visit(object) for this rank's objects, on the calling thread.
template <class Visit>
void for_each_own_object(const Communicator& comm, const Catalog& catalog, Visit visit) {
  comm.agree([&] {
    const auto reader = catalog.open({comm.rank(), comm.size()});
    for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
      for (const Object& object : chunk) visit(object);
    }
  });
}

}  // namespace skypoles
