#include "catalog/held_catalog.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

#include "catalog/mapped_catalog.hpp"
#include "core/buffer.hpp"
#include "tables/table.hpp"

namespace skypoles {

namespace {

/// A position and c·f.
using Numbers = std::array<double, 4>;
using Rounded = std::array<std::int32_t, 4>;

Numbers numbers_of(const Object& object) {
  const auto [x, y, z] = object.position;
  return {x, y, z, object.weight * object.fkp_weight};
}

/// Whole steps either side of the middle of some objects' numbers.
struct Ruler {
  Numbers middle{};
  Numbers step{1, 1, 1, 1};

  static Ruler around(std::span<const Object> objects) {
    constexpr double kSteps = 4.29e9;
    Numbers low = numbers_of(objects.front());
    Numbers high = low;
    for (const Object& object : objects) {
      const Numbers numbers = numbers_of(object);
      for (int i = 0; i < 4; ++i) {
        low[i] = numbers[i] < low[i] ? numbers[i] : low[i];
        high[i] = numbers[i] > high[i] ? numbers[i] : high[i];
      }
    }
    Ruler ruler;
    for (int i = 0; i < 4; ++i) {
      ruler.middle[i] = (low[i] + high[i]) / 2;
      ruler.step[i] = std::max((high[i] - low[i]) / kSteps, 1e-15 * std::abs(high[i]) + 1e-300);
    }
    return ruler;
  }

  // Rounding towards the middle keeps every object within the catalogue's extent.
  void write(std::span<const Object> objects, Rounded* out) const {
    const Numbers from = middle;
    const Numbers scale{1 / step[0], 1 / step[1], 1 / step[2], 1 / step[3]};
    for (const Object& object : objects) {
      const Numbers numbers = numbers_of(object);
      for (int i = 0; i < 4; ++i) {
        (*out)[i] = static_cast<std::int32_t>((numbers[i] - from[i]) * scale[i]);
      }
      ++out;
    }
  }

  template <class Stored>
  void read(const Stored* stored, std::span<Object> objects) const {
    const Ruler ruler = *this;  // No store can alias a local copy
    for (Object& object : objects) {
      const auto at = [&](int i) { return ruler.middle[i] + ruler.step[i] * (*stored)[i]; };
      object.position = {at(0), at(1), at(2)};
      object.weight = at(3);
      ++stored;
    }
  }
};

}  // namespace

/// What one reader gave.
class HeldCatalog::Part {
 public:
  struct Chunk {
    Ruler ruler;
    Index page;
    const void* objects;
    Index count;
    std::span<const double> factors;
  };

  explicit Part(Policy policy) : policy_(policy) {}

  [[nodiscard]] double bytes() const { return bytes_; }
  [[nodiscard]] bool is_whole() const { return has_ended_ && policy_.most_bytes > 0; }
  [[nodiscard]] std::span<const Chunk> chunks() const { return chunks_; }

  /// There are no objects only at the end.
  void add(std::span<const Object> objects, std::span<const double> factors) {
    has_ended_ = objects.empty();
    const Index each = has_ended_ ? 0 : count_of(factors) / count_of(objects);
    for (Index first = 0; first < count_of(objects) && policy_.most_bytes > 0;
         first += kChunkRows) {
      const Index count = std::min(kChunkRows, count_of(objects) - first);
      add_chunk(objects.subspan(first, count), factors.subspan(first * each, count * each));
    }
  }

  void free_before(Index page) {
    has_ended_ = false;
    if (page > 0) pages_[page - 1] = {};
  }

  void read(const Chunk& chunk, std::span<Object> objects) const {
    policy_.is_exact ? chunk.ruler.read(static_cast<const Numbers*>(chunk.objects), objects)
                     : chunk.ruler.read(static_cast<const Rounded*>(chunk.objects), objects);
  }

 private:
  static constexpr Index kPageBytes = Index{4} << 20;
  static constexpr double kSmallShare = 1e6;

  void add_chunk(std::span<const Object> objects, std::span<const double> factors) {
    const auto size =
        static_cast<Index>(factors.size_bytes() +
                           objects.size() * (policy_.is_exact ? sizeof(Numbers) : sizeof(Rounded)));
    if (pages_.empty() || used_ + size > pages_.back().size()) {
      // On many ranks a share is small, and a huge page would take longer to clear than to fill.
      const Index page =
          bytes_ < kSmallShare ? std::max(size, Index{kChunkRows * sizeof(Numbers)}) : kPageBytes;
      if (bytes_ + static_cast<double>(page) > policy_.most_bytes) {
        *this = Part({});
        return;
      }
      bytes_ += static_cast<double>(pages_.emplace_back(page).size());
      used_ = 0;
    }
    auto* held = reinterpret_cast<double*>(pages_.back().at(std::exchange(used_, used_ + size)));
    void* room = std::ranges::copy(factors, held).out;
    chunks_.push_back({policy_.is_exact ? Ruler{} : Ruler::around(objects),
                       count_of(pages_) - 1,
                       room,
                       count_of(objects),
                       {held, factors.size()}});
    if (policy_.is_exact) {
      std::ranges::transform(objects, static_cast<Numbers*>(room), numbers_of);
    } else {
      chunks_.back().ruler.write(objects, static_cast<Rounded*>(room));
    }
  }

  Policy policy_;
  std::vector<Buffer<std::byte>> pages_;
  double bytes_ = 0;
  Index used_ = 0;  ///< Of the last page
  std::vector<Chunk> chunks_;
  bool has_ended_ = false;
};

/// It keeps a chunk only when the next is asked for, and so once the census has checked it.
class HeldCatalog::Recorder final : public ForwardingReader {
 public:
  Recorder(std::unique_ptr<ChunkReader> inner, Part& part)
      : ForwardingReader(std::move(inner)), part_(part) {}

  std::span<const Object> next() override {
    if (!last_.empty()) part_.add(std::exchange(last_, {}), factors());
    last_ = ForwardingReader::next();
    if (last_.empty()) part_.add({}, {});
    return last_;
  }

 private:
  Part& part_;
  std::span<const Object> last_;
};

class HeldCatalog::Player final : public TableReader {
 public:
  Player(Part& part, bool frees) : part_(part), frees_(frees) {}

  std::span<const Object> next() override {
    if (done_ == part_.chunks().size()) return {};
    const Part::Chunk& chunk = part_.chunks()[done_++];
    if (frees_) part_.free_before(chunk.page);
    objects_.resize(chunk.count);
    part_.read(chunk, objects_);
    return objects_;
  }

  [[nodiscard]] double fraction_read() const override {
    return fraction_of(done_, part_.chunks().size());
  }
  [[nodiscard]] std::span<const double> factors() const override {
    return done_ == 0 ? std::span<const double>{} : part_.chunks()[done_ - 1].factors;
  }

 private:
  Part& part_;
  bool frees_;
  std::size_t done_ = 0;
  std::vector<Object> objects_;
};

HeldCatalog::HeldCatalog(const Catalog& inner, Policy policy) : inner_(inner), policy_(policy) {}

HeldCatalog::~HeldCatalog() = default;

bool HeldCatalog::holds(Share share, int most) const {
  return share.index == share_.index && share.count == share_.count && count_of(parts_) <= most &&
         std::ranges::all_of(parts_, &Part::is_whole);
}

ChunkReaders HeldCatalog::open_parts(Share share, int most) const {
  ChunkReaders readers;
  if (!parts_.empty() && holds(share, most)) {
    for (const auto& part : parts_) {
      readers.push_back(std::make_unique<Player>(*part, is_last_pass_));
    }
    return readers;
  }
  readers = skypoles::open_parts(inner_, share, most);
  if (!parts_.empty() || policy_.most_bytes == 0) return readers;
  share_ = share;
  const Policy each{policy_.most_bytes / static_cast<double>(readers.size()), policy_.is_exact};
  for (auto& reader : readers) {
    reader = std::make_unique<Recorder>(std::move(reader),
                                        *parts_.emplace_back(std::make_unique<Part>(each)));
  }
  return readers;
}

double HeldCatalog::bytes() const {
  double sum = 0;
  for (const auto& part : parts_) sum += part->bytes();
  return sum;
}

void HeldCatalog::forget() {
  parts_.clear();
  policy_.most_bytes = 0;
}

}  // namespace skypoles
