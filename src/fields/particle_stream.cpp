#include "fields/particle_stream.hpp"

#include <optional>

#include "catalog/batch_reader.hpp"
#include "core/refuse.hpp"
#include "parallel/checkpoint.hpp"
#include "parallel/counting_sort.hpp"
#include "parallel/exchange.hpp"
#include "tables/table.hpp"

namespace skypoles {
namespace {

[[noreturn]] void refuse_changed(const Catalog& catalog) {
  refuse("{} changed while it was being read", catalog.name());
}

/// Sorts a batch by the rank that it goes to, and returns each rank's part.
std::vector<Range> sort_by_owner(const ParticleStream& stream, std::span<const Particle> batch,
                                 Particle* sorted) {
  const Split& split = stream.domains.split();
  const std::vector<int> teams = stream.domains.bands().owners();
  std::vector<int> owners;  // [team][x]
  for (int team = 0; team < split.teams; ++team) {
    for (const int place : stream.domains.slabs(team).owners()) {
      owners.push_back(split.rank_of(team, place));
    }
  }
  const std::vector<Index> starts = counting_sort(
      stream.crew, batch, stream.crew.comm.size(),
      [patch = stream.patch, team = split.teams > 1 ? teams.data() : nullptr,
       owner = owners.data()](const Particle& particle) {
        const auto cell = [&](int axis) {
          return static_cast<Index>(patch.place(particle.position[axis], axis));
        };
        return owner[(team == nullptr ? 0 : team[cell(1)] * patch.size()[0]) + cell(0)];
      },
      sorted);
  std::vector<Range> parts(starts.size() - 1);
  for (std::size_t rank = 0; rank < parts.size(); ++rank) {
    parts[rank] = {starts[rank], starts[rank + 1]};
  }
  return parts;
}

}  // namespace

Index ParticleStream::choose_batch_size(const Census& census, Index worthwhile, int ranks,
                                        double memory) {
  const auto affordable =
      static_cast<Index>(std::clamp(memory / 4 / bytes(1, ranks), 0.0, 1.0 * (1 << 26)));
  return std::max(kChunkRows,
                  std::min({std::max({Index{1} << 17, Index{256} * ranks, worthwhile / ranks}),
                            affordable, ceil_div(census.objects, ranks)}));
}

// Several ranks also hold it sorted by owner and as it arrives, and up to twice as many particles
// arrive as leave.
double ParticleStream::bytes(Index batch_size, int ranks) {
  return static_cast<double>(batch_size) * sizeof(Particle) * (ranks == 1 ? 2 : 6);
}

StageEfforts ParticleStream::effort(const Communicator& comm, const Census& census,
                                    Index batch_size, Index runs) {
  const int ranks = comm.size();
  const auto objects = static_cast<double>(census.objects);
  const auto tree = static_cast<double>(comm.tree_messages());
  const auto batches = static_cast<double>(ceil_div(census.objects, batch_size * ranks));
  StageEfforts stages("scan", {.core_seconds = rates::kScan * objects,
                               .excess_seconds = rates::kOpenCatalog,
                               .messages = 20 * tree});
  stages.add("read",
             Effort{.core_seconds = rates::kReadHeld * objects, .messages = (batches + 1) * tree} *
                 static_cast<double>(runs));
  if (ranks == 1) return stages;
  const Effort exchange{0, objects * sizeof(Particle) * fraction_of(ranks - 1, ranks),
                        rates::kSortByOwner * objects / ranks, batches * (3 * (ranks - 1) + tree)};
  stages.add("exchange", exchange * static_cast<double>(runs));
  return stages;
}

void ParticleStream::run(const std::function<void(std::span<const Particle>)>& take,
                         StageTimer& timer, const Progress& progress) const {
  const Communicator& comm = crew.comm;
  const auto convert = [this, within = patch, scale = 1 / census.rms_weight()](const Object& object,
                                                                               Particle& particle) {
    if (!within.holds(object.position)) refuse_changed(catalog);
    particle = {object.position, object.weight * object.fkp_weight * scale};
    return true;
  };
  std::optional<BatchReader<Particle, decltype(convert)>> reader;
  comm.agree([&] { reader.emplace(crew, catalog, convert); });
  Buffer<Particle> room(batch_size);
  Buffer<Particle> sorted(comm.size() == 1 ? 0 : batch_size);
  Buffer<Particle> arrived;
  Index delivered = 0;
  for (;;) {
    std::span<const Particle> batch;
    timer.time("read", [&] {
      comm.agree([&] { batch = reader->read(std::span(room.data(), room.size())); });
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
    checkpoint(comm, progress, fraction_of(delivered, census.objects));
  }
  if (delivered != census.objects) refuse_changed(catalog);
}

}  // namespace skypoles
