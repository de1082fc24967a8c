#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include "skypoles/results/result_file.hpp"
#include "storage/hdf5_read.hpp"
#include "support/checks.hpp"
#include "support/program.hpp"
#include "support/toy_files.hpp"

namespace skypoles::test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

/// Results with five power bins, of which the second is empty, and two triangle bins.
class ProgramCovariance : public testing::Test {
 protected:
  static constexpr int kMocks = 30;
  TestFolder folder;
  std::vector<std::vector<double>> vectors;

  ProgramCovariance() {
    Dice dice(1);
    std::filesystem::create_directory(folder / "in");
    for (int mock = 0; mock < kMocks; ++mock) {
      const double common = dice.real(-1, 1);
      auto& vector = vectors.emplace_back(10);
      for (double& value : vector) value = 1e8 + common + dice.real(-1, 1);
      write(mock, vector);
    }
  }

  void write(int mock, const std::vector<double>& v, Index modes = 40) const {
    const double nan = std::nan("");
    const std::vector<double> none(5);
    const Measurement measurement{
        .power = PowerSpectrum{{{0, 0.1}, {0.1, 0.2}, {0.2, 0.3}, {0.3, 0.4}, {0.4, 0.5}},
                               {0.05, nan, 0.25, 0.35, 0.45},
                               {10, 0, 30, modes, 50},
                               1,
                               {{"2", {v[0], nan, v[1], v[2], v[3]}, none},
                                {"0", {v[4], nan, v[5], v[6], v[7]}, none}}},
        .bispectrum = Bispectrum{{{0, 0.1}, {0.1, 0.2}},
                                 {{0, 0, 0}, {1, 1, 0}},
                                 {{0.1, 0.1, 0.1}, {0.2, 0.2, 0.1}},
                                 {6, 8},
                                 1,
                                 {{"0", {v[8], v[9]}, {0, 0}, {v[0], v[1]}}}}};
    write_result(folder / fmt::format("in/m{:02}.h5", mock), measurement,
                 "[power]\nmultipoles = 2, 0\n", true);
  }

  [[nodiscard]] double mean(int i) const {
    return 1e8 + std::accumulate(vectors.begin(), vectors.end(), 0.0,
                                 [&](double sum, const auto& v) { return sum + (v[i] - 1e8); }) /
                     kMocks;
  }

  [[nodiscard]] double covariance(int i, int j) const {
    double sum = 0;
    for (const auto& v : vectors) sum += (v[i] - mean(i)) * (v[j] - mean(j));
    return sum / (kMocks - 1);
  }

  [[nodiscard]] Outcome run(const std::string& flags) const {
    return run_program(folder, 1, words_of("covariance in --output out.h5 --overwrite " + flags));
  }
};

TEST_F(ProgramCovariance, GivesTheSampleMomentsAndTheirUnbiasedInverse) {
  run_well(folder, 2,
           "covariance in --output in/out.h5 --correlation --precision-matrix --parameters 3");
  const Hdf5File file(folder / "in/out.h5");
  ASSERT_EQ(file.shape("covariance"), (hdf5::Shape{10, 10}));
  const auto found = file.values("covariance");
  const auto correlation = file.values("correlation");
  const auto precision = file.values("precision");
  for (int i = 0; i < 10; ++i) {
    EXPECT_NEAR(file.values("mean")[i], mean(i), 1e-7);
    for (int j = 0; j < 10; ++j) {
      EXPECT_NEAR(found[10 * i + j], covariance(i, j), 1e-12);
      EXPECT_NEAR(correlation[10 * i + j],
                  covariance(i, j) / std::sqrt(covariance(i, i) * covariance(j, j)), 1e-12);
      double product = 0;
      for (int k = 0; k < 10; ++k) product += precision[10 * i + k] * covariance(k, j);
      EXPECT_NEAR(product, i == j ? 18.0 / 29 : 0, 1e-10);
    }
  }
  // A = 2/304 and B = 18/304.
  EXPECT_THAT(file.attribute("percival_factor"),
              ElementsAre(DoubleNear((304 + 18 * 7.0) / (306 + 18 * 4), 1e-14)));
  EXPECT_THAT(file.texts("labels/name"),
              ElementsAre("P2", "P2", "P2", "P2", "P0", "P0", "P0", "P0", "B0", "B0"));
  EXPECT_EQ(file.texts("mocks").at(29), "m29");
  EXPECT_THAT(run("").out, HasSubstr("mocks       30"));
}

TEST_F(ProgramCovariance, SelectsAndRebinsCountingEmptyShellsAndWithARemainder) {
  ASSERT_EQ(
      run("--power.multipoles 0 --power.kmin 0.1 --power.rebin 2 --bispectrum.rebin 2").status, 0);
  const Hdf5File file(folder / "out.h5");
  // Of the merged shell's triplets, those of the second bin come in three orders.
  EXPECT_THAT(file.values("mean"),
              Pointwise(DoubleNear(1e-6), {mean(5), (4 * mean(6) + 5 * mean(7)) / 9,
                                           (6 * mean(8) + 24 * mean(9)) / 30}));
  EXPECT_THAT(file.values("labels/count"), ElementsAre(30, 90, 30));
  EXPECT_THAT(file.values("shell_edges/power"), ElementsAre(0.1, 0.3, 0.3, 0.5));
  ASSERT_EQ(run("--statistics power --power.multipoles 0 --power.rebin 3").status, 0);
  EXPECT_THAT(Hdf5File(folder / "out.h5").values("labels/count"), ElementsAre(40, 90));
  ASSERT_EQ(run("--statistics bispectrum --bispectrum.kmax 0.1 --bispectrum.reduced").status, 0);
  EXPECT_THAT(file.values("labels/ell"), ElementsAre(0, 0, 0));
  EXPECT_THAT(Hdf5File(folder / "out.h5").values("mean"), ElementsAre(DoubleNear(mean(0), 1e-6)));
}

TEST_F(ProgramCovariance, FlagsOutliersAndRefusesWhatItCannotDo) {
  EXPECT_EQ(run("").err, "");
  vectors[11][3] += 30;
  write(11, vectors[11]);
  EXPECT_THAT(run("").err, HasSubstr("--exclude m11\n"));
  EXPECT_THAT(run("--exclude m11").out, HasSubstr("mocks       29"));
  expect_one_refusal(run("--power.multipoles 4"), "'P4' was not measured");
  write(12, vectors[12], 41);
  expect_one_refusal(run(""), "m12.h5: its power spectrum does not have the first mock's bins");
  for (int mock = 12; mock < kMocks; ++mock) {
    std::filesystem::remove(folder / fmt::format("in/m{}.h5", mock));
  }
  expect_one_refusal(run("--precision-matrix"), "needs 13 mocks or more, and there are 12");
  expect_one_refusal(run("--precision-matrix --bispectrum.reduced --power.multipoles 2"),
                     "Q0 at k = 0.1, 0.1, 0.1 follows from");
  folder.write("in/m03.h5", "rubbish");
  expect_one_refusal(run(""), "m03.h5 cannot be read as a result");
}

TEST_F(ProgramCovariance, RebinsTheMonopolesToWhatWiderShellsMeasure) {
  const ToySurvey survey(2);
  write_toy_run(folder, survey);
  for (const char* name : {"mocks/a", "mocks/b"}) folder.write(name, table_of(survey.data));
  run_well(folder, 1,
           "campaign --config in/run.ini --mocks mocks/* --output fine --bispectrum.triangles all "
           "--bispectrum.shot-noise none");
  run_well(folder, 1,
           "covariance fine --output out.h5 --statistics bispectrum --bispectrum.multipoles 0 "
           "--bispectrum.rebin 3");
  const Lattice lattice(*toy_settings().box, {0.018, 0.072, 0.09});
  const Estimate wide = direct_bispectrum(DirectSurvey(survey.data, survey.randoms), lattice,
                                          direct_bins(lattice, false), 0);
  expect_close(Hdf5File(folder / "out.h5").values("mean"), wide.raw, wide.error, kMeshTolerance);
}

}  // namespace

}  // namespace skypoles::test
