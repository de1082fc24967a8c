#include "parallel/exchange.hpp"
#include "parallel/peers.hpp"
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

TEST(Exchange, PassesInPiecesWhatIsTooLongForOneMessage) {
  const int next = (world().rank() + 1) % world().size();
  const int previous = (world().rank() + world().size() - 1) % world().size();
  std::array<char, 60> out{};
  std::iota(out.begin(), out.end(), world().rank());
  for (const Index limit : {7, 19, 20}) {
    std::array<char, 40> in{};
    const std::array outgoing{Message{next, 5, 20, 2, 30}};
    const std::array incoming{Message{previous, 0, 20, 2, 20}};
    pass_messages(world(), out.data(), outgoing, in.data(), incoming, limit);
    for (int i = 0; i < 40; ++i) EXPECT_EQ(in.at(i), previous + 5 + i % 20 + 30 * (i / 20));
  }
}

TEST(Peers, AreGivenWhatTheFirstGroupMadeAndShareLargeArrays) {
  const OwnedCommunicator alone = OwnedCommunicator::split(world(), world().rank());
  const Peers peers(world(), alone.view());
  for (const Index size : {Index{3}, RawMemory::kLeastMapped}) {
    Buffer<int> values;
    int makers = 0;
    peers.on_first([&] {
      values = Buffer<int>(size);
      std::iota(values.data(), values.data() + size, 7);
      ++makers;
    });
    peers.pass_on(values);
    EXPECT_EQ(world().reduced(Reduction::sum, Index{makers}), 1);
    ASSERT_EQ(values.size(), size);
    EXPECT_EQ(values[size - 1], size + 6);
    world().sleep_until_all_arrive();
    if (world().is_root()) values[0] = -1;
    world().sleep_until_all_arrive();
    EXPECT_EQ(values[0], size > 3 || world().is_root() ? -1 : 7);
  }
  EXPECT_THAT(refusal([&] { peers.on_first([] { throw InputError("no randoms"); }); }),
              HasSubstr("no randoms"));
}

}  // namespace
}  // namespace skypoles::test
