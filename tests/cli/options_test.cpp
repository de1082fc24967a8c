#include "cli/command.hpp"
#include "cli/flags.hpp"
#include "run/keys/configuration.hpp"
#include "run/keys/request.hpp"
#include "run/keys/request_check.hpp"
#include "support/checks.hpp"
#include "support/files.hpp"

namespace skypoles::test {
namespace {

Request request_in(const Options& options) {
  Configuration configuration(options);
  configuration.list_catalog_files();
  return configuration.request;
}

class RunOptions : public testing::Test {
 protected:
  TestFolder folder;

  RunOptions() {
    for (const char* name : {"d.txt", "r1.txt", "r2.txt"}) folder.write(name, "");
  }

  [[nodiscard]] Options parse(const std::string& config,
                              std::vector<std::string> flags = {}) const {
    flags.insert(flags.end(), {"--config", folder.write("run.ini", config)});
    return cli::read_flags(cli::measure_command().options, flags);
  }
  [[nodiscard]] Request read(const std::string& top,
                             const std::vector<std::string>& flags = {}) const {
    return request_in(parse(
        top + "\n[data]\nfiles = d.txt\n[randoms]\nfiles = r?.txt\n[power]\nkmax = 0.2\n", flags));
  }
  [[nodiscard]] std::string error(const std::string& top,
                                  const std::vector<std::string>& flags = {}) const {
    return refusal([&] { check_request(read(top, flags)); });
  }
};

TEST_F(RunOptions, ComeFromFlagsThenTheFileThenDefaults) {
  const Request run = read(
      "\xEF\xBB\xBF; note\r\nbox = \"100, 200, 300\"  # Mpc/h\r\nmesh = "
      "8\r\nOmega_M\u00A0=\u00A0.3",
      {"--mesh", "16", "--power.dk=0.05", "--memory", "1.5 GiB"});
  EXPECT_EQ(run.settings.box, (Vec3{100, 200, 300}));
  EXPECT_EQ(run.settings.mesh, (Int3{16, 16, 16}));
  EXPECT_EQ(run.settings.memory, 1.5 * 1024 * 1024 * 1024);
  ASSERT_EQ(run.statistics.size(), 1);
  EXPECT_EQ(run.statistics[0]->binning().dk, 0.05);
  EXPECT_THAT(run.statistics[0]->needs().f.ells, ElementsAre(0, 2, 4));
  EXPECT_EQ(run.data.omega_m, 0.3);
  EXPECT_THAT(run.randoms->files, ElementsAre(folder / "r1.txt", folder / "r2.txt"));
  EXPECT_FALSE(read("box = 100", {"--box", ""}).settings.box);
}

TEST_F(RunOptions, AreRefusedByNameAndPlace) {
  EXPECT_THAT(error("\nmesh = 1.5"), HasSubstr("run.ini, line 2: mesh: 1.5 is not a whole"));
  EXPECT_THAT(error("mesh = 8\nmesh = 9"), HasSubstr("line 2: mesh is given twice"));
  EXPECT_THAT(error("mesh 8"), HasSubstr("line 1 is neither"));
  EXPECT_THAT(error("[data]\nbox = 5"), HasSubstr("above the first section"));
  EXPECT_THAT(error("interlace = 2"), HasSubstr("did you mean 'interlacing'"));
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases{
      {{"--mesh", "-1"}, "mesh must be"},
      {{"--box", "nan"}, "--box: 'nan' is not a finite number"},
      {{"--box", "1,2"}, "one value or three"},
      {{"--box", "1", "2"}, "'2' belongs to no option"},
      {{"--prec", "double"}, "no option '--prec'"},
      {{"--precision", "half"}, "single, double"},
      {{"--output", "--overwrite"}, "output"},
      {{"--mesh", "8", "--mesh", "9"}, "twice"},
      {{"--memory", "8 gallons"}, "not a size"},
      {{"--threads", "0"}, "threads must be"},
      {{"--power.dk", "0"}, "power.dk must be"},
      {{"--power.dk", "1e-30"}, "limit"},
      {{"--power.kmin", "0.3"}, "no whole bin"},
      {{"--power.kmax", ""}, "nothing to measure"},
      {{"--power.multipoles", "0,9"}, "'9' is not one of"},
      {{"--power.multipoles", "2,2"}, "twice"},
      {{"--k-units", "fundamental", "--power.kmax", "9", "--box", "1,2,3"}, "cubic"},
      {{"--power.edges", "0.1,0.2"}, "excludes power.kmax"},
      {{"--power.kmax", "", "--power.edges", "0.2,0.1"}, "ascending"},
      {{"--power.log-bins", "5"}, "0 < power.kmin"},
      {{"--power.wedges", "5", "--power.multipoles", "0"}, "multipoles lacks 2"},
      {{"--los", "x"}, "los is for periodic"},
      {{"--periodic", "--shifted.files", "shifted.txt"}, "takes no randoms"},
      {{"--periodic", "--randoms.files", ""}, "needs the simulation's box"},
      {{"--periodic", "--randoms.files", "", "--box", "9", "--los", "0,0,0"}, "not zero"},
      {{"--power.line-of-sight", "midpoint", "--power.multipoles", "4b"}, "no odd or split"},
      {{"--power.line-of-sight", "midpoint", "--power.shot-noise", "none"}, "always exact"},
      {{"--bispectrum.kmax", "0.1", "--bispectrum.multipoles", "2m1", "--bispectrum.method", "fft"},
       "cannot give 2m1"},
      {{"--data.files", "nothing*.fits"}, "no file nothing*.fits"},
  };
  for (const auto& [flags, message] : cases) EXPECT_THAT(error("", flags), HasSubstr(message));
}

TEST_F(RunOptions, RefuseAFileThatWouldBeCountedTwice) {
  EXPECT_THAT(refusal([&] { request_in(parse("[data]\nfiles = r*.txt, ./r1.txt")); }),
              HasSubstr("named twice"));
}

TEST_F(RunOptions, AreWrittenSoThatAnyFileNameReadsBack) {
  Dice dice(1);
  const std::string_view alphabet = "a #;,\"'\\\n*[(=$";
  for (int trial = 0; trial < 300; ++trial) {
    std::vector<std::filesystem::path> files(1 + trial % 2);
    for (std::size_t i = 0; i < files.size(); ++i) {
      std::string name(5, ' ');
      for (char& c : name) c = alphabet[dice.whole(0, static_cast<int>(alphabet.size()) - 1)];
      files[i] = folder.write(std::to_string(i) + name, "");
    }
    const Options options = parse("[randoms]\nfiles = r1.txt\nselect = z > 0 ? 1 : 0",
                                  {"--data.files", files[0], "--power.kmax", "0.1"});
    Configuration configuration(options);
    configuration.list_catalog_files();
    EXPECT_THAT(configuration.request.data.files, ElementsAre(files[0]));
    configuration.request.data.files = files;
    const Request again = request_in(parse(configuration.recorded({1.0 / 3, 2, 3}, {})));
    EXPECT_EQ(again.data.files, files);
    EXPECT_EQ(again.randoms->select, "z > 0 ? 1 : 0");
    EXPECT_EQ(again.settings.box, (Vec3{1.0 / 3, 2, 3}));
  }
}

TEST(ProgressDisplay, LogsPlainLinesForLongTasksOnly) {
  cli::ProgressDisplay display(cli::ProgressDisplay::Style::lines);
  EXPECT_EQ(display.update("quick", 0, 0) + display.update("quick", 0.5, 1) +
                display.update("quick", 1, 2),
            "");
  EXPECT_EQ(display.update("slow", 0, 10), "");
  EXPECT_EQ(display.update("slow", 0.25, 20), "slow: 25%, 30 s left\n");
  EXPECT_EQ(display.update("slow", 0.3, 21), "");
  EXPECT_EQ(display.update("slow", 1, 310), "slow: done in 5 min\n");
}

TEST(ProgressDisplay, DrawsABarAndTakesItAway) {
  cli::ProgressDisplay display(cli::ProgressDisplay::Style::bar);
  EXPECT_EQ(display.update("task", 0, 0), "");
  EXPECT_THAT(display.update("task", 0.1, 1),
              AllOf(testing::StartsWith("\r"), HasSubstr("[###..."), HasSubstr("9 s left")));
  EXPECT_EQ(display.update("task", 1, 2), "\r\033[K");
}

}  // namespace
}  // namespace skypoles::test
