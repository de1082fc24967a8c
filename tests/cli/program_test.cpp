#include "support/program.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "support/toy_files.hpp"

namespace skypoles::test {
namespace {

class Program : public testing::Test {
 protected:
  TestFolder folder;
  ToySurvey survey{1};

  Program() { write_toy_run(folder, survey); }

  [[nodiscard]] Outcome measure(int ranks, std::vector<std::string> flags = {}) const {
    flags.insert(flags.begin(), {"measure", "--config", "in/run.ini", "--output", "out.h5"});
    return run_program(folder, ranks, flags);
  }
};

TEST_F(Program, WritesTheDirectSumsInFormatOne) {
  const Outcome outcome = measure(3);
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("P4"), HasSubstr("B4"), HasSubstr("L^ab")));
  const Hdf5File file(folder / "out.h5");
  const DirectSurvey direct(survey.data, survey.randoms);
  const Lattice lattice = lattice_of(*toy_settings().box, toy_settings().bispectrum->bins);
  const auto bins = direct_bins(lattice, true);
  expect_multipole(
      {"P0", file.values("power/P0"), file.values("power/shot_noise/P0")},
      direct_power(direct, lattice_of(*toy_settings().box, toy_settings().power->bins), 0),
      std::vector(5, direct.moment(2) / direct.i22));
  expect_multipole({"B2", file.values("bispectrum/B2"), file.values("bispectrum/shot_noise/B2")},
                   direct_bispectrum(direct, lattice, bins, 2),
                   direct_thin_shell_noise(direct, lattice, bins, 2));
  const std::map<std::string, hdf5::Shape> shapes{{"power/k_edges", {5, 2}},
                                                  {"power/k", {5}},
                                                  {"power/modes", {5}},
                                                  {"power/normalization", {}},
                                                  {"bispectrum/shell_edges", {4, 2}},
                                                  {"bispectrum/shells", {bins.size(), 3}},
                                                  {"bispectrum/k", {bins.size(), 3}},
                                                  {"bispectrum/triangles", {bins.size()}},
                                                  {"bispectrum/Q4", {bins.size()}},
                                                  {"bispectrum/normalization", {}}};
  for (const auto& [name, shape] : shapes) EXPECT_EQ(file.shape(name), shape) << name;
  for (const char* name : {"power/modes", "bispectrum/shells", "bispectrum/triangles"}) {
    EXPECT_TRUE(file.holds_integers(name)) << name;
  }
  EXPECT_THAT(file.attribute("format_version"), ElementsAre(1));
  EXPECT_THAT(file.attribute("alpha"), ElementsAre(testing::DoubleNear(direct.alpha, 1e-14)));
  EXPECT_THAT(file.attribute("box"), ElementsAre(260, 300, 230));
  EXPECT_THAT(file.attribute("mesh"), ElementsAre(45, 48, 39));
  EXPECT_THAT(file.attribute("randoms_objects"), ElementsAre(90));
  EXPECT_THAT(file.attribute("seconds_bispectrum"), ElementsAre(testing::Gt(0)));
  EXPECT_THAT(run_program(folder, 1, {"--version"}).out,
              AllOf(testing::StartsWith("skypoles " + file.text("skypoles_version") + "\nvectors "),
                    HasSubstr("fftw-3.")));
}

TEST_F(Program, StoresAConfigThatRerunsTheJobElsewhere) {
  ASSERT_EQ(measure(1, {"--box", "", "--mesh", "", "--data.select", "c > 0.7"}).status, 0);
  const Hdf5File first(folder / "out.h5");
  const TestFolder elsewhere;
  elsewhere.write("again.ini", first.text("config"));
  ASSERT_EQ(
      run_program(elsewhere, 1, {"measure", "--config", "again.ini", "--output", "b.h5"}).status,
      0);
  const Hdf5File second(elsewhere / "b.h5");
  EXPECT_EQ(second.values("bispectrum/B4"), first.values("bispectrum/B4"));
  EXPECT_EQ(second.text("config"), first.text("config"));
}

TEST_F(Program, MeasuresAPeriodicBoxInWedgesAndRerunsIt) {
  folder.write("box.ini",
               "periodic = true\nbox = 250\nlos = 1, -2, 2\nk-units = fundamental\n"
               "[data]\nfiles = in/data.txt\n[power]\nedges = 0.5, 1.2, 4\nwedges = 3\n"
               "[bispectrum]\nkmin = 1\nkmax = 4\nlog-bins = 2\nmultipoles = 0, 2m2\n");
  const Outcome outcome =
      run_program(folder, 2, {"measure", "--config", "box.ini", "--output", "a.h5"});
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.err, HasSubstr("triplets takes about"));
  const Hdf5File first(folder / "a.h5");
  EXPECT_EQ(first.shape("power/wedges/P"), (hdf5::Shape{2, 3}));
  // The six shortest modes have |mu| = 1/3, on an edge, and 2/3, on the next.
  EXPECT_THAT(first.values("power/wedges/modes"),
              ElementsAre(0, 2, 4, testing::_, testing::_, testing::_));
  EXPECT_NEAR(first.values("bispectrum/shell_edges")[1], 2 * kTwoPi / 250, 1e-15);
  folder.write("again.ini", first.text("config"));
  ASSERT_EQ(run_program(folder, 2, {"measure", "--config", "again.ini", "--output", "b.h5"}).status,
            0);
  EXPECT_EQ(Hdf5File(folder / "b.h5").values("bispectrum/B2m2"), first.values("bispectrum/B2m2"));
}

TEST_F(Program, ReportsAFaultOnTheLastRankOnceAndLeavesNothing) {
  folder.write("in/data.txt", table_of(survey.data) + "1 2 oops 1 1 1\n");
  expect_one_refusal(measure(3), "data.txt: line 42: 'oops'");
  expect_one_refusal(measure(3, {"--mesh", "x"}), "--mesh: 'x'");
  EXPECT_THAT(folder.names(), ElementsAre("in"));
}

TEST_F(Program, ReplacesAnOutputOnlyWhenToldAndNeverAnInput) {
  folder.write("out.h5", "precious");
  expect_one_refusal(measure(2), "out.h5 exists");
  EXPECT_EQ(read_file(folder / "out.h5"), "precious");
  const Outcome replaced = measure(1, {"--overwrite", "--quiet"});
  EXPECT_EQ(replaced.out + replaced.err, "");
  EXPECT_EQ(Hdf5File(folder / "out.h5").values("power/k").size(), 5);
  expect_one_refusal(
      run_program(folder, 1,
                  {"measure", "--config", "in/run.ini", "--output", "in/data.txt", "--overwrite"}),
      "also an input");
}

TEST_F(Program, PlansWithoutWritingAndRefusesWhatCannotFit) {
  const Outcome plan = measure(2, {"--dry-run"});
  EXPECT_EQ(plan.status, 0);
  EXPECT_THAT(plan.out,
              AllOf(HasSubstr("260 x 300 x 230"), HasSubstr("5 bins"), HasSubstr("MB per rank")));
  expect_one_refusal(measure(2, {"--memory", "10MB"}), "each has 10 MB");
  EXPECT_THAT(folder.names(), ElementsAre("in"));
}

TEST_F(Program, ExplainsItselfAndNoticesAForeignLauncher) {
  EXPECT_THAT(run_program(folder, 1, {"measure", "--help"}).out, HasSubstr("--bispectrum.kmax"));
  expect_one_refusal(run_program(folder, 1, {"mesure"}), "did you mean 'measure'");
  expect_one_refusal(run_program(folder, 1, {"mock"}, {"PMI_SIZE=4"}), "4 ranks were started");
}

TEST_F(Program, MakesAClusteredAndDistortedMock) {
  const auto run = [&](int ranks, const std::vector<std::string>& words) {
    const Outcome outcome = run_program(folder, ranks, words);
    EXPECT_EQ(outcome.status, 0) << outcome.err;
  };
  run(2, {"mock", "--survey", "demo", "--output", "galaxies.h5"});
  run(3, {"mock", "--survey", "demo", "--randoms", "3", "--output", "randoms.h5"});
  run(1, {"mock", "--survey", "demo", "--randoms", "3", "--output", "alone.h5"});
  EXPECT_EQ(Hdf5File(folder / "randoms.h5").values("Z"), Hdf5File(folder / "alone.h5").values("Z"));
  folder.write("run.ini", read_file(SKYPOLES_SOURCE "/examples/demo/run.ini"));
  EXPECT_THAT(run_well(folder, 2,
                       "measure --config run.ini --output out.h5 --power.kmin 0.04 --power.kmax "
                       "0.08 --power.dk 0.04")
                  .err,
              testing::Not(HasSubstr("warning")));
  // Kaiser's formula gives about 25,000 and a ratio of 0.5 here, each with an error of a few
  // percent.
  const Hdf5File file(folder / "out.h5");
  const double monopole = file.values("power/P0").at(0);
  EXPECT_NEAR(monopole, 25000, 7000);
  EXPECT_NEAR(file.values("power/P2").at(0) / monopole, 0.5, 0.2);
}

TEST_F(Program, BenchmarksAScaledJobAndCleansUp) {
  const Outcome outcome = run_program(folder, 2, {"bench", "--mesh", "40", "--randoms", "5"});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_THAT(outcome.out, AllOf(HasSubstr("\nbispectrum "), HasSubstr("40^3 transform"),
                                 HasSubstr("peak memory")));
  EXPECT_THAT(folder.names(), ElementsAre("in"));
}

TEST_F(Program, BenchmarksASmallDesiJobWithItsWindows) {
  EXPECT_THAT(run_well(folder, 2, "bench --job desi --mesh 48 --randoms 20 --json desi.json").out,
              AllOf(HasSubstr("\nsugiyama "), HasSubstr("56 bins from 0 to 0.056"),
                    HasSubstr("s for power"), HasSubstr("s for sugiyama")));
  EXPECT_THAT(read_file(folder / "desi.json"), HasSubstr(R"("window_seconds": {"power": )"));
  EXPECT_THAT(run_program(folder, 1, {"bench", "--job", "desi", "--dk", "2"}).err,
              HasSubstr("for --job paper"));
}

TEST_F(Program, BenchmarksWeakScalingAndProjectsALargeJob) {
  run_well(folder, 3, "bench --mesh 32 --randoms 2 --format text --scaling weak --json weak.json");
  EXPECT_THAT(read_file(folder / "weak.json"),
              AllOf(HasSubstr(R"("ranks": 2, "threads": 1, "mesh": 40)"),
                    HasSubstr(R"("ranks": 3)"), HasSubstr("imbalance")));
  EXPECT_THAT(
      run_well(folder, 1, "bench --mesh 720 --dk 12 --randoms 2 --dry-run --ranks 64 --threads 1")
          .out,
      AllOf(HasSubstr("projection"), HasSubstr("5200000 objects"), HasSubstr("64, each with 1")));
}

}  // namespace
}  // namespace skypoles::test
