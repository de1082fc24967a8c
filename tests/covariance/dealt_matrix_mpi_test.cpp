#include "covariance/dealt_matrix.hpp"

#include "covariance/sample.hpp"
#include "support/shapes.hpp"

namespace skypoles::test {
namespace {

/// The sample covariance of vectors whose last entry may repeat an earlier one.
class Dealt : public testing::Test {
 protected:
  static constexpr Index kVectors = 900;
  static constexpr Index kSize = 531;
  Communicator comm = world();
  std::vector<double> all = std::vector<double>(kVectors * kSize);
  DealtVectors vectors{comm, kVectors, kSize};

  DealtMatrix covariance(bool repeats) {
    Dice dice(5);
    for (Index i = 0; i < count_of(all); ++i) {
      all[i] = repeats && i % kSize == 400 ? all[i - 390] : dice.real(2, 4);
    }
    for (Index i = vectors.own().begin; i < vectors.own().end; ++i) {
      std::copy_n(&all[i * kSize], kSize, vectors[i].begin());
    }
    std::vector<int> owners(kSize);
    for (Index i = 0; i < kSize; ++i) owners[i] = DealtMatrix::owner_of(i % 300, 300, comm.size());
    DealtMatrix matrix(comm, owners);
    vectors.centre();
    vectors.for_each_batch(
        [&](std::span<const double> batch) {
          matrix.add_outer_products(batch, 1.0 / (kVectors - 1));
        },
        {});
    return matrix;
  }

  [[nodiscard]] double direct(Index i, Index j) const {
    Vec3 sums{};
    for (Index a = 0; a < kVectors; ++a) {
      sums = plus(
          sums, {all[a * kSize + i], all[a * kSize + j], all[a * kSize + i] * all[a * kSize + j]});
    }
    return (sums[2] - sums[0] * sums[1] / kVectors) / (kVectors - 1);
  }
};

TEST_F(Dealt, RowsAndTheFactorMatchADirectSum) {
  DealtMatrix matrix = covariance(false);
  std::vector<double> rows;
  matrix.send_rows([&](Index first, std::span<const double> some) {
    EXPECT_EQ(first * kSize, count_of(rows));
    rows.insert(rows.end(), some.begin(), some.end());
  });
  const std::vector<double> scores = vectors.scores();
  EXPECT_THAT(scores, testing::AllOf(testing::SizeIs(kVectors),
                                     testing::Each(testing::DoubleNear(1, 0.3))));
  EXPECT_TRUE(find_outliers(scores, 5).empty());
  EXPECT_FALSE(matrix.factorise());
  const SymmetricMatrix factor = std::move(matrix).gathered();
  Dice dice(6);
  for (int trial = 0; trial < 400 && comm.is_root(); ++trial) {
    const Index i = dice.whole(0, kSize - 1);
    const Index j = trial % 2 == 0 ? dice.whole(0, kSize - 1) : std::min(i + trial % 7, kSize - 1);
    EXPECT_NEAR(rows[i * kSize + j], direct(i, j), 1e-12);
    const double* values = factor.block().values;
    EXPECT_NEAR(dot_product(values + i * kSize, values + j * kSize, std::min(i, j) + 1),
                direct(i, j), 1e-12);
  }
}

TEST_F(Dealt, EveryRankLearnsWhichRowRepeats) { EXPECT_EQ(covariance(true).factorise(), 400); }

}  // namespace
}  // namespace skypoles::test
