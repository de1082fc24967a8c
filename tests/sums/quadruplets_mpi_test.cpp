#include <gtest/gtest.h>

#include "sums/quadruplets/free_pair_sums.hpp"
#include "sums/quadruplets/gram.hpp"
#include "support/ranks.hpp"

namespace skypoles::quadruplets {
namespace {

/// Three shells of a box with unequal sides.
class Quadruplets : public testing::Test {
 protected:
  using Function = std::function<std::complex<double>(const Vec3&)>;

  Crew crew{test::world(), 2};
  Box box{{100, 130, 90}, {}};
  Levels levels{crew, box, Shells({0.04, 0.08, 0.11, 0.15})};
  Function one = [](const Vec3&) { return 1; };

  [[nodiscard]] Field<double> field_of(const Function& function) const {
    return make_field<double>(crew, levels.modes,
                              [&](const Mode& mode) { return function(mode.q); });
  }

  [[nodiscard]] PairMaps<std::complex<double>> maps_of(const Function& first,
                                                       const Function& second) const {
    PairMaps<std::complex<double>> maps(pair_index(3, 0));
    const Field<double> own = field_of(first);
    convolve<double>(levels, {&own, 1}, field_of(second),
                     [&](Index, Index pair, Field<double> map) { maps[pair] = std::move(map); },
                     {});
    return maps;
  }

  [[nodiscard]] PairMaps<double> counts() const {
    PairMaps<double> all;
    for (const Field<double>& map : maps_of(one, one)) {
      Buffer<double>& own = all.emplace_back(map.size());
      for (Index i = 0; i < map.size(); ++i) own[i] = std::round(map[i].real());
    }
    return all;
  }

  /// Over a bin's quadruplets, with a function on each leg.
  [[nodiscard]] double literal_sum(const Bin& bin, const std::array<Function, 4>& legs) const {
    std::array<std::vector<Vec3>, 3> modes;
    for (int i = 0; i < 7 * 7 * 7; ++i) {
      const Vec3 q = box.wavevector(i / 49 - 3, i / 7 % 7 - 3, i % 7 - 3);
      if (const int shell = levels.shells.find(dot(q, q)); shell >= 0) modes[shell].push_back(q);
    }
    double sum = 0;
    for (const Vec3& a : modes[bin[0]]) {
      for (const Vec3& b : modes[bin[1]]) {
        for (const Vec3& c : modes[bin[2]]) {
          const Vec3 d = scaled(plus(plus(a, b), c), -1);
          if (!levels.shells.holds(bin[3], dot(d, d))) continue;
          sum += std::real(legs[0](a) * legs[1](b) * legs[2](c) * legs[3](d));
        }
      }
    }
    return sum;
  }

  static constexpr std::array<Bin, 4> kBins{
      {{0, 0, 0, 0}, {2, 1, 0, 0}, {2, 2, 1, 0}, {2, 1, 1, 1}}};
};

TEST_F(Quadruplets, EveryPairingOfTheMapsGivesTheLiteralSum) {
  const Function first = [](const Vec3& q) { return std::polar(1 + 40 * q[0] * q[1], 9 * q[2]); };
  const Function rest = [](const Vec3& q) {
    return std::polar(length(q), 3e3 * q[0] * q[1] * q[2] + 7 * q[1]);
  };
  const PairTable<> table = gram(levels, maps_of(first, rest), maps_of(rest, rest));
  for (const Bin& bin : kBins) {
    const double expected = literal_sum(bin, {first, rest, rest, rest});
    for (const int leg : {1, 2, 3}) EXPECT_NEAR(table.paired(bin, leg) / expected, 1, 1e-11);
  }
}

TEST_F(Quadruplets, AreCountedExactly) {
  const PairTable<Index> table = exact_gram(levels, counts());
  for (const Bin& bin : kBins) {
    EXPECT_EQ(table.paired(bin, 1), literal_sum(bin, {one, one, one, one}));
  }
}

TEST_F(Quadruplets, TwoOddLegsAreSummedAgainstTheOthersCounts) {
  const Function u = [](const Vec3& q) { return q[0] * q[1]; };
  const Function v = [](const Vec3& q) { return q[0] * q[1] * (1 + square(9 * q[2])); };
  const std::array fields{field_of(u), field_of(v)};
  const std::vector<triplets::Source<double>> sources{{&levels.modes, fields.data(), {1, 1, 0}},
                                                      {&levels.modes, &fields[1], {1, 1, 0}}};
  const auto tables = FreePairSums<double>(crew, box, levels.shells, {{0, 1}}, 1e9)
                          .run(levels, counts(), sources, {});
  for (const Bin& bin : std::span(kBins).subspan(1)) {
    EXPECT_NEAR(tables[0].paired(bin, 3), literal_sum(bin, {u, one, one, v}), 1e-13);
  }
}

TEST(DotProducts, KeepWholeNumbersBeyondDoublePrecision) {
  const std::vector<double> values(100003, kLargestExactFactor - 1);
  const std::array<const double*, 1> line{values.data()};
  long double sum = 0;
  add_dot_products(line, line, count_of(values), {&sum, 1});
  EXPECT_EQ(static_cast<Index>(sum), square(static_cast<Index>(values[0])) * count_of(values));
}

}  // namespace
}  // namespace skypoles::quadruplets
