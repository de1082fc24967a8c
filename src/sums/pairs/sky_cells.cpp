#include "sums/pairs/sky_cells.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

namespace skypoles {
namespace {

/// For the rounding of the angles that choose a strip and a cell.
constexpr double kSlack = 1e-7;

}  // namespace

SkyStrips::SkyStrips(double angle)
    : angle_(angle),
      size_(static_cast<Index>(std::numbers::pi /
                               std::clamp(angle + 2 * kSlack, 0.01 * kDegree, 0.25 * kDegree))),
      height_(std::numbers::pi / static_cast<double>(size_)),
      reach_(static_cast<Index>((angle + kSlack) / height_) + 1) {}

Index SkyStrips::strip_of(const Vec3& direction) const {
  return std::min(static_cast<Index>(std::acos(std::clamp(direction[2], -1.0, 1.0)) / height_),
                  size_ - 1);
}

// sin²(θ/2) = sin²(Δdec/2) + cos dec cos dec′ sin²(Δra/2)
double SkyStrips::widest_turn(Index one, Index other) const {
  const auto least_cosine = [&](Index strip) {
    return std::max(
        std::sin(static_cast<double>(std::min(strip, size_ - 1 - strip)) * height_) - kSlack, 0.0);
  };
  const double gap =
      std::max(static_cast<double>(std::abs(one - other) - 1) * height_ - kSlack, 0.0);
  const double left = std::max(square(std::sin(angle_ / 2)) - square(std::sin(gap / 2)), 0.0);
  const double cosines = least_cosine(one) * least_cosine(other);
  return left >= cosines ? 0.5 : (2 * std::asin(std::sqrt(left / cosines)) + kSlack) / kTwoPi;
}

SkyCells::SkyCells(const Crew& crew, const SkyStrips& strips, std::span<const double> records,
                   Index width)
    : layout_(strips),
      words_(width - kLeastWidth),
      strips_(strips.size()),
      points_(count_of(records) / width),
      bits_(points_.size() * words_) {
  std::vector<Index> starts(strips.size() + 1);
  const auto strip_of = [&](Index i) {
    return static_cast<Index>(records[i * width + kLeastWidth - 1]);
  };
  for (Index i = 0; i < points_.size(); ++i) ++starts[strip_of(i) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Buffer<Index> members(points_.size());
  std::vector<Index> ends = starts;
  for (Index i = 0; i < points_.size(); ++i) members[ends[strip_of(i)]++] = i * width;
  crew.for_each(strips.size(), [&](Index strip, int /*thread*/) {
    strips_[strip].first = starts[strip];
    if (ends[strip] > starts[strip]) {
      sort_strip(strip, {members.at(starts[strip]), members.at(ends[strip])}, records);
    }
  });
}

void SkyCells::sort_strip(Index strip, std::span<const Index> members,
                          std::span<const double> records) {
  const Index width = kLeastWidth + words_;
  std::vector<double> own(members.size() * width);
  for (Index i = 0; i < count_of(members); ++i) {
    __builtin_prefetch(&records[members[std::min(i + 16, count_of(members) - 1)] + 2]);
    for (Index n = 0; n < width; ++n) own[i * width + n] = records[members[i] + n];
  }
  const double cells = std::ceil(
      std::min(2.0 * static_cast<double>(members.size()), 3 / layout_.widest_turn(strip, strip)));
  auto& [first, starts] = strips_[strip];
  starts.resize(static_cast<Index>(cells) + 1);
  std::vector<Index> cell_of(members.size());
  for (Index i = 0; i < count_of(members); ++i) {
    const double turns = std::atan2(own[i * width + 1], own[i * width]) / kTwoPi + 0.5;
    cell_of[i] = static_cast<Index>(std::min(turns * cells, cells - 1));
    ++starts[cell_of[i] + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::uint32_t> ends = starts;
  for (Index i = 0; i < count_of(members); ++i) {
    const Index place = first + ends[cell_of[i]]++;
    const double* record = &own[i * width];
    points_[place] = {{record[0], record[1], record[2]}, record[3], record[4]};
    for (Index n = 0; n < words_; ++n) {
      bits_[place * words_ + n] = std::bit_cast<std::uint64_t>(record[kLeastWidth + n]);
    }
  }
}

/// One thread's search for the pairs of a strip, which passes on its pairs a batch at a time.
class SkyCells::Search {
 public:
  Search(const SkyCells& firsts, const SkyCells& seconds, const Visit& visit, Index strip,
         int thread)
      : firsts_(firsts), seconds_(seconds), visit_(visit), strip_(strip), thread_(thread) {}

  void among(Index other_strip) {
    const Strip& one = firsts_.strips_[strip_];
    const Strip& other = seconds_.strips_[other_strip];
    const Index cells = other.cells();
    if (cells == 0) return;
    const double ratio = fraction_of(cells, one.cells());
    const double reach =
        firsts_.layout_.widest_turn(strip_, other_strip) * static_cast<double>(cells);
    for (Index cell = 0; cell < one.cells(); ++cell) {
      const Range own = one.objects(cell, cell + 1);
      if (own.empty()) continue;
      // A whole turn is added, so that the casts round down.
      const double place = static_cast<double>(cell) * ratio + static_cast<double>(cells);
      const Index begin = static_cast<Index>(place - reach) - cells;
      const Index end =
          std::min(static_cast<Index>(place + ratio + reach) - cells + 1, begin + cells);
      test(own, other.objects(std::max<Index>(begin, 0), std::min(end, cells)));
      if (begin < 0) test(own, other.objects(begin + cells, cells));
      if (end > cells) test(own, other.objects(0, end - cells));
    }
  }

  void flush() {
    goes_on_ = visit_(std::span(pairs_).first(count_), strip_, thread_);
    count_ = 0;
  }

 private:
  static constexpr Index kBatch = 512;

  void test(Range own, Range others) {
    const double limit = chord2_;
    for (Index i = own.begin; i < own.end && goes_on_; ++i) {
      const Vec3 direction = firsts_.points_[i].direction;
      for (Index j = &firsts_ == &seconds_ ? std::max(others.begin, i + 1) : others.begin;
           j < others.end;) {
        Index count = count_;
        for (const Index end = std::min(others.end, j + kBatch); j < end; ++j) {
          const Vec3 chord = plus(direction, seconds_.points_[j].direction, -1);
          pairs_[count] = {i, j, dot(chord, chord)};
          count += dot(chord, chord) < limit ? 1 : 0;
        }
        count_ = count;
        if (count >= kBatch) flush();
      }
    }
  }

  const SkyCells& firsts_;
  const SkyCells& seconds_;
  const Visit& visit_;
  Index strip_;
  int thread_;
  bool goes_on_ = true;
  double chord2_ = firsts_.layout_.chord2();
  std::array<Pair, 2 * kBatch> pairs_{};
  Index count_ = 0;
};

void SkyCells::for_each_pair(const Crew& crew, Range own, const SkyCells& others,
                             const Visit& visit) const {
  crew.for_each_in_turn(own.size(), [&](Index i, int thread) {
    const Index strip = own.begin + i;
    if (strips_[strip].cells() == 0) return;
    Search search(*this, others, visit, strip, thread);
    const Index lowest = this == &others ? strip : std::max<Index>(strip - layout_.reach(), 0);
    for (Index other = lowest; other <= std::min(strip + layout_.reach(), layout_.size() - 1);
         ++other) {
      search.among(other);
    }
    search.flush();
  });
}

}  // namespace skypoles
