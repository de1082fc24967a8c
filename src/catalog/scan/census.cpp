#include "catalog/scan/census.hpp"

#include <bit>

#include "catalog/scan/fingerprinter.hpp"
#include "catalog/scan/scan_loops.hpp"
#include "core/maths/harmonics.hpp"
#include "core/refuse.hpp"
#include "parallel/checkpoint.hpp"

namespace skypoles {
namespace {

using FlatSums = std::array<double, sizeof(WeightSums) / sizeof(double)>;

void check(const Object& object, const Catalog& catalog, const CensusRequest& request) {
  const double r2 = dot(object.position, object.position);
  if (!std::isfinite(r2 + object.weight + object.fkp_weight + object.nbar)) {
    refuse("{}: an object's position, weight or density is not finite", catalog.name());
  }
  if (r2 == 0 && request.has_observer) {
    refuse("{}: an object is at the origin, where the observer is, and has no line of sight",
           catalog.name());
  }
}

/// Adds short partial sums in extended precision. α multiplies the whole window, so its rounding
/// error would otherwise make results depend on how the objects are shared among the ranks.
class AccurateSums {
 public:
  void add(const WeightSums& partial) {
    const auto flat = std::bit_cast<FlatSums>(partial);
    for (std::size_t i = 0; i < flat.size(); ++i) totals_[i] += flat[i];
  }

  void add(const AccurateSums& other) {
    for (std::size_t i = 0; i < totals_.size(); ++i) totals_[i] += other.totals_[i];
  }

  /// Collective.
  [[nodiscard]] WeightSums total(const Communicator& comm) const {
    FlatSums flat{};
    for (std::size_t i = 0; i < flat.size(); ++i) flat[i] = static_cast<double>(totals_[i]);
    comm.reduce(Reduction::sum, flat);
    return std::bit_cast<WeightSums>(flat);
  }

 private:
  std::array<long double, FlatSums{}.size()> totals_{};
};

class MomentSums {
 public:
  explicit MomentSums(std::span<const int> ells)
      : harmonics_(harmonics_of(ells)), sums_(3 * harmonics_.size()) {}

  void add(std::span<const Object> objects) {
    constexpr Index kBlock = HarmonicBlock::kSize;
    if (harmonics_.empty()) return;
    for (Index first = 0; first < count_of(objects); first += kBlock) {
      add_block(objects.subspan(first, std::min(kBlock, count_of(objects) - first)));
    }
  }

  void add(const MomentSums& other) { add_scaled(sums_, 1, other.sums_); }

  /// Collective.
  void finish(const Communicator& comm, Census& census) {
    comm.reduce(Reduction::sum, sums_);
    for (std::size_t i = 0; i < harmonics_.size(); ++i) {
      census.w2_moments[harmonics_[i].ell()].push_back(sums_[3 * i]);
      census.w3_moments[harmonics_[i].ell()].push_back(sums_[3 * i + 1]);
      census.w4_moments[harmonics_[i].ell()].push_back(sums_[3 * i + 2]);
    }
  }

 private:
  void add_block(std::span<const Object> objects) {
    std::array<Vec3, HarmonicBlock::kSize> directions{};
    std::array<HarmonicBlock::Values, 3> powers{};
    for (std::size_t i = 0; i < objects.size(); ++i) {
      const double w = objects[i].weight * objects[i].fkp_weight;
      directions[i] = unit(objects[i].position);
      powers[0][i] = w * w;
      powers[1][i] = w * w * w;
      powers[2][i] = square(w * w);
    }
    block_.load(directions, harmonics_.back().ell());
    for (std::size_t h = 0; h < harmonics_.size(); ++h) {
      const HarmonicBlock::Values values = block_.evaluate(harmonics_[h]);
      for (std::size_t p = 0; p < powers.size(); ++p) {
        sums_[3 * h + p] += HarmonicBlock::weighted_sum(powers[p], values);
      }
    }
  }

  std::vector<Harmonic> harmonics_;
  std::vector<double> sums_;
  HarmonicBlock block_;
};

/// Evenly spaced objects, however many there prove to be.
class EvenSample {
 public:
  /// Many ranks have enough between them with fewer each.
  explicit EvenSample(int ranks) : most_(Index{2} * std::clamp(65536 / ranks, 512, 4096)) {}

  void add(std::span<const Object> objects) {
    const Index first = std::exchange(seen_, seen_ + count_of(objects));
    for (Index next = round_up(first, stride_); next < seen_; next = round_up(next + 1, stride_)) {
      const Object& object = objects[next - first];
      samples_.push_back({object.position, object.weight, object.fkp_weight});
      if (count_of(samples_) < most_) continue;
      for (Index i = 0; i < most_ / 2; ++i) samples_[i] = samples_[2 * i];
      samples_.resize(most_ / 2);
      stride_ *= 2;
    }
  }

  /// Appends them to a census's, and adds the objects that they stand for to its spread.
  void add_to(Census& census) const {
    for (Census::Sampled object : samples_) {
      census.spread.add(object.position, static_cast<double>(stride_));
      object.weight *= static_cast<double>(stride_);
      census.sample.push_back(object);
    }
  }

 private:
  Index most_;
  std::vector<Census::Sampled> samples_;
  Index seen_ = 0;
  Index stride_ = 1;
};

/// What one thread finds.
struct Tally {
  MomentSums moments;
  EvenSample sample;
  Fingerprinter marks;
  std::optional<Occupancy> occupancy;
  AccurateSums sums{};
  Index objects = 0;
  Extent extent{};
  double nearest2 = Extent::kFar;
  Sketch sketch{};
  Findings found{};
  Digest digest = 0;

  void add(std::span<const Object> chunk, const Catalog& catalog, const CensusRequest& request) {
    for (Index first = 0; first < count_of(chunk); first += RunTally::kLongest) {
      const auto some = chunk.subspan(first, std::min(RunTally::kLongest, count_of(chunk) - first));
      const RunTally run = tally_run(some);
      if (!run.is_surely_sound) {
        for (const Object& object : some) check(object, catalog, request);
      }
      sums.add(run.sums);
      extent.include(run.extent);
      nearest2 = std::min(nearest2, run.nearest2);
      digest += run.digest;
    }
    objects += count_of(chunk);
    moments.add(chunk);
    sample.add(chunk);
    if (request.takes_sketch) sketch.add(chunk);
    if (request.takes_fingerprint) marks.add(chunk);
    if (occupancy) occupancy->add(chunk);
  }

  /// All but its sample.
  void add(const Tally& other) {
    moments.add(other.moments);
    sums.add(other.sums);
    objects += other.objects;
    extent.include(other.extent);
    nearest2 = std::min(nearest2, other.nearest2);
    sketch.add(other.sketch);
    marks.add(other.marks);
    if (occupancy && other.occupancy) occupancy->add(*other.occupancy);
    found.given.extent.include(other.found.given.extent);
    found.doubts.insert(found.doubts.end(), other.found.doubts.begin(), other.found.doubts.end());
    digest += other.digest;
  }
};

/// [request][thread]
std::vector<std::vector<Tally>> tally_share(const Crew& crew, const Catalog& catalog,
                                            std::span<const CensusRequest> requests,
                                            const Progress& progress) {
  constexpr int kChunksBetweenReports = 64;
  const ChunkReaders readers =
      open_parts(catalog, {crew.comm.rank(), crew.comm.size()}, crew.threads);
  std::vector<std::vector<Tally>> tallies;
  for (const CensusRequest& request : requests) {
    tallies.emplace_back(
        readers.size(),
        Tally{MomentSums(request.moment_ells), EvenSample(crew.comm.size()),
              Fingerprinter(request.has_observer), std::optional<Occupancy>(request.box)});
  }
  std::vector<int> ended(readers.size());
  while (std::ranges::count(ended, 0) > 0 && !progress.should_stop()) {
    crew.side_by_side(count_of(readers), [&](Index part) {
      std::vector<Object> room;
      for (int i = 0; i < kChunksBetweenReports && ended[part] == 0; ++i) {
        const auto chunk = readers[part]->next();
        for (std::size_t r = 0; r < requests.size(); ++r) {
          tallies[r][part].add(
              weighted_chunk(chunk, factors_of(*readers[part]), requests[r].factor, room), catalog,
              requests[r]);
          if (chunk.empty()) tallies[r][part].found = findings_of(*readers[part]);
        }
        ended[part] = chunk.empty() ? 1 : 0;
      }
    });
    progress.report(readers.front()->fraction_read());
  }
  return tallies;
}

/// Collective.
std::vector<std::string> doubts_of_all_ranks(const Communicator& comm,
                                             std::vector<std::string> own) {
  constexpr Index kMostDoubts = 8;
  std::vector<std::string> all;
  while (count_of(all) < kMostDoubts) {
    const std::string doubt = comm.first_text(own.empty() ? "" : own.front());
    if (doubt.empty()) break;
    std::erase(own, all.emplace_back(doubt));
  }
  return all;
}

void check(const Census& census, const Catalog& catalog, const CensusRequest& request) {
  if (census.objects == 0) refuse("{}: no object is selected", catalog.name());
  for (const double sum : {census.sums.c, census.sums.w}) {
    if (sum > 0 || (request.takes_any_sum && census.sums.w2 > 0)) continue;
    refuse("{}: the weights add to {}, not to more than 0", catalog.name(), sum);
  }
  if (!std::isfinite(census.sums.w3 + census.sums.c_nbar2_f3)) {
    refuse("{}: the weights or densities are too large to be cubed", catalog.name());
  }
}

/// Collective.
Census census_of(const Communicator& comm, const Catalog& catalog, const CensusRequest& request,
                 std::vector<Tally>& tallies) {
  Tally& own = tallies.front();
  for (const Tally& other : std::span(tallies).subspan(1)) own.add(other);
  Census census;
  census.objects = comm.reduced(Reduction::sum, own.objects);
  census.sums = own.sums.total(comm);
  own.moments.finish(comm, census);
  census.extent = own.extent;
  census.nearest = std::sqrt(comm.reduced(Reduction::min, own.nearest2));
  if (request.takes_sketch) (census.sketch = own.sketch).share(comm);
  census.given = own.found.given;
  census.doubts = doubts_of_all_ranks(comm, own.found.doubts);
  for (Extent* extent : {&census.extent, &census.given.extent}) {
    comm.reduce(Reduction::min, extent->low);
    comm.reduce(Reduction::max, extent->high);
  }
  check(census, catalog, request);
  census.digest = comm.sum_of_digests(own.digest);
  if (request.takes_fingerprint) census.fingerprint = own.marks.finish(comm, census.extent);
  if (own.occupancy) {
    own.occupancy->share(comm);
    census.occupancy = std::make_shared<Occupancy>(std::move(*own.occupancy));
  }
  census.spread = Spread(census.extent);
  for (const Tally& tally : tallies) tally.sample.add_to(census);
  census.spread.finish(comm);
  return census;
}

}  // namespace

std::vector<Census> take_censuses(const Crew& crew, const Catalog& catalog,
                                  std::span<const CensusRequest> requests,
                                  const Progress& progress) {
  std::vector<std::vector<Tally>> tallies;
  crew.comm.agree([&] { tallies = tally_share(crew, catalog, requests, progress); });
  checkpoint(crew.comm, progress, 1);
  std::vector<Census> censuses;
  for (std::size_t r = 0; r < requests.size(); ++r) {
    censuses.push_back(census_of(crew.comm, catalog, requests[r], tallies[r]));
  }
  return censuses;
}

Census joined_census(const Census& first, const Census& second, double factor) {
  Census both = second;
  both.extent.include(first.extent);
  both.spread = Spread(first.spread, second.spread);
  both.objects += first.objects;
  both.sums = {.w_size = first.sums.w_size + std::abs(factor) * second.sums.w_size,
               .w2 = first.sums.w2 + square(factor) * second.sums.w2};
  both.nearest = std::min(first.nearest, second.nearest);
  return both;
}

}  // namespace skypoles
