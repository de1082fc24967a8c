#include "sums/triplets/pair_sums.hpp"

#include "support/direct_sum.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

using triplets::Symmetry;

/// Of each source. There are more than a bundle holds.
constexpr std::array<Int3, 10> kParities{{{0, 0, 0},
                                          {1, 0, 0},
                                          {0, 1, 0},
                                          {0, 0, 1},
                                          {1, 1, 0},
                                          {1, 0, 1},
                                          {0, 1, 1},
                                          {1, 1, 1},
                                          {0, 0, 0},
                                          {1, 1, 0}}};

/// It is conjugate at −n, and with a mirror it has the source's parity.
Complex pair_source_at(const Int3& n, int source, Symmetry symmetry) {
  if (symmetry == Symmetry::none) {
    const double phase = 12.9898 * n[0] + 78.233 * n[1] + (37.719 + source) * n[2];
    return {std::cos(phase * phase), std::sin(phase * phase * phase / 7)};
  }
  Complex value = std::cos(1.3 * n[0] * n[0] + 2.9 * std::abs(n[1]) + (0.7 + source) * n[2] * n[2]);
  for (int axis = 0; axis < 3; ++axis) {
    if (kParities[source][axis] == 1) value *= Complex(0, std::sin(n[axis]));
  }
  return value;
}

double sum_over_pairs(const Lattice& lattice, const triplets::ShellPair& bin, const Int3& triple,
                      Symmetry symmetry) {
  Complex sum = 0;
  for (const int i : lattice.shells[bin[0]]) {
    for (const int j : lattice.shells[bin[1]]) {
      const Int3& a = lattice.points[i].n;
      const Int3& b = lattice.points[j].n;
      sum += pair_source_at(a, triple[0], symmetry) * pair_source_at(b, triple[1], symmetry) *
             pair_source_at({-a[0] - b[0], -a[1] - b[1], -a[2] - b[2]}, triple[2], symmetry);
    }
  }
  return sum.real();
}

template <class T>
void expect_pair_sums(const Crew& crew, const Vec3& sides, double memory, Symmetry symmetry) {
  const std::vector edges{0.3, 1.1, 1.6, 2.2};
  const Box box{sides, {}};
  const ModeSet modes(box, 2 * edges.back(), world().rank(), world().size());
  std::vector<Field<T>> fields(kParities.size());
  std::vector<triplets::Source<T>> sources;
  std::vector<Int3> triples{{1, 2, 4}, {4, 3, 7}, {5, 6, 9}};
  for (int i = 0; i < count_of(fields); ++i) {
    fields[i] = make_field<T>(
        crew, modes, [&](const Mode& mode) { return pair_source_at(mode.n, i, symmetry); });
    sources.push_back({&modes, &fields[i], kParities[i]});
    triples.push_back({i, 0, i});
  }
  const std::vector<triplets::ShellPair> bins{{0, 0}, {0, 2}, {1, 1}, {2, 1}, {2, 2}};
  const auto sums = triplets::PairSums<T>(crew, box, Shells(edges), bins, triples, memory, symmetry)
                        .run(sources, {});
  const Lattice lattice(sides, edges);
  for (std::size_t triple = 0; triple < triples.size(); ++triple) {
    for (std::size_t i = 0; i < bins.size(); ++i) {
      EXPECT_NEAR(sums[triple][i], sum_over_pairs(lattice, bins[i], triples[triple], symmetry),
                  sizeof(T) == 4 ? 1e-3 : 1e-10)
          << "for triple " << triple << " in bin " << i;
    }
  }
}

TEST(PairSums, EqualTheLoopOverPairsOnEveryVectorTarget) {
  for_each_vector_target([] {
    for (const Symmetry symmetry : {Symmetry::none, Symmetry::mirror}) {
      expect_pair_sums<double>({world(), 1}, {6, 5, 9}, 1e9, symmetry);
      expect_pair_sums<float>({world(), 2}, {6, 5, 9}, 1, symmetry);
    }
  });
}

TEST(PairSums, EqualTheLoopOverPairsInSeededBoxesSplitsAndBatches) {
  for (unsigned seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    Dice dice(seed);
    Vec3 sides = dice.point(3, 5);
    sides[seed % 3] *= 4;
    const Crew crew{world(), dice.whole(1, 2), dice.whole(1, world().size())};
    expect_pair_sums<double>(crew, sides, seed % 4 < 2 ? 1e9 : 1,
                             seed % 2 == 0 ? Symmetry::none : Symmetry::mirror);
  }
}

}  // namespace
}  // namespace skypoles::test
