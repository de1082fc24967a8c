#include "fields/particle_stream.hpp"

#include <optional>

#include "catalog/batch_reader.hpp"
#include "catalog/table.hpp"
#include "core/refuse.hpp"
#include "parallel/counting_sort.hpp"
#include "parallel/exchange.hpp"

namespace skypoles {
namespace {

[[noreturn]] void refuse_changed(const Catalog& catalog) {
  refuse("{} changed while it was being read", catalog.name());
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

Index ParticleStream::choose_batch_size(const Census& census, Index worthwhile, int ranks,
                                        double memory) {
  const auto affordable =
      static_cast<Index>(std::clamp(memory / 4 / bytes(1, ranks), 0.0, 1.0 * (1 << 26)));
  return std::max(kChunkRows, std::min({std::max<Index>(1 << 17, worthwhile / ranks), affordable,
                                        ceil_div(census.objects, ranks)}));
}

// Several ranks also hold it sorted by owner and as it arrives, and up to twice as many particles
// arrive as leave.
double ParticleStream::bytes(Index batch_size, int ranks) {
  return static_cast<double>(batch_size) * sizeof(Particle) * (ranks == 1 ? 2 : 6);
}

Effort ParticleStream::effort(const Census& census, int ranks, Index runs) {
  constexpr double kSecondsToRead = 60e-9;
  const Effort run{kSecondsToRead, sizeof(Particle) * fraction_of(ranks - 1, ranks)};
  return (Effort{kSecondsToRead, 0} + run * static_cast<double>(runs)) *
         static_cast<double>(census.objects);
}

void ParticleStream::run(const std::function<void(std::span<const Particle>)>& take,
                         StageTimer& timer, const Progress& progress) const {
  const Communicator& comm = team.comm;
  const auto convert = [this, within = patch, scale = 1 / census.rms_weight()](const Object& object,
                                                                               Particle& particle) {
    if (!within.holds(object.position)) refuse_changed(catalog);
    particle = {object.position, object.weight * object.fkp_weight * scale};
    return true;
  };
  std::optional<BatchReader<Particle, decltype(convert)>> reader;
  comm.agree([&] { reader.emplace(team, catalog, convert); });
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
    progress.report(fraction_of(delivered, census.objects));
  }
  if (delivered != census.objects) refuse_changed(catalog);
}

}  // namespace skypoles
