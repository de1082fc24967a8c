#include "parallel/exchange.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {
namespace {

TEST(Agree, ThrowsTheLowestFailingRanksErrorOnEveryRank) {
  const Communicator comm = world();
  const auto fail_in_upper_half = [&] {
    if (comm.rank() >= comm.size() / 2) throw InputError("rank " + std::to_string(comm.rank()));
  };
  EXPECT_EQ(refusal([&] { comm.agree(fail_in_upper_half); }),
            "rank " + std::to_string(comm.size() / 2));
}

TEST(Agree, DoesNotBlameTheInputForOtherFailures) {
  const auto run_out = [] {
    if (world().rank() == world().size() - 1) throw std::bad_alloc();
  };
  EXPECT_THAT([&] { refusal([&] { world().agree(run_out); }); },
              testing::ThrowsMessage<Error>("out of memory"));
}

TEST(Deliver, BringsEveryItemOnceAndInBoundedRounds) {
  const Communicator comm = world();
  constexpr Index kEach = 100;
  constexpr Index kCapacity = 30;
  std::vector<Index> items(kEach);
  std::iota(items.begin(), items.end(), kEach * comm.rank());
  std::vector<Range> parts(comm.size());
  parts.back() = {0, kEach};
  std::vector<Index> arrived;
  Buffer<Index> room;
  deliver<Index>(comm, items, parts, kCapacity, room, [&](std::span<const Index> some) {
    EXPECT_LE(count_of(some), kCapacity + comm.size());
    arrived.insert(arrived.end(), some.begin(), some.end());
  });
  std::vector<Index> expected(comm.rank() == comm.size() - 1 ? kEach * comm.size() : 0);
  std::iota(expected.begin(), expected.end(), 0);
  std::ranges::sort(arrived);
  EXPECT_EQ(arrived, expected);
}

TEST(Exchange, RefusesOnEveryRankAMessageTooLargeForOne) {
  MessageRanges ranges{std::vector<Range>(world().size()), std::vector<Range>(world().size())};
  if (world().is_root()) ranges.send[0] = ranges.receive[0] = {0, 20};
  const std::array<char, 20> out{};
  std::array<char, 20> in{};
  EXPECT_THAT(refusal([&] { exchange_items(world(), ranges, 1, out.data(), in.data(), 19); }),
              HasSubstr("use more ranks"));
}

}  // namespace
}  // namespace skypoles::test
