#include "parallel/agreement.hpp"

#include "storage/hdf5_read.hpp"
#include "storage/parallel_file.hpp"
#include "support/files.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

TEST(Agreement, NamesAFactThatDiffersOrIsMissingOnAnyRank) {
  const Facts common{{"a", "line\nand \"quote\""}, {"b", "2"}};
  require_same(world(), common);
  for (int odd = 1; odd < world().size(); ++odd) {
    const auto fault = [&](const Facts& other) {
      return refusal([&] { require_same(world(), world().rank() == odd ? other : common); });
    };
    const std::string where = " on rank " + std::to_string(odd);
    EXPECT_THAT(fault({*common.begin(), {"b", "3"}}),
                HasSubstr("b is '2' on rank 0, and '3'" + where));
    EXPECT_THAT(fault({*common.begin()}), HasSubstr("and not given" + where));
    EXPECT_THAT(fault({*common.begin(), {"b", "2"}, {"c", "1"}}),
                HasSubstr("c is not given on rank 0"));
  }
}

TEST(ParallelFile, HoldsWhatEachRankWroteAndNoSpareRoom) {
  const TestFolder folder;
  const std::filesystem::path path = world().from_root(folder / "shared.h5");
  const auto fill = [&](const hdf5::Handle& file) {
    const auto ranks =
        hdf5::create_dataset(file, "ranks", H5T_NATIVE_INT, {static_cast<hsize_t>(world().size())});
    hdf5::write_run<int>(ranks, {world().rank()}, std::array{world().rank() + 1});
  };
  ParallelFile(world(), path, false).write(1000000, fill, [](const auto&) { return true; });
  const std::vector<double> ranks = Hdf5File(path).values("ranks");
  EXPECT_EQ(ranks.at(world().rank()), world().rank() + 1);
  EXPECT_EQ(ranks.back(), world().size());
  EXPECT_LT(file_size(path), 10000);
  EXPECT_THROW(
      ParallelFile(world(), path, true).write(1000, fill, [](const auto&) { return false; }),
      Error);
  EXPECT_EQ(Hdf5File(path).values("ranks"), ranks);
  world().sleep_until_all_arrive();
}

}  // namespace
}  // namespace skypoles::test
