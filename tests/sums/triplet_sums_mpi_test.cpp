#include "sums/triplets/triplet_sums.hpp"

#include <numeric>

#include "statistics/bispectrum/triangle_bins.hpp"
#include "statistics/bispectrum/triangle_counts.hpp"
#include "support/direct_sum.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

/// A noisy function of the mode that is conjugate at −n.
Complex noise_at(const Int3& n, int source) {
  const double phase = 12.9898 * n[0] + 78.233 * n[1] + (37.719 + source) * n[2];
  return {std::cos(phase * phase), std::sin(phase * phase * phase / 7)};
}

class TripletCase {
 public:
  TripletCase(const Vec3& sides, const std::vector<double>& edges)
      : box_{sides, {}},
        shells_(edges),
        lattice_(sides, edges),
        bins_(direct_bins(lattice_, false)) {}

  template <class T>
  void expect_sums(const Crew& crew, double memory, double tolerance,
                   int registers = triplets::kernel_registers()) const {
    const ModeSet modes(box_, shells_.kmax(), world().rank(), world().size());
    const std::array fields{source<T>(modes, 0), source<T>(modes, 1), source<T>(modes, 2)};
    const std::vector sources{fields.data(), &fields[1], &fields[2]};
    std::vector<Int3> bins;
    for (const DirectBin& bin : bins_) bins.push_back(bin.shells);
    const std::vector<triplets::SourceTriple> triples{{0, 0, 0}, {1, 0, 0}, {2, 1, 0}};
    Buffer<Line<T>> room;
    const auto sums = triplets::TripletSums<T>(crew, box_, shells_, bins, triples, memory)
                          .run(triplets::sources_on<T>(modes, sources), room, {}, registers);
    for (std::size_t triple = 0; triple < triples.size(); ++triple) {
      for (std::size_t i = 0; i < bins.size(); ++i) {
        EXPECT_NEAR(sums[triple][i], direct(bins_[i], triples[triple]), tolerance)
            << "in bin " << i;
      }
    }
  }

  void expect_counts(const Crew& crew, double memory) const {
    for (const bool by_walk : {false, true}) expect_counts(crew, memory, by_walk);
  }

  void expect_counts(const Crew& crew, double memory, bool by_walk) const {
    const std::vector<Int3> bins = triangle_bins(shells_, {.triangles = TriangleSet::all});
    const TriangleCounts counts = count_triangles({crew, box_, shells_, bins, by_walk, memory}, {});
    ASSERT_EQ(counts.bins.size(), bins_.size());
    for (std::size_t i = 0; i < bins_.size(); ++i) {
      EXPECT_EQ(counts.bins[i], bins_[i].shells);
      EXPECT_EQ(counts.triplets[i], count_of(bins_[i].triplets));
      EXPECT_THAT(counts.mean_k[i], testing::Pointwise(testing::DoubleNear(1e-10), bins_[i].k));
    }
  }

 private:
  template <class T>
  static Field<T> source(const ModeSet& modes, int number) {
    Field<T> field(modes.size());
    for (Index sheet = 0; sheet < count_of(modes.sheets()); ++sheet) {
      for_each_mode(modes, sheet, [&](const Mode& mode) {
        field[mode.index] = std::complex<T>(noise_at(mode.n, number));
      });
    }
    return field;
  }

  [[nodiscard]] double direct(const DirectBin& bin, const triplets::SourceTriple& triple) const {
    const auto at = [&](int point, int side) {
      return noise_at(lattice_.points[point].n, triple[side]);
    };
    Complex sum = 0;
    for (const auto& [i, j, l] : bin.triplets) sum += at(i, 0) * at(j, 1) * at(l, 2);
    return sum.real();
  }

  Box box_;
  Shells shells_;
  Lattice lattice_;
  std::vector<DirectBin> bins_;
};

/// Its fundamental is 1.
constexpr Vec3 kUnitBox{kTwoPi, kTwoPi, kTwoPi};

TEST(TripletSums, EqualTheLoopOverTripletsOnEveryVectorTarget) {
  const TripletCase sums(kUnitBox, {0.5, 1.2, 1.6, 2, 2.3, 2.7, 3.1, 3.5, 3.9});
  for_each_vector_target([&] {
    sums.expect_sums<double>({world(), 1}, 1e9, 1e-10);
    sums.expect_sums<float>({world(), 2}, 1e9, 1e-3);
  });
}

// As processors with 16 and with 32 registers do, but on any machine.
TEST(TripletSums, EqualTheLoopOverTripletsWhenEachRankHasOtherTiles) {
  const TripletCase sums(kUnitBox, {0.5, 1.2, 1.6, 2, 2.3, 2.7, 3.1, 3.5, 3.9});
  const int registers = std::max(8, triplets::kernel_registers() - 4 * world().rank());
  sums.expect_sums<double>({world(), 1}, 1e9, 1e-10, registers);
  sums.expect_sums<float>({world(), 2}, 1e9, 1e-3, registers);
}

TEST(TripletSums, EqualTheLoopOverTripletsInSeededBoxesAndBatches) {
  for (unsigned seed = 0; seed < 6; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    std::vector<double> edges{dice.real(0, 1)};
    while (edges.back() < 3) edges.push_back(edges.back() + dice.real(0.2, 1.2));
    Vec3 sides = dice.point(2, 6);
    sides[seed % 3] *= 4;  // So that this axis has many tiles, and small grids that fold
    const TripletCase sums(sides, edges);
    const double memory = seed < 3 ? 1e9 : 1;
    sums.expect_sums<double>({world(), dice.whole(1, 2)}, memory, 1e-10);
    sums.expect_counts({world(), dice.whole(1, 2)}, memory);
  }
}

TEST(TripletSums, EqualTheLoopOverTripletsInEverySplit) {
  const TripletCase sums({4, 5, 4 * kTwoPi}, {0.4, 1, 1.6, 2.1, 2.7, 3.1});
  for (int teams = 1; teams <= world().size(); ++teams) {
    SCOPED_TRACE(teams);
    const Crew crew{world(), 1 + teams % 2, teams};
    const double memory = teams % 3 == 0 ? 1e9 : 1;
    sums.expect_sums<float>(crew, memory, 1e-3);
    sums.expect_counts(crew, memory, false);
  }
}

TEST(TriangleCounts, UseTheSwapOfTwoEqualSidesInEverySplit) {
  const TripletCase sums({9, 9, 5}, {0.4, 1, 1.6, 2.1, 2.7, 3.1});
  for (int teams = 1; teams <= world().size(); ++teams) {
    sums.expect_counts({world(), 1 + teams % 2, teams}, teams % 2 == 0 ? 1e9 : 1, false);
  }
}

TEST(Grids, HaveNoAliasWithinThePerimeter) {
  for (unsigned seed = 0; seed < 40; ++seed) {
    Dice dice(seed);
    Box box{dice.point(2, 40), {}};
    const bool swaps = seed % 2 == 0;
    if (swaps) box.size[1] = box.size[0];
    const double perimeter = dice.real(0.1, 30);
    const std::vector<Int3> grids = triplets::grids_for(
        box, perimeter, swaps ? triplets::Symmetry::mirror_and_swap : triplets::Symmetry::none);
    ASSERT_FALSE(grids.empty());
    for (const auto& [x, y, z] : grids) {
      EXPECT_TRUE(x == y || !swaps);
      for (int n = 1; n < 27; ++n) {
        const auto [i, j, k] = Int3{n / 9, n / 3 % 3, n % 3};
        if ((i + j + k) % 2 == 1) continue;  // The offset grid cancels it
        EXPECT_GE(length(box.wavevector(i * x, j * y, k * z)), perimeter) << seed;
      }
    }
  }
}

// These shells just reach the aliases at (8, 8, 0) and (16, 16, 0) of smaller grids.
TEST(TriangleCounts, LeaveOutTripletsThatCloseOnlyByWrapping) {
  TripletCase(kUnitBox, {3.5, 3.8}).expect_counts({world(), 1}, 1e9);
  TripletCase(kUnitBox, {7.2, 7.6, 7.8}).expect_counts({world(), 1}, 1e9);
}

TEST(Tiling, GivesEachOfAnyTermsTheSumOfItsOwnProduct) {
  for_each_vector_target([] {
    constexpr Index kFields = 14;
    constexpr Index kLength = 64;
    Dice dice(3);
    Buffer<double> rows(kFields * kLength);
    for (Index i = 0; i < rows.size(); ++i) rows[i] = dice.whole(-9, 9);
    std::vector<Int3> terms(700);
    for (Int3& term : terms) {
      term = {dice.whole(0, kFields - 1), dice.whole(0, kFields - 1), dice.whole(0, kFields - 1)};
    }
    const triplets::Tiling tiling = triplets::tile_terms(terms, triplets::kernel_registers());
    const Index lanes = triplets::kernel_lanes<double>();
    Buffer<double> sums(tiling.slot_count * lanes + triplets::kLineSize<double>);
    triplets::add_products(tiling.tiles, {rows.data(), kLength, kLength}, sums.data());
    for (std::size_t term = 0; term < terms.size(); ++term) {
      const auto [a, b, c] = terms[term];
      double expected = 0;
      for (Index i = 0; i < kLength; ++i) {
        expected += rows[a * kLength + i] * rows[b * kLength + i] * rows[c * kLength + i];
      }
      const double* found = sums.at(tiling.slots[term] * lanes);
      ASSERT_EQ(std::accumulate(found, found + lanes, 0.0), expected);
    }
  });
}

}  // namespace
}  // namespace skypoles::test
