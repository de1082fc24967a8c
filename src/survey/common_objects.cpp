#include "survey/common_objects.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <utility>

#include "catalog/files/dealing.hpp"
#include "catalog/shared_objects.hpp"
#include "parallel/counting_sort.hpp"

namespace skypoles {
namespace {

/// Cubic cells, so small that most objects have one to themselves.
class FineCells {
 public:
  explicit FineCells(const Extent& extent) {
    constexpr double kRounding = 5e-7;  // What single precision does to a right ascension
    Vec3 farthest{};
    for (int axis = 0; axis < 3; ++axis) {
      farthest[axis] = std::max(-extent.low[axis], extent.high[axis]);
    }
    tolerance_ = std::max(kRounding * length(farthest), 1e-100);
  }

  [[nodiscard]] bool are_same(const Vec3& a, const Vec3& b) const {
    return length(plus(a, b, -1)) <= tolerance_;
  }

  /// Calls visit(key) for the cell of a position, or for all that lie within the tolerance of it.
  template <class Visit>
  void for_each_key(const Vec3& position, bool with_neighbours, Visit visit) const {
    constexpr double kSide = 256;          // In tolerances
    constexpr double kOffset = 1e5 + 0.5;  // Cells, so that the cast rounds down
    const double scale = 1 / (kSide * tolerance_);
    const double margin = with_neighbours ? 1 / kSide : 0;
    const auto cell = [&](int axis, double side) {
      return static_cast<Index>(position[axis] * scale + side * margin + kOffset);
    };
    for (Index x = cell(0, -1); x <= cell(0, 1); ++x) {
      for (Index y = cell(1, -1); y <= cell(1, 1); ++y) {
        for (Index z = cell(2, -1); z <= cell(2, 1); ++z) {
          visit(mix((x << 40) + (y << 20) + z) >> 12);
        }
      }
    }
  }

 private:
  double tolerance_;
};

/// A Bloom filter of keys, which every rank knows alike once it is shared. It keeps
/// most of the objects that have no fellow from being sent and sorted.
class KeySieve {
 public:
  KeySieve(Index objects, double most_bytes)
      : words_(std::bit_floor(
            static_cast<std::size_t>(
                std::clamp(std::min(2.0 * static_cast<double>(objects), most_bytes), 8.0, 128e6)) /
            8)) {}

  /// Threads may call it at once.
  void add(Digest key) {
    std::atomic_ref(words_[place(key)]).fetch_or(bits(key), std::memory_order_relaxed);
  }

  /// Collective.
  void share(const Communicator& comm) { comm.unite_bits(words_); }

  [[nodiscard]] bool may_hold(Digest key) const {
    return (words_[place(key)] & bits(key)) == bits(key);
  }

 private:
  [[nodiscard]] std::size_t place(Digest key) const { return key >> 12 & (words_.size() - 1); }

  /// Two of one word.
  static std::uint64_t bits(Digest key) {
    return std::uint64_t{1} << (key & 63) | std::uint64_t{1} << (key >> 6 & 63);
  }

  std::vector<std::uint64_t> words_;
};

struct KeyedObject {
  Vec3 position;
  double weight;
  double key;  ///< A whole number below 2⁵²
};

/// The objects in one round's cells that pass a sieve, on the ranks that those fall to, in the
/// order of their keys.
class KeyedObjects {
 public:
  /// Collective.
  KeyedObjects(const Crew& crew, const Scanned& scanned, const FineCells& cells,
               const KeySieve& sieve, Share round, bool with_neighbours) {
    constexpr Index kWidth = sizeof(KeyedObject) / sizeof(double);
    const Index ranks = crew.comm.size();
    const auto post = [&](std::span<const Object> objects, auto /*bits*/, Outbox& outbox) {
      for (const Object& object : objects) {
        cells.for_each_key(object.position, with_neighbours, [&](Digest key) {
          if (!sieve.may_hold(key)) return;
          const Index part = static_cast<Index>(key) % (ranks * round.count);
          if (part / ranks != round.index) return;
          const auto [x, y, z] = object.position;
          outbox.add(
              static_cast<int>(part % ranks),
              std::array{x, y, z, object.weight * object.fkp_weight, static_cast<double>(key)});
        });
      }
    };
    const std::vector<double> records =
        deal_records(crew, scanned.catalog, kWidth,
                     fraction_of(scanned.census.objects, ranks * round.count), post);
    sort(crew, {reinterpret_cast<const KeyedObject*>(records.data()), records.size() / kWidth});
  }

  [[nodiscard]] std::span<KeyedObject> all() { return objects_; }

 private:
  void sort(const Crew& crew, std::span<const KeyedObject> unsorted) {
    constexpr Index kBuckets = 4096;
    objects_.resize(unsorted.size());
    const auto bucket_of = [](const KeyedObject& object) {
      return static_cast<Index>(object.key * 0x1p-52 * kBuckets);
    };
    const std::vector<Index> starts =
        counting_sort(crew, unsorted, kBuckets, bucket_of, objects_.data());
    crew.for_each(kBuckets, [&](Index bucket, int /*thread*/) {
      std::sort(objects_.begin() + starts[bucket], objects_.begin() + starts[bucket + 1],
                [](const KeyedObject& a, const KeyedObject& b) {
                  return std::tie(a.key, a.weight) < std::tie(b.key, b.weight);
                });
    });
  }

  std::vector<KeyedObject> objects_;
};

/// Collective.
KeySieve sieve_of(const Crew& crew, const Scanned& scanned, const FineCells& cells,
                  double most_bytes) {
  KeySieve sieve(scanned.census.objects, most_bytes);
  crew.comm.agree([&] {
    const ChunkReaders readers =
        open_parts(scanned.catalog, {crew.comm.rank(), crew.comm.size()}, crew.threads);
    crew.side_by_side(count_of(readers), [&](Index part) {
      for (auto chunk = readers[part]->next(); !chunk.empty(); chunk = readers[part]->next()) {
        for (const Object& object : chunk) {
          cells.for_each_key(object.position, false, [&](Digest key) { sieve.add(key); });
        }
      }
    });
  });
  sieve.share(crew.comm);
  return sieve;
}

/// Collective. As when two tracers have the same randoms.
void visit_all(const Communicator& comm, const Catalog& catalog,
               const std::function<void(std::span<const CommonObject>)>& visit) {
  std::vector<CommonObject> some;
  for_each_own_object(comm, catalog, [&](const Object& object) {
    some.push_back(
        {object.position, object.weight * object.fkp_weight, object.weight * object.fkp_weight});
    if (count_of(some) == kChunkRows) visit(std::exchange(some, {}));
  });
  comm.agree([&] { visit(some); });
}

std::vector<CommonObject> pair_off(const FineCells& cells, std::span<const KeyedObject> firsts,
                                   std::span<KeyedObject> seconds) {
  std::vector<CommonObject> common;
  auto unpaired = seconds.begin();
  for (const KeyedObject& one : firsts) {
    while (unpaired != seconds.end() && unpaired->key < one.key) ++unpaired;
    for (auto other = unpaired; other != seconds.end() && other->key == one.key; ++other) {
      if (!cells.are_same(one.position, other->position)) continue;
      common.push_back({one.position, one.weight, other->weight});
      std::rotate(unpaired++, other, other + 1);
      break;
    }
  }
  return common;
}

}  // namespace

void for_each_common_part(const Crew& crew, const Scanned& first, const Scanned& second,
                          double memory,
                          const std::function<void(std::span<const CommonObject>)>& visit) {
  constexpr double kObjectBytes = 2.2 * sizeof(KeyedObject);  // As it arrives, and sorted
  if (first.census.digest == second.census.digest) {
    return visit_all(crew.comm, first.catalog, visit);
  }
  Extent extent = first.census.extent;
  extent.include(second.census.extent);
  const FineCells cells(extent);
  const double bytes =
      kObjectBytes * fraction_of(first.census.objects + second.census.objects, crew.comm.size());
  const int rounds = rounds_for(crew.comm, bytes, memory);
  const double sieve_bytes = crew.comm.reduced(Reduction::min, memory / 8);
  const KeySieve of_first = sieve_of(crew, first, cells, sieve_bytes);
  for (int round = 0; round < rounds; ++round) {
    KeyedObjects seconds(crew, second, cells, of_first, {round, rounds}, true);
    KeySieve of_second(second.census.objects, sieve_bytes);
    for (const KeyedObject& object : seconds.all()) of_second.add(static_cast<Digest>(object.key));
    of_second.share(crew.comm);
    KeyedObjects firsts(crew, first, cells, of_second, {round, rounds}, false);
    crew.comm.agree([&] { visit(pair_off(cells, firsts.all(), seconds.all())); });
  }
}

void add_moments(std::span<const CommonObject> objects, const std::optional<Vec3>& los,
                 const std::function<double(const CommonObject&)>& weight, Moments& moments) {
  constexpr Index kSize = HarmonicBlock::kSize;
  std::vector<Harmonic> harmonics;
  for (const auto& [ell, sums] : moments) {
    std::ranges::copy(harmonics_of(ell), std::back_inserter(harmonics));
  }
  HarmonicBlock block;
  for (Index first = 0; first < count_of(objects) && !harmonics.empty(); first += kSize) {
    std::array<Vec3, kSize> directions{};
    HarmonicBlock::Values weights{};
    for (Index i = 0; i < std::min(kSize, count_of(objects) - first); ++i) {
      directions[i] = los ? *los : unit(objects[first + i].position);
      weights[i] = weight(objects[first + i]);
    }
    block.load(directions, harmonics.back().ell());
    for (const Harmonic& harmonic : harmonics) {
      moments[harmonic.ell()][harmonic.ell() + harmonic.m()] +=
          HarmonicBlock::weighted_sum(weights, block.evaluate(harmonic));
    }
  }
}

Moments blank_moments(const std::set<int>& ells) {
  Moments moments;
  for (const int ell : ells) moments[ell].resize(2 * ell + 1);
  return moments;
}

}  // namespace skypoles
