#include <fmt/format.h>
#include <sys/mount.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <map>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "campaign/folder.hpp"
#include "skypoles/results/result_file.hpp"
#include "support/program.hpp"
#include "support/toy_files.hpp"

namespace skypoles::test {
namespace {

namespace fs = std::filesystem;
using testing::Not;

class ProgramCampaign : public testing::Test {
 protected:
  static constexpr int kMocks = 5;
  TestFolder folder;
  ToySurvey survey{1};

  ProgramCampaign() {
    write_toy_run(folder, survey);
    fs::remove(folder / "in/data.txt");
    for (int i = 0; i < kMocks; ++i) {
      folder.write(fmt::format("mocks/m_z0.5_{}.dat.txt", i), table_of(mock(i)));
    }
  }

  /// Each has its own number of galaxies, and so its own α.
  [[nodiscard]] std::vector<Object> mock(int i) const {
    return {survey.data.begin() + 3L * i, survey.data.end()};
  }

  [[nodiscard]] Outcome campaign(int ranks, const std::string& flags = "") const {
    return run_program(
        folder, ranks,
        words_of("campaign --config in/run.ini --mocks mocks/* --output out " + flags));
  }

  [[nodiscard]] fs::path result(int i) const { return folder / fmt::format("out/m_z0.5_{}.h5", i); }

  void expect_direct(int i, const std::vector<Object>& randoms) const {
    const Measurement found = read_result(result(i)).measurement;
    const DirectSurvey direct(mock(i), randoms);
    const Settings settings = toy_settings();
    const Lattice lattice = lattice_of(*settings.box, settings.bispectrum->bins);
    const auto bins = direct_bins(lattice, true);
    expect_direct_power(direct, lattice_of(*settings.box, settings.power->bins), *found.power);
    expect_multipole(found.bispectrum->multipoles[1], direct_bispectrum(direct, lattice, bins, 2),
                     direct_thin_shell_noise(direct, lattice, bins, 2));
  }
};

TEST_F(ProgramCampaign, ReusesItsCacheOnOtherRanksAndRebuildsADamagedOrStaleOne) {
  ASSERT_EQ(campaign(3).status, 0);
  const fs::path cache = CampaignFolder::cache_in(folder / "out") / "randoms.h5";
  const auto written = last_write_time(cache);
  fs::remove(result(1));
  EXPECT_EQ(campaign(2, "--ranks-per-mock 2 --quiet").err, "");
  EXPECT_EQ(last_write_time(cache), written);
  expect_direct(0, survey.randoms);
  expect_direct(1, survey.randoms);

  std::string bytes = read_file(cache);
  bytes[bytes.size() - 100] ^= 4;
  folder.write("out/.campaign/cache/randoms.h5", bytes);
  folder.write("out/.campaign/cache/triangles.h5", "rubbish");
  fs::remove(result(2));
  EXPECT_THAT(campaign(1).err,
              AllOf(HasSubstr("randoms.h5 is damaged"), HasSubstr("triangles.h5 is damaged")));
  expect_direct(2, survey.randoms);

  survey.randoms[7].position[1] += 0.5;
  folder.write("in/randoms.gz", table_of(survey.randoms));
  fs::remove(result(3));
  expect_one_refusal(campaign(2), "randoms have changed");
  EXPECT_FALSE(exists(result(3)));
  for (int i = 0; i < kMocks; ++i) fs::remove(result(i));
  EXPECT_THAT(campaign(2).err, HasSubstr("randoms.h5 is stale"));
  expect_direct(3, survey.randoms);
}

TEST_F(ProgramCampaign, PairsMocksWithTheirOwnRandoms) {
  const auto own = [&](int i) {
    return std::vector(survey.randoms.begin() + 1 + 5L * i, survey.randoms.end());
  };
  for (int i = 0; i < kMocks; ++i) folder.write(fmt::format("own/r{}.ran", i), table_of(own(i)));
  ASSERT_EQ(campaign(2, "--mock-randoms own/*").status, 0);
  expect_direct(0, own(0));
  expect_direct(4, own(4));
  expect_one_refusal(campaign(1), "randoms.files was");
  fs::rename(folder / "own/r2.ran", folder / "own/r7.ran");
  expect_one_refusal(campaign(1, "--mock-randoms own/*"), "not numbered alike");
}

TEST_F(ProgramCampaign, SkipsABrokenMockAndRetriesIt) {
  folder.write("mocks/m_z0.5_0.dat.txt", table_of(mock(0)) + "1 2 oops 1 1 1\n");
  expect_one_refusal(campaign(3), "mock m_z0.5_0 is skipped");
  EXPECT_EQ(results_in(folder / "out").size(), kMocks - 1);
  EXPECT_THAT(run_well(folder, 1, "campaign --output out --status").out,
              AllOf(HasSubstr("done        4"), HasSubstr("failed      1"), HasSubstr("'oops'")));
  folder.write("mocks/m_z0.5_0.dat.txt", table_of(mock(0)));
  EXPECT_THAT(campaign(1).out, AllOf(HasSubstr("measured    1 "), HasSubstr("failed      0")));
  expect_direct(0, survey.randoms);
}

TEST_F(ProgramCampaign, RefusesOtherSettingsButNotOtherSpellings) {
  ASSERT_EQ(campaign(1).status, 0);
  expect_one_refusal(campaign(2, "--power.dk 0.02"), "power.dk was 0.017 and is 0.02");
  expect_one_refusal(campaign(1, "--data.select c>1"), "data.select was not given and is c>1");
  expect_one_refusal(campaign(1, "--box 400"), "box was 260,300,230 and is 400,400,400");
  fs::copy(folder / "in/randoms.gz", folder / "moved.gz");
  EXPECT_EQ(
      campaign(1, "--power.dk 1.7e-2 --assignment PCS --threads 1 --randoms.files moved.gz").status,
      0);
  expect_one_refusal(campaign(1, "--randoms.files mocks/m_z0.5_0.dat.txt"), "randoms.files was");
  expect_one_refusal(campaign(1, "--seeds 1-3"), "either --mocks or --seeds");
}

TEST_F(ProgramCampaign, JoinsRanksUntilAMockFitsTheirMemory) {
  const std::string flags = "--mesh 200 --bispectrum.multipoles 0,2 --threads 1 --memory ";
  EXPECT_THAT(campaign(4, flags + "160MB").out, HasSubstr("by 2 group(s)"));
  fs::remove(result(0));
  expect_one_refusal(campaign(4, flags + "90MB"), "each has 90 MB");
}

TEST_F(ProgramCampaign, MakesInMemoryWhatMockWritesToFiles) {
  const std::string bins = " --power.kmax 0.06 --fkp-p0 1e4 --box 1400 --mesh 32";
  folder.write("mock.ini", "survey = demo\ngalaxies = 2000\ncell = 50\n");
  run_well(folder, 1, "mock --config mock.ini --seed 7 --output data.h5");
  run_well(folder, 1, "mock --config mock.ini --randoms 3 --output randoms.h5");
  run_well(folder, 1,
           "measure --omega-m 0.31 --data.files data.h5 --data.nbar NZ --randoms.files randoms.h5 "
           "--randoms.nbar NZ --output files.h5" +
               bins);
  run_well(folder, 2,
           "campaign --seeds 7,9 --mock.survey demo --mock.galaxies 2000 --mock.cell 50 "
           "--mock.randoms 3 --ranks-per-mock 2 --output out" +
               bins);
  const StoredResult made = read_result(folder / "out/seed_000007.h5");
  const Measurement read = read_result(folder / "files.h5").measurement;
  EXPECT_EQ(made.measurement.data.digest, read.data.digest);
  EXPECT_EQ(made.measurement.randoms.digest, read.randoms.digest);
  folder.write("again.ini", made.config);
  run_well(folder, 1, "campaign --config again.ini --output again");
  EXPECT_THAT(read_result(folder / "again/seed_000007.h5").measurement.power->multipoles[1].values,
              testing::Pointwise(testing::DoubleNear(1), read.power->multipoles[1].values));
}

/// Many quick mocks, for runs that are interrupted.
class ProgramLongCampaign : public testing::Test {
 protected:
  static constexpr std::size_t kMocks = 150;
  TestFolder folder;

  static std::vector<std::string> command(const std::string& flags = "",
                                          const std::string& output = "out") {
    return words_of(fmt::format(
        "campaign --seeds 1-{} --mock.survey demo --mock.galaxies 500 --mock.cell 90 "
        "--mock.randoms 5 "
        "--power.kmax 0.03 --power.multipoles 0 --bispectrum.kmax 0.03 --bispectrum.dk 0.015 "
        "--bispectrum.multipoles 0 --threads 1 --output {} {}",
        kMocks, output, flags));
  }

  [[nodiscard]] std::map<std::string, std::string> contents() const {
    std::map<std::string, std::string> files;
    for (const std::string& name : results_in(folder / "out")) {
      files[name] = read_file(folder / ("out/" + name + ".h5"));
    }
    return files;
  }

  void wait_for(std::size_t results) const {
    ASSERT_TRUE(
        wait_until([&] { return results_in(folder / "out").size() >= std::min(results, kMocks); }));
  }

  void expect_like_an_undisturbed_run() const {
    ASSERT_EQ(run_program(folder, 2, command("", "calm")).status, 0);
    ASSERT_EQ(results_in(folder / "out"), results_in(folder / "calm"));
    for (const std::string& name : results_in(folder / "out")) {
      const auto power = [&](const std::string& in) {
        return Hdf5File(folder / (in + name + ".h5")).values("power/P0");
      };
      EXPECT_THAT(power("out/"), testing::Pointwise(testing::DoubleNear(5), power("calm/")))
          << name;
    }
    EXPECT_EQ(std::distance(fs::directory_iterator(folder / "out"), {}), kMocks + 1)
        << "a draft is left";
  }
};

TEST_F(ProgramLongCampaign, ResumesAfterKillsAtSeededMoments) {
  Dice dice(4);
  std::map<std::string, std::string> kept;
  for (int round = 0; round < 8; ++round) {
    RunningProgram job(folder, 1 + round / 3, command());
    if (round >= 2) wait_for(kept.size() + 1);
    std::this_thread::sleep_for(
        std::chrono::microseconds(dice.whole(0, round >= 2 ? 30000 : 500000)));
    job.signal(SIGKILL);
    job.finish();
    auto now = contents();
    for (const auto& [name, bytes] : kept) ASSERT_TRUE(now[name] == bytes) << name;
    kept = std::move(now);
  }
  ASSERT_EQ(run_program(folder, 3, command("--ranks-per-mock 2")).status, 0);
  auto now = contents();
  for (const auto& [name, bytes] : kept) ASSERT_TRUE(now[name] == bytes) << name;
  expect_like_an_undisturbed_run();
}

TEST_F(ProgramLongCampaign, SharesItsFolderAmongJobs) {
  for (const std::string claims : {"--claims locks", "--claims leases"}) {
    fs::remove_all(folder / "out");
    RunningProgram first(folder, 1, command(claims));
    RunningProgram second(folder, 2, command(claims));
    std::size_t measured = 0;
    for (const Outcome& outcome : {first.finish(), second.finish()}) {
      ASSERT_EQ(outcome.status, 0) << outcome.err;
      measured += outcome.out.starts_with("measured") ? std::stoi(outcome.out.substr(8)) : 0;
    }
    EXPECT_EQ(measured, kMocks);
    EXPECT_EQ(results_in(folder / "out").size(), kMocks);
  }
}

TEST_F(ProgramLongCampaign, StopsCleanlyWhenSignalledOrOutOfTime) {
  const Outcome late = run_program(folder, 1, command("--time-limit 0"));
  EXPECT_THAT(late.err, HasSubstr("stopped with 150 mock(s) remaining"));
  RunningProgram job(folder, 1, command());
  wait_for(1);
  job.signal(SIGUSR1);
  const Outcome stopped = job.finish();
  EXPECT_EQ(stopped.status, 1);
  const std::size_t left = kMocks - results_in(folder / "out").size();
  EXPECT_THAT(stopped.err, HasSubstr(fmt::format("stopped with {} mock(s)", left)));
  EXPECT_THAT(run_program(folder, 2, command("--status")).out,
              AllOf(HasSubstr(fmt::format("remaining   {}\n", left)), HasSubstr("for 1 group(s)")));
}

TEST_F(ProgramLongCampaign, LosesNothingToAFullDisk) {
  const fs::path disk = folder / "out";
  create_directory(disk);
  if (mount("tmpfs", disk.c_str(), "tmpfs", 0, "size=300k") != 0) {
    GTEST_SKIP() << "it takes root to make a small disk";
  }
  const Outcome full = run_program(folder, 2, command());
  EXPECT_EQ(full.status, 1);
  EXPECT_THAT(full.err, AllOf(HasSubstr("No space left"), Not(HasSubstr("skipped"))));
  const auto kept = contents();
  EXPECT_FALSE(kept.empty());
  mount("tmpfs", disk.c_str(), "tmpfs", MS_REMOUNT, "size=20m");
  EXPECT_EQ(run_program(folder, 2, command()).status, 0);
  auto now = contents();
  for (const auto& [name, bytes] : kept) EXPECT_TRUE(now[name] == bytes) << name;
  umount2(disk.c_str(), MNT_DETACH);
}

TEST(MockNames, LoseTheirExtensionsAlone) {
  EXPECT_EQ(mock_name("a.b/EZmock_z0.7_0001.dat.fits.gz"), "EZmock_z0.7_0001");
  EXPECT_EQ(mock_name("mock.12.H5"), "mock.12");
  EXPECT_EQ(mock_name("plain"), "plain");
}

}  // namespace
}  // namespace skypoles::test
