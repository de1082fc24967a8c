#include "mesh/particle_stream.hpp"

#include "catalog/table.hpp"
#include "core/refuse.hpp"
#include "parallel/counting_sort.hpp"
#include "parallel/exchange.hpp"

namespace skypoles {
namespace {

[[noreturn]] void refuse_changed(const Catalog& catalog) {
  refuse("{} changed while it was being read", catalog.name());
}

/// One thread's part of the catalogue, as particles.
class ParticleReader {
 public:
  ParticleReader(const ParticleStream& stream, std::unique_ptr<ChunkReader> reader)
      : stream_(&stream), reader_(std::move(reader)) {}

  /// Returns how many it gave, which is fewer than there is room for only at its end.
  Index fill(std::span<Particle> room) {
    Index filled = 0;
    while (filled < count_of(room) && !has_ended()) {
      if (rest_.empty()) rest_ = reader_->next();
      if (rest_.empty()) reader_.reset();
      const Index count = std::min(count_of(rest_), count_of(room) - filled);
      convert(rest_.first(count), &room[filled]);
      rest_ = rest_.subspan(count);
      filled += count;
    }
    return filled;
  }

  [[nodiscard]] bool has_ended() const { return reader_ == nullptr; }

 private:
  void convert(std::span<const Object> objects, Particle* particles) const {
    const Patch patch = stream_->patch;  // No store can alias a local copy
    const double scale = 1 / stream_->weight_unit;
    for (const Object& object : objects) {
      if (!patch.holds(object.position)) refuse_changed(stream_->catalog);
      *particles++ = {object.position, object.weight * object.fkp_weight * scale};
    }
  }

  const ParticleStream* stream_;
  std::unique_ptr<ChunkReader> reader_;
  std::span<const Object> rest_;  ///< Of the last chunk
};

/// Reads until the room is full, or the share ends. Returns the part that it has filled.
std::span<const Particle> read_batch(const Team& team, std::vector<ParticleReader>& readers,
                                     std::span<Particle> room) {
  Index filled = 0;
  while (filled < count_of(room) && !readers.empty()) {
    const std::span<Particle> rest = room.subspan(filled);
    std::vector<std::span<Particle>> parts(readers.size());
    team.side_by_side(count_of(readers), [&](Index i) {
      const Range own = even_part(count_of(rest), i, count_of(readers));
      parts[i] = rest.subspan(own.begin, readers[i].fill(rest.subspan(own.begin, own.size())));
    });
    for (const std::span<Particle> part : parts) {
      if (part.data() != room.data() + filled) std::ranges::copy(part, room.data() + filled);
      filled += count_of(part);
    }
    std::erase_if(readers, [](const ParticleReader& reader) { return reader.has_ended(); });
  }
  return room.first(filled);
}

/// Sorts a batch by the rank that it goes to, and returns each rank's part.
std::vector<Range> sort_by_owner(const ParticleStream& stream, std::span<const Particle> batch,
                                 Particle* sorted) {
  const std::vector<int> owners = stream.slabs.owners();
  const std::vector<Index> starts = counting_sort(
      stream.team, batch, stream.team.comm.size(),
      [patch = stream.patch, owner = owners.data()](const Particle& particle) {
        return owner[static_cast<Index>(patch.place(particle.position[0], 0))];
      },
      sorted);
  std::vector<Range> parts(starts.size() - 1);
  for (std::size_t rank = 0; rank < parts.size(); ++rank) {
    parts[rank] = {starts[rank], starts[rank + 1]};
  }
  return parts;
}

}  // namespace

Slabs balance_slabs(int ranks, const Patch& patch, const Census& census) {
  std::vector<double> costs(patch.size()[0]);
  for (int x = 0; x < count_of(costs) && !patch.mesh().folded; ++x) {
    costs[x] =
        census.objects_below(patch.position(x + 1, 0)) - census.objects_below(patch.position(x, 0));
  }
  // An object costs about as much as four cells. The floor keeps a slab, and so a rank's memory,
  // within four times the mean width.
  const double floor = fraction_of(census.objects, 3 * costs.size());
  for (double& cost : costs) cost += std::max(fraction_of(patch.plane_cells(), 4), floor);
  return Slabs::balanced(costs, ranks);
}

void ParticleStream::run(const std::function<void(std::span<const Particle>)>& take,
                         StageTimer& timer, const Progress& progress) const {
  const Communicator& comm = team.comm;
  std::vector<ParticleReader> readers;
  comm.agree([&] {
    for (auto& reader : open_parts(catalog, {comm.rank(), comm.size()}, team.threads)) {
      readers.emplace_back(*this, std::move(reader));
    }
  });
  Buffer<Particle> room(batch_size);
  Buffer<Particle> sorted(comm.size() == 1 ? 0 : batch_size);
  Buffer<Particle> arrived;
  Index delivered = 0;
  for (;;) {
    std::span<const Particle> batch;
    timer.time("read", [&] {
      comm.agree([&] { batch = read_batch(team, readers, std::span(room.data(), room.size())); });
    });
    const Index objects = comm.reduced(Reduction::sum, count_of(batch));
    if (objects == 0) break;
    if (comm.size() == 1) {
      take(batch);
    } else {
      timer.time("exchange", [&] {
        const std::vector<Range> parts = sort_by_owner(*this, batch, sorted.data());
        deliver<Particle>(comm, {sorted.data(), batch.size()}, parts, 2 * batch_size, arrived,
                          take);
      });
    }
    delivered += objects;
    progress.report(fraction_of(delivered, census.objects));
  }
  if (delivered != census.objects) refuse_changed(catalog);
}

}  // namespace skypoles
