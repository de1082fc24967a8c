#include "mesh/particle_stream.hpp"

#include "catalog/table.hpp"
#include "core/refuse.hpp"
#include "parallel/exchange.hpp"

namespace skypoles {
namespace {

[[noreturn]] void refuse_changed(const Catalog& catalog) {
  refuse("{} changed while it was being read", catalog.name());
}

/// Reads until the batch is full, or the share ends.
void read_batch(const ParticleStream& stream, ChunkReader& reader, std::vector<Particle>& batch) {
  batch.clear();
  while (count_of(batch) < stream.batch_size) {
    const auto chunk = reader.next();
    if (chunk.empty()) return;
    for (const Object& object : chunk) {
      if (!stream.patch.holds(object.position)) refuse_changed(stream.catalog);
      batch.push_back({object.position, object.weight * object.fkp_weight / stream.weight_unit});
    }
  }
}

/// Sorts a batch by the rank that it goes to, and returns each rank's part.
std::vector<Range> sort_by_owner(const ParticleStream& stream, std::span<const Particle> batch,
                                 std::vector<Particle>& sorted) {
  const std::vector<int> owners = stream.slabs.owners();
  const auto owner = [&](const Particle& particle) {
    return owners[static_cast<Index>(stream.patch.place(particle.position[0], 0))];
  };
  std::vector<Index> counts(stream.comm.size());
  for (const Particle& particle : batch) ++counts[owner(particle)];
  std::vector<Range> parts = stack(counts);
  for (Range& part : parts) part.end = part.begin;
  sorted.resize(batch.size());
  for (const Particle& particle : batch) sorted[parts[owner(particle)].end++] = particle;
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
  std::unique_ptr<ChunkReader> reader;
  comm.agree([&] { reader = catalog.open({comm.rank(), comm.size()}); });
  std::vector<Particle> batch;
  std::vector<Particle> sorted;
  batch.reserve(batch_size + kChunkRows);
  Index delivered = 0;
  for (;;) {
    timer.time("read", [&] { comm.agree([&] { read_batch(*this, *reader, batch); }); });
    const Index objects = comm.reduced(Reduction::sum, count_of(batch));
    if (objects == 0) break;
    if (comm.size() == 1) {
      take(batch);
    } else {
      timer.time("exchange", [&] {
        const std::vector<Range> parts = sort_by_owner(*this, batch, sorted);
        deliver<Particle>(comm, sorted, parts, 2 * batch_size, take);
      });
    }
    delivered += objects;
    progress.report(fraction_of(delivered, census.objects));
  }
  if (delivered != census.objects) refuse_changed(catalog);
}

}  // namespace skypoles
