#include "statistics/power/close_pairs.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "catalog/files/dealing.hpp"
#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "parallel/lookout.hpp"

namespace skypoles {
namespace {

/// Runs of strips with about equally many objects, of which each rank has one in each round.
class Bands {
 public:
  /// Collective. Refuses objects that cannot be made to fit.
  Bands(const Communicator& comm, const SkyStrips& strips, std::span<const Scanned> catalogs,
        double object_bytes, double memory)
      : strips_(strips), ranks_(comm.size()) {
    for (const Scanned& scanned : catalogs) {
      add_scaled(below_, 1, each_below_.emplace_back(counts_below(comm, scanned.census)));
    }
    for (rounds_ = 1; rounds_for(comm, object_bytes * fullest(), memory) > 1;
         rounds_ += 1 + rounds_ / 4) {
      if (rounds_ * ranks_ < strips.size()) continue;
      refuse(
          "the objects within reach of one strip of the sky take {} on a rank, which has {} to "
          "spare; "
          "lower power.theta-cut or power.pair-angle, or give each rank more memory",
          byte_size(object_bytes * fullest()), byte_size(memory));
    }
  }

  [[nodiscard]] Index rounds() const { return rounds_; }

  [[nodiscard]] Range own(Index round, Index rank) const {
    return {start(round * ranks_ + rank), start(round * ranks_ + rank + 1)};
  }

  /// With the strips that hold their neighbours.
  [[nodiscard]] Range needed(Index round, Index rank) const {
    const Range band = own(round, rank);
    return band.empty() ? band
                        : overlap({band.begin - strips_.reach(), band.end + strips_.reach()},
                                  {0, strips_.size()});
  }

  /// About how many of a catalogue's objects they hold.
  [[nodiscard]] double objects(Index catalog, Range strips) const {
    return each_below_[catalog][strips.end] - each_below_[catalog][strips.begin];
  }

 private:
  [[nodiscard]] std::vector<double> counts_below(const Communicator& comm,
                                                 const Census& census) const {
    std::vector<double> counts(strips_.size() + 1);
    for (const Census::Sampled& object : census.sample) {
      ++counts[strips_.strip_of(unit(object.position)) + 1];
    }
    comm.reduce(Reduction::sum, counts);
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    const double scale = fraction_of(census.objects, counts.back());
    for (double& count : counts) count *= scale;
    return counts;
  }

  [[nodiscard]] Index start(Index band) const {
    if (band == rounds_ * ranks_) return strips_.size();
    return std::ranges::lower_bound(below_, below_.back() * fraction_of(band, rounds_ * ranks_)) -
           below_.begin();
  }

  [[nodiscard]] double fullest() const {
    double most = 0;
    for (Index band = 0; band < rounds_ * ranks_; ++band) {
      const Range strips = needed(band / ranks_, band % ranks_);
      most = std::max(most, below_[strips.end] - below_[strips.begin]);
    }
    return most;
  }

  const SkyStrips& strips_;
  Index ranks_;
  Index rounds_ = 1;
  std::vector<double> below_;  ///< The objects before each strip
  std::vector<std::vector<double>> each_below_;
};

/// Collective. A catalogue's objects that this rank needs in a round.
SkyCells gather_band(const ClosePairs& search, const SkyStrips& strips, const Bands& bands,
                     Index round, const Scanned& scanned, Index number) {
  const Communicator& comm = search.crew.comm;
  std::vector<std::vector<int>> takers(strips.size());
  for (int rank = 0; rank < comm.size(); ++rank) {
    const Range needed = bands.needed(round, rank);
    for (Index strip = needed.begin; strip < needed.end; ++strip) takers[strip].push_back(rank);
  }
  const Index width = SkyCells::kLeastWidth + search.words;
  const auto post = [&](std::span<const Object> objects, std::span<const std::uint64_t> bits,
                        Outbox& outbox) {
    std::vector<double> record(width);
    for (const Object& object : objects) {
      const double distance = length(object.position);
      const Vec3 direction = scaled(object.position, 1 / distance);
      const Index strip = strips.strip_of(direction);
      std::ranges::copy(std::array{direction[0], direction[1], direction[2], distance,
                                   object.weight * object.fkp_weight, static_cast<double>(strip)},
                        record.begin());
      for (Index i = 0; i < search.words; ++i) {
        record[SkyCells::kLeastWidth + i] = std::bit_cast<double>(bits[i]);
      }
      bits = bits.subspan(search.words);
      for (const int rank : takers[strip]) outbox.add(rank, record);
    }
  };
  const double expected = bands.objects(number, bands.needed(round, comm.rank()));
  return {search.crew, strips, deal_records(search.crew, scanned.exact(), width, expected, post),
          width};
}

/// Collective.
void add_close_pairs(const ClosePairs& search, Range strips, const SkyCells& firsts,
                     const SkyCells& seconds, bool both_ways, PairHistogram& histogram,
                     const Progress& progress) {
  Lookout lookout(progress);
  firsts.for_each_pair(
      search.crew, strips, seconds,
      [&](std::span<const SkyCells::Pair> pairs, Index strip, int thread) {
        std::vector<double> factors(search.factor ? pairs.size() : 0);
        for (std::size_t i = 0; i < factors.size(); ++i) {
          factors[i] = search.factor(pairs[i].chord2, firsts.bits(pairs[i].first),
                                     seconds.bits(pairs[i].second));
        }
        histogram.add(firsts, seconds, pairs, factors, both_ways || &firsts == &seconds, thread);
        return lookout.goes_on(thread, fraction_of(strip - strips.begin, strips.size()));
      });
  lookout.finish(search.crew.comm);
}

}  // namespace

std::vector<PairMultipoles> ClosePairs::count(std::span<const Scanned> catalogs,
                                              std::span<const Term> terms,
                                              const Progress& progress) const {
  Extent extent;
  for (const Scanned& scanned : catalogs) extent.include(scanned.census.extent);
  const double longest = 1.001 * length(extent.size());
  std::vector histograms(terms.size(), PairHistogram(crew, orders, top, longest));
  const SkyStrips strips(angle);
  // An object is held as it arrives and as it is sorted, with its place and its cells.
  const auto object_bytes =
      static_cast<double>(sizeof(double) * (2 * (SkyCells::kLeastWidth + words) + 2));
  const Bands bands(crew.comm, strips, catalogs, object_bytes,
                    memory - static_cast<double>(terms.size()) *
                                 PairHistogram::bytes(crew.threads, orders, top, longest));
  for (Index round = 0; round < bands.rounds(); ++round) {
    std::vector<SkyCells> cells;
    for (Index i = 0; i < count_of(catalogs); ++i) {
      cells.push_back(gather_band(*this, strips, bands, round, catalogs[i], i));
    }
    for (Index i = 0; i < count_of(terms); ++i) {
      const auto& [first, second, both_ways] = terms[i];
      add_close_pairs(*this, bands.own(round, crew.comm.rank()), cells[first], cells[second],
                      both_ways, histograms[i],
                      progress.step(round, bands.rounds()).step(i, count_of(terms)));
    }
  }
  progress.report(1);
  std::vector<PairMultipoles> counted(terms.size());
  std::ranges::transform(histograms, counted.begin(), &PairHistogram::finish);
  return counted;
}

// The survey is taken for a round cap, with 1 − Σ (L^ab)² near its area over π if that is small.
double ClosePairs::seconds(Index objects, const Census& randoms) const {
  double squares = 0;
  for (const Vec3& row : los_tensor_of(randoms)) squares += dot(row, row);
  const double area = std::max(std::numbers::pi * (1 - squares) / std::max(squares, 0.5), 1e-12);
  const double chance = std::min(std::numbers::pi * square(angle) / area, 1.0);
  const auto count = static_cast<double>(objects);
  return count * (rates::kFindNeighbours + count / 2 * chance * rates::kClosePair);
}

}  // namespace skypoles
