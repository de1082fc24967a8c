#include "campaign/claims.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "support/checks.hpp"
#include "support/files.hpp"

namespace skypoles::test {
namespace {

TEST(Claims, AreHeldByOneAtATimeForLongerThanALease) {
  constexpr std::chrono::milliseconds kBrief{600};
  const TestFolder folder;
  const Claims claims(folder.path(), kBrief);
  auto held = claims.take(40);
  ASSERT_TRUE(held && claims.take(80));
  std::this_thread::sleep_for(kBrief * 3 / 2);
  EXPECT_TRUE(claims.seems_held_by_own_clock(40) && !Claims(folder.path(), kBrief).take(40));
  held.reset();
  EXPECT_TRUE(!claims.seems_held_by_own_clock(40) && claims.take(40));
}

// That process number is not in use here, and the holder has no lock that could be seen from here.
TEST(Claims, OfAnotherNodeHoldUntilTheyLapse) {
  const TestFolder folder;
  const auto theirs = folder.write("lease-0000000000000028-0", "2000000000 another-machine\n");
  const Claims claims(folder.path());
  EXPECT_TRUE(claims.seems_held_by_own_clock(40) && !claims.take(40));
  last_write_time(theirs, std::filesystem::file_time_type::clock::now() - 2 * kLease);
  EXPECT_FALSE(claims.seems_held_by_own_clock(40));
  const auto taken = claims.take(40);
  EXPECT_TRUE(taken && !claims.take(40));
}

TEST(Claims, OfAProcessThatDiedOnThisNodeAreFreeAtOnce) {
  const TestFolder folder;
  const Claims claims(folder.path());
  const pid_t child = fork();
  if (child == 0) {
    const auto held = claims.take(40);
    raise(SIGSTOP);
    _exit(0);
  }
  siginfo_t state{};
  waitid(P_PID, child, &state, WSTOPPED);
  EXPECT_FALSE(claims.take(40));
  kill(child, SIGKILL);
  waitid(P_PID, child, &state, WEXITED | WNOWAIT);
  EXPECT_TRUE(claims.take(40)) << "as a zombie";
  waitid(P_PID, child, &state, WEXITED);
  EXPECT_TRUE(claims.take(40));
}

}  // namespace
}  // namespace skypoles::test
