#include "catalog/scan/census.hpp"

#include <limits>
#include <thread>

#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

std::vector<Object> seeded_objects(int count) {
  Dice dice(count);
  std::vector<Object> objects(count);
  for (Object& object : objects) {
    object = {dice.point(-90, 70), dice.real(0.5, 2), dice.real(0.1, 1), dice.real(1, 2)};
  }
  return objects;
}

void expect_census(const Census& census, std::span<const Object> objects) {
  Extent extent;
  Digest digest = 0;
  std::array<double, 9> sums{};
  for (const Object& object : objects) {
    const auto& [x, c, f, nbar] = object;
    extent.include(x);
    digest += digest_of(std::span(&object, 1));
    const double w = c * f;
    const std::array terms{c,
                           w,
                           w * w,
                           w * w * w,
                           c * nbar * f * f,
                           c * nbar * nbar * f * f * f,
                           w * x[0] * x[2] / dot(x, x),
                           w * x[1] * x[1] / dot(x, x),
                           w * w};
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += terms[i];
  }
  const WeightSums& got = census.sums;
  EXPECT_THAT(
      (std::array{got.c, got.w, got.w2, got.w3, got.c_nbar_f2, got.c_nbar2_f3,
                  got.w_directions[0][2], got.w_directions[1][1], census.w2_moments.at(0)[0]}),
      testing::Pointwise(testing::DoubleNear(1e-13 * sums[0]), sums));
  EXPECT_EQ(census.objects, count_of(objects));
  EXPECT_EQ(census.digest, digest);
  EXPECT_EQ(census.extent.low, extent.low);
  EXPECT_EQ(census.extent.high, extent.high);
  const Vec3 middle = extent.centre();
  const auto below = std::ranges::count_if(objects, [&](const Object& object) {
    return object.position[0] <= middle[0] && object.position[1] <= middle[1];
  });
  EXPECT_NEAR(census.spread.below(middle[0], middle[1]), below, 0.02 * count_of(objects));
  EXPECT_NEAR(census.spread.below(extent.high[0], extent.high[1]), count_of(objects),
              0.001 * count_of(objects));
}

TEST(Census, EqualsTheSumsOverObjectsOnAnyThreadsAndVectorTarget) {
  for (const int count : {1, 259, 30011}) {
    const std::vector<Object> objects = seeded_objects(count);
    const auto catalog = dealt(world(), objects);
    int threads = 0;
    for_each_vector_target([&] {
      expect_census(take_census({world(), ++threads}, *catalog, {.moment_ells = {0}}, {}), objects);
    });
  }
}

TEST(Census, RefusesOneBadObjectOnAnyThread) {
  const std::vector<Object> sound = seeded_objects(1000);
  const auto error = [&](const Object& bad, Index place) {
    std::vector<Object> objects = sound;
    objects[place] = bad;
    return refusal([&] { take_census({world(), 2}, *dealt(world(), objects), {}, {}); });
  };
  for (const double x : {Extent::kFar, std::numeric_limits<double>::quiet_NaN()}) {
    for (const Object& bad : {Object{{1, x, 1}, 0}, Object{{1, 1, 1}, x, 0},
                              Object{{1, 1, 1}, 0, x}, Object{{1, 1, 1}, 0, 0, x}}) {
      EXPECT_THAT(error(bad, std::isnan(x) ? 7 : 999), HasSubstr("not finite"));
    }
  }
  EXPECT_THAT(error({{0, 0, 0}, 0}, 700), HasSubstr("origin"));
}

/// Like a user's, it gives a rank's objects whatever share is asked for.
class UsersCatalog final : public Catalog {
 public:
  [[nodiscard]] std::unique_ptr<ChunkReader> open(Share share) const override {
    return std::make_unique<Reader>(inner_->open(share));
  }
  [[nodiscard]] std::string name() const override { return "mine"; }

 private:
  struct Reader final : ChunkReader {
    std::unique_ptr<ChunkReader> inner;
    std::thread::id opener = std::this_thread::get_id();

    explicit Reader(std::unique_ptr<ChunkReader> reader) : inner(std::move(reader)) {}
    std::span<const Object> next() override {
      EXPECT_EQ(std::this_thread::get_id(), opener);
      return inner->next();
    }
    [[nodiscard]] double fraction_read() const override { return inner->fraction_read(); }
  };

  std::shared_ptr<const Catalog> inner_ = memory_catalog("", seeded_objects(10));
};

TEST(Census, ReadsAUsersOwnCatalogueOnceAndOnTheCallingThread) {
  EXPECT_EQ(take_census({world(), 3}, UsersCatalog(), {}, {}).objects, 10 * world().size());
}

}  // namespace
}  // namespace skypoles::test
