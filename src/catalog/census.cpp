#include "catalog/census.hpp"

#include <bit>
#include <numeric>

#include "core/harmonics.hpp"
#include "core/refuse.hpp"

namespace skypoles {
namespace {

constexpr Index kMostSamples = 8192;
constexpr Index kStepsInX = 1024;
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

void add(WeightSums& sums, const Object& object) {
  const double w = object.weight * object.fkp_weight;
  const double nbar_f = object.nbar * object.fkp_weight;
  sums.c += object.weight;
  sums.w += w;
  sums.w2 += w * w;
  sums.w3 += w * w * w;
  sums.c_nbar_f2 += w * nbar_f;
  sums.c_nbar2_f3 += w * nbar_f * nbar_f;
  const Vec3 weighted = scaled(object.position, w / dot(object.position, object.position));
  for (int a = 0; a < 3; ++a) {
    for (int b = 0; b < 3; ++b) sums.w_directions[a][b] += weighted[a] * object.position[b];
  }
}

/// Adds short partial sums in extended precision. α multiplies the whole window, so its rounding
/// error would otherwise make results depend on how the objects are shared among the ranks.
class AccurateSums {
 public:
  void add(const Object& object) {
    skypoles::add(partial_, object);
    if (++pending_ == kRun) flush();
  }

  /// Collective.
  WeightSums total(const Communicator& comm) {
    flush();
    FlatSums flat{};
    for (std::size_t i = 0; i < flat.size(); ++i) flat[i] = static_cast<double>(totals_[i]);
    comm.reduce(Reduction::sum, flat);
    return std::bit_cast<WeightSums>(flat);
  }

 private:
  static constexpr int kRun = 64;

  void flush() {
    const auto flat = std::bit_cast<FlatSums>(std::exchange(partial_, {}));
    for (std::size_t i = 0; i < flat.size(); ++i) totals_[i] += flat[i];
    pending_ = 0;
  }

  WeightSums partial_;
  int pending_ = 0;
  std::array<long double, FlatSums{}.size()> totals_{};
};

class MomentSums {
 public:
  explicit MomentSums(std::span<const int> ells)
      : harmonics_(harmonics_of(ells)), sums_(2 * harmonics_.size()) {}

  void add(std::span<const Object> objects) {
    constexpr Index kBlock = HarmonicBlock::kSize;
    if (harmonics_.empty()) return;
    for (Index first = 0; first < count_of(objects); first += kBlock) {
      add_block(objects.subspan(first, std::min(kBlock, count_of(objects) - first)));
    }
  }

  /// Collective.
  void finish(const Communicator& comm, Census& census) {
    comm.reduce(Reduction::sum, sums_);
    for (std::size_t i = 0; i < harmonics_.size(); ++i) {
      census.w2_moments[harmonics_[i].ell()].push_back(sums_[2 * i]);
      census.w3_moments[harmonics_[i].ell()].push_back(sums_[2 * i + 1]);
    }
  }

 private:
  void add_block(std::span<const Object> objects) {
    std::array<Vec3, HarmonicBlock::kSize> directions{};
    for (std::size_t i = 0; i < objects.size(); ++i) directions[i] = unit(objects[i].position);
    block_.load(directions, harmonics_.back().ell());
    for (std::size_t h = 0; h < harmonics_.size(); ++h) {
      const HarmonicBlock::Values values = block_.evaluate(harmonics_[h]);
      double squares = 0;
      double cubes = 0;
      for (std::size_t i = 0; i < objects.size(); ++i) {
        const double w = objects[i].weight * objects[i].fkp_weight;
        squares += w * w * values[i];
        cubes += w * w * w * values[i];
      }
      sums_[2 * h] += squares;
      sums_[2 * h + 1] += cubes;
    }
  }

  std::vector<Harmonic> harmonics_;
  std::vector<double> sums_;
  HarmonicBlock block_;
};

/// Evenly spaced objects, however many there prove to be.
class EvenSample {
 public:
  void add(const Object& object) {
    if ((seen_++ & (stride_ - 1)) != 0) return;
    samples_.push_back({object.position, object.weight, object.fkp_weight});
    if (count_of(samples_) < kMostSamples) return;
    for (Index i = 0; i < kMostSamples / 2; ++i) samples_[i] = samples_[2 * i];
    samples_.resize(kMostSamples / 2);
    stride_ *= 2;
  }

  /// Collective.
  [[nodiscard]] std::vector<double> count_below(const Communicator& comm,
                                                const Extent& extent) const {
    std::vector<double> counts(kStepsInX + 1);
    for (const Census::Sampled& object : samples_) {
      const double place =
          fraction_of(object.position[0] - extent.low[0], extent.size()[0]) * kStepsInX;
      counts[std::min(static_cast<Index>(place) + 1, kStepsInX)] += static_cast<double>(stride_);
    }
    comm.reduce(Reduction::sum, counts);
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
    return counts;
  }

  [[nodiscard]] std::vector<Census::Sampled> take() && {
    for (Census::Sampled& object : samples_) object.weight *= static_cast<double>(stride_);
    return std::move(samples_);
  }

 private:
  std::vector<Census::Sampled> samples_;
  Index seen_ = 0;
  Index stride_ = 1;
};

void check(const Census& census, const Catalog& catalog) {
  if (census.objects == 0) refuse("{}: no object is selected", catalog.name());
  for (const double sum : {census.sums.c, census.sums.w}) {
    if (!(sum > 0)) refuse("{}: the weights add to {}, not to more than 0", catalog.name(), sum);
  }
  if (!std::isfinite(census.sums.w3 + census.sums.c_nbar2_f3)) {
    refuse("{}: the weights or densities are too large to be cubed", catalog.name());
  }
}

}  // namespace

Census take_census(const Communicator& comm, const Catalog& catalog, const CensusRequest& request,
                   const Progress& progress) {
  Census census;
  AccurateSums sums;
  EvenSample sample;
  MomentSums moments(request.moment_ells);
  comm.agree([&] {
    const auto reader = catalog.open({comm.rank(), comm.size()});
    for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
      for (const Object& object : chunk) {
        check(object, catalog, request);
        sums.add(object);
        census.extent.include(object.position);
        sample.add(object);
        census.digest += digest_of(std::span(&object, 1));
        ++census.objects;
      }
      moments.add(chunk);
      progress.report(reader->fraction_read());
    }
    census.given = given_range_of(*reader);
  });
  progress.report(1);
  census.objects = comm.reduced(Reduction::sum, census.objects);
  census.sums = sums.total(comm);
  moments.finish(comm, census);
  for (Extent* extent : {&census.extent, &census.given.extent}) {
    comm.reduce(Reduction::min, extent->low);
    comm.reduce(Reduction::max, extent->high);
  }
  check(census, catalog);
  census.digest = comm.sum_of_digests(census.digest);
  census.count_below = sample.count_below(comm, census.extent);
  census.sample = std::move(sample).take();
  return census;
}

double Census::objects_below(double x) const {
  if (x <= extent.low[0]) return 0;
  if (x >= extent.high[0]) return count_below.back();
  const double place = (x - extent.low[0]) / extent.size()[0] * kStepsInX;
  const Index step = std::min(static_cast<Index>(place), kStepsInX - 1);
  return std::lerp(count_below[step], count_below[step + 1], place - static_cast<double>(step));
}

}  // namespace skypoles
