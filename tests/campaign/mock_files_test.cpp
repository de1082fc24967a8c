#include "campaign/mocks/mock_files.hpp"

#include <fmt/format.h>

#include "campaign/mocks/mock_sets.hpp"
#include "support/checks.hpp"
#include "support/files.hpp"

namespace skypoles::test {
namespace {

class MockLists : public testing::Test {
 protected:
  TestFolder folder;
  std::vector<std::string> warnings;

  void make(std::initializer_list<const char*> names) const {
    for (const char* name : names) folder.write(name, "");
  }

  /// Such as "a 2 1" for a mock with two files of data and one of randoms.
  std::vector<std::string> list(const std::string& mocks, const std::string& randoms = "") {
    const auto config =
        folder.write("run.ini", fmt::format("mocks = {}\nmock-randoms = {}\n", mocks, randoms));
    const Options options(
        joined({{{"config", ""}}, request_option_specs(), mock_set_option_specs()}),
        {{"config", config}});
    std::vector<std::string> found;
    for (const auto& mock :
         list_mocks(options, {.warning = [&](auto text) { warnings.emplace_back(text); }})) {
      found.push_back(
          fmt::format("{} {} {}", mock.name, mock.by_role.at("data").size(),
                      mock.by_role.contains("randoms") ? mock.by_role.at("randoms").size() : 0));
    }
    return found;
  }

  std::string fault(const std::string& mocks, const std::string& randoms = "") {
    return refusal([&] { list(mocks, randoms); });
  }
};

TEST_F(MockLists, JoinTheFilesThatShareAName) {
  make({"mock1/N_1.dat", "mock1/S_1.dat", "mock1/S_2.dat", "mock1/0.ran", "mock1/1.ran",
        "mock1/2.ran", "mock[*]/N_[*].dat", "mock[*]/S_[*].dat", "mock[*]/0.ran", "mock[*]/1.ran",
        "mock[*]/2.ran"});
  EXPECT_THAT(list("mock{}/?_{}.dat", "mock{}/*.ran"), ElementsAre("1 2 3", "[*] 2 3"));
  EXPECT_THAT(list("mock{}/N_*, mock{}/S_{}.dat"), ElementsAre("1 2 0", "[*] 2 0"));
  EXPECT_THAT(warnings, testing::IsEmpty());
  EXPECT_THAT(list("mock{}/*.dat"), ElementsAre("1 3 0", "[*] 2 0"));
  EXPECT_THAT(warnings, ElementsAre(HasSubstr("'[*]' has 2 file(s) of data")));
}

TEST_F(MockLists, RefuseWhatCouldBeReadInTwoWays) {
  make({"mock_01_N", "mock_02_N", "r01"});
  EXPECT_THAT(fault("{}_*"), HasSubstr("'mock' or for 'mock_01'"));
  EXPECT_THAT(fault("mock_{}*"), HasSubstr("could stand for"));
  EXPECT_THAT(fault("mock_{}_N, r01"), HasSubstr("in all of its patterns"));
  EXPECT_THAT(fault("mock_{}_N", "r{}"), HasSubstr("no file for the mock '02'"));
}

TEST_F(MockLists, TellFilesOfOneNameApartByTheirFolders) {
  make({"a/ph0/z/LRG.dat", "a/ph1/z/LRG.dat", "b/ph1/z/LRG.dat", "a/ph0/z/ELG.dat",
        "a/ph0/z/ELG.txt"});
  EXPECT_THAT(list("a/*/z/LRG.dat"), ElementsAre("ph0 1 0", "ph1 1 0"));
  EXPECT_THAT(list("*/*/z/LRG.dat"), ElementsAre("a_ph0 1 0", "a_ph1 1 0", "b_ph1 1 0"));
  EXPECT_THAT(list("a/*/z/*.dat"), ElementsAre("ELG 1 0", "ph0_LRG 1 0", "ph1_LRG 1 0"));
  EXPECT_THAT(fault("a/*/z/ELG.*"), HasSubstr("would both give ELG.h5; put {}"));
}

}  // namespace
}  // namespace skypoles::test
