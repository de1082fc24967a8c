#include "statistics/power/pair_weights.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>

#include "catalog/mapped_catalog.hpp"
#include "config/file_list.hpp"
#include "core/refuse.hpp"
#include "tables/small_table.hpp"

namespace skypoles {
namespace {

using Bits = std::span<const std::uint64_t>;

int common_runs(Bits a, Bits b) {
  int count = 0;
  for (std::size_t i = 0; i < a.size(); ++i) count += std::popcount(a[i] & b[i]);
  return count;
}

/// What a pass over the data finds of their bits.
class BitsSurvey {
 public:
  /// Collective. Refuses bits that cannot be those of the runs.
  BitsSurvey(const Communicator& comm, const Catalog& data, PairWeights::Runs runs)
      : name_(data.name()), runs_(runs) {
    comm.agree([&] {
      const auto reader = data.open({comm.rank(), comm.size()});
      for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
        add(chunk, bits_of(*reader));
      }
    });
    comm.reduce(Reduction::sum, sums_);
    most_words_ = comm.reduced(Reduction::max, most_words_);
    if (most_words_ == 0 || comm.reduced(Reduction::min, least_words_) != most_words_) {
      refuse("{}: data.bits must name equally many integers in every file", name_);
    }
    most_runs_ = comm.reduced(Reduction::max, most_runs_);
  }

  [[nodiscard]] Index words() const { return most_words_; }

  [[nodiscard]] std::vector<std::string> doubts() const {
    std::vector<std::string> doubts;
    const auto [n, x, y, xx, xy] = sums_;
    if (const double spread = xx - x * x / n; spread > 1e-6 * n && xy - x * y / n < spread / 2) {
      doubts.push_back(name_ +
                       ": data.weight does not rise as a galaxy's chance of a fibre falls, but "
                       "must hold the inverse of that chance");
    }
    if (2 * most_runs_ <= runs_.recorded) {
      doubts.push_back(
          fmt::format("{}: no galaxy has a fibre in over {} runs; check power.fibre-runs = {}",
                      name_, most_runs_, runs_.recorded));
    }
    return doubts;
  }

 private:
  void add(std::span<const Object> objects, Bits bits) {
    const Index words = count_of(bits) / count_of(objects);
    least_words_ = std::min(least_words_, words);
    most_words_ = std::max(most_words_, words);
    for (Index i = 0; i < count_of(objects); ++i) {
      const Bits own = bits.subspan(i * words, words);
      const int count = common_runs(own, own);
      if (count > runs_.recorded || count + runs_.unrecorded == 0) {
        refuse("{}: a galaxy has a fibre in {} runs, and power.fibre-runs is {}", name_, count,
               runs_.recorded);
      }
      most_runs_ = std::max<Index>(most_runs_, count);
      if (!(objects[i].weight > 0)) continue;
      const double x = -std::log(count + runs_.unrecorded);
      const double y = std::log(objects[i].weight);
      std::ranges::transform(sums_, std::array{1.0, x, y, x * x, x * y}, sums_.begin(),
                             std::plus());
    }
  }

  std::string name_;
  PairWeights::Runs runs_;
  Index least_words_ = std::numeric_limits<Index>::max();
  Index most_words_ = 0;
  Index most_runs_ = 0;
  std::array<double, 5> sums_{};  ///< For the slope of the weight's logarithm against that of 1/p
};

std::optional<PairWeights::Runs> read_runs(const Options& options) {
  for (const char* key : {"power.fibre-runs", "power.fibre-offset"}) {
    if (options.has(key) && !options.has("data.bits")) {
      options.reject(key, "it goes with data.bits");
    }
  }
  if (!options.has("data.bits")) return std::nullopt;
  for (const std::string key : {"power.fibre-runs", "power.pair-angle"}) {
    if (!options.has(key)) options.reject("data.bits", "it needs " + key);
  }
  const PairWeights::Runs runs{*options.integer("power.fibre-runs"),
                               options.integer("power.fibre-offset").value_or(1)};
  if (runs.recorded < 1 || runs.recorded > 1000000) {
    options.reject("power.fibre-runs", "it must be from 1 to a million");
  }
  if (runs.unrecorded != 0 && runs.unrecorded != 1) {
    options.reject("power.fibre-offset", "it must be 0 or 1");
  }
  return runs;
}

}  // namespace

PairMultipoles PairWeights::excess(ClosePairs search, const Scanned& data, double cut,
                                   const Observer& observer) const {
  if (runs) {
    const BitsSurvey bits(search.crew.comm, data.exact(), *runs);
    warn_of(observer, bits.doubts());
    search.words = bits.words();
  }
  std::atomic<bool> has_impossible_pair = false;
  search.angle = angle * kDegree;
  search.factor = [&, least = square(2 * std::sin(cut * kDegree / 2))](double chord2, Bits a,
                                                                       Bits b) {
    if (chord2 < least) return 0.0;
    const double theta = 2 * std::asin(std::sqrt(chord2) / 2) / kDegree;
    const double weight =
        table && theta <= table->last_x() ? (*table)(std::max(theta, table->first_x())) : 1;
    if (!runs) return weight - 1;
    const auto chance = [&](Bits x, Bits y) {
      return fraction_of(common_runs(x, y) + runs->unrecorded, runs->recorded + runs->unrecorded);
    };
    if (chance(a, b) > 0) return weight * chance(a, a) * chance(b, b) / chance(a, b) - 1;
    has_impossible_pair = true;
    return 0.0;
  };
  PairMultipoles pairs = search.count(std::array{data}, std::array{ClosePairs::Term{0, 0}},
                                      Progress(observer, "pair weights"))[0];
  if (search.crew.comm.reduced<Index>(Reduction::max, has_impossible_pair ? 1 : 0) == 0) {
    return pairs;
  }
  refuse(
      "{}: two galaxies have no run with a fibre in common, so the bits lack the real one; give "
      "power.fibre-offset = 1",
      data.catalog.name());
}

std::vector<OptionSpec> pair_weight_specs() {
  return {
      {"power.pair-weights",
       "A table of the angle in degrees, and the weight of a pair of galaxies", "",
       OptionKind::files},
      {"power.pair-angle", "In degrees, within which pairs are weighted [the table's last]"},
      {"power.fibre-runs", "The runs of the fibre assignment that data.bits records"},
      {"power.fibre-offset", "1 if the real run is not among those, or else 0 [1]"},
  };
}

std::optional<PairWeights> read_pair_weights(const Options& options) {
  PairWeights weights{0, std::nullopt, read_runs(options)};
  if (options.has("power.pair-weights")) {
    weights.table =
        read_curve(one_file(options, "power.pair-weights"), CurveKind::pair_weight, weights.doubts);
  }
  if (!weights.table && !weights.runs) {
    if (options.has("power.pair-angle")) {
      options.reject("power.pair-angle", "it goes with power.pair-weights or data.bits");
    }
    return std::nullopt;
  }
  if (weights.table && weights.table->first_x() < 0) {
    options.reject("power.pair-weights", "its angles start below 0");
  }
  weights.angle = options.has("power.pair-angle") ? *options.number("power.pair-angle")
                                                  : weights.table->last_x();
  if (!(weights.angle > 0 && weights.angle <= 90)) {
    options.reject("power.pair-angle",
                   fmt::format("it must be above 0 and at most 90 degrees, not {}", weights.angle));
  }
  return weights;
}

}  // namespace skypoles
