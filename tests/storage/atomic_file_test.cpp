#include "storage/atomic_file.hpp"

#include "support/checks.hpp"
#include "support/files.hpp"

namespace skypoles::test {
namespace {

TEST(AtomicFile, ReplacesTheTargetOnlyWhenCommitted) {
  const TestFolder folder;
  const auto target = folder.write("out", "old");
  AtomicFile(target, true).write(std::string_view("abandoned"));
  EXPECT_EQ(read_file(target), "old");
  {
    AtomicFile file(target, true);
    file.write(std::string_view("new"));
    file.commit();
  }
  EXPECT_EQ(read_file(target), "new");
  EXPECT_THAT(folder.names(), ElementsAre("out"));
}

TEST(AtomicFile, KeepsAFileThatAppearedMeanwhile) {
  const TestFolder folder;
  AtomicFile file(folder / "out", false);
  folder.write("out", "another job's");
  EXPECT_THAT(refusal([&] { file.commit(); }), HasSubstr("--overwrite"));
  EXPECT_EQ(read_file(folder / "out"), "another job's");
}

TEST(AtomicFile, RefusesTargetsThatCannotBeFiles) {
  const TestFolder folder;
  EXPECT_THAT(refusal([&] { check_writable(folder / "no/out", true); }), HasSubstr("no/out"));
  EXPECT_THAT(refusal([&] { check_writable(folder.path(), true); }), HasSubstr("folder"));
  EXPECT_THAT(folder.names(), testing::IsEmpty());
}

}  // namespace
}  // namespace skypoles::test
