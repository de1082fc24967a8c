#include <fmt/format.h>

#include <cmath>
#include <string>
#include <vector>

#include "campaign/folder.hpp"
#include "skypoles/results/result_file.hpp"
#include "support/checks.hpp"
#include "support/direct_sum.hpp"
#include "support/program.hpp"

namespace skypoles::test {
namespace {

constexpr double kMockBias = 2;

/// A spectrum, and enough galaxies for it to stand above their shot noise.
struct ToyModel {
  double peak;
  double galaxies;

  [[nodiscard]] double power(double k) const { return peak * std::exp(-square(k / 0.06)); }
};

// The next order of perturbation theory lowers P2 by 4% in the strong one, which B needs to be
// seen.
constexpr ToyModel kWeak{5000, 200000};
constexpr ToyModel kStrong{20000, 60000};

struct MeanAndError {
  double mean = 0;
  double error = 0;
};

/// A campaign of boxes with Ωm = 1, for which the growth rate is 1. SKYPOLES_PHYSICS_SEEDS, such as
/// 1-2000, makes the tests sharper.
class BoxMocks {
 public:
  const Lattice lattice{{1000, 1000, 1000}, {0.01, 0.02, 0.03, 0.04, 0.05}};
  std::vector<Measurement> results;

  BoxMocks(const ToyModel& model, const std::string& flags) {
    const TestFolder folder;
    std::string table;
    for (int i = 1; i < 200; ++i) {
      table += fmt::format("{} {}\n", i * 0.001, model.power(i * 0.001));
    }
    folder.write("pk", table);
    const char* seeds = std::getenv("SKYPOLES_PHYSICS_SEEDS");
    run_well(folder, 2,
             fmt::format("campaign --seeds {} --output out --mock.survey box --mock.cell 21 "
                         "--mock.omega-m 1 --mock.redshift 0 "
                         "--mock.linear-power pk --mock.bias {} --mock.galaxies {} --mesh 24 {}",
                         seeds != nullptr ? seeds : "1-160", kMockBias, model.galaxies, flags));
    for (const std::string& name : results_in(folder / "out")) {
      results.push_back(read_result(folder / ("out/" + name + ".h5")).measurement);
    }
  }

  template <class Value>
  [[nodiscard]] MeanAndError average(Value value) const {
    const auto count = static_cast<double>(results.size());
    MeanAndError found;
    for (const Measurement& result : results) found.mean += value(result) / count;
    for (const Measurement& result : results) {
      found.error += square(value(result) - found.mean) / count / (count - 1);
    }
    return {found.mean, std::sqrt(found.error)};
  }
};

void expect_unity(const std::string& what, const MeanAndError& ratio) {
  fmt::print("{} over theory: {:.3f} +- {:.3f}\n", what, ratio.mean, ratio.error);
  EXPECT_NEAR(ratio.mean, 1, 4 * ratio.error) << what;
}

/// The least-squares amplitude of a model, with each bin weighted by its modes or triplets.
double amplitude(const std::vector<double>& values, const std::vector<double>& model,
                 const std::vector<Index>& counts) {
  double product = 0;
  double norm = 0;
  for (std::size_t i = 0; i < model.size(); ++i) {
    product += static_cast<double>(counts[i]) * values.at(i) * model[i];
    norm += static_cast<double>(counts[i]) * square(model[i]);
  }
  return product / norm;
}

TEST(ProgramMockPhysics, GivesKaisersMultipolesAndTheGaussianVariance) {
  // A shell's few modes give the shot noise a hexadecapole, which only the exact rule removes.
  const BoxMocks mocks(kWeak, "--power.kmin 0.01 --power.kmax 0.04 --power.shot-noise exact");
  const auto shell_mean = [&](int shell, const auto& of) {
    return mocks.lattice
        .mean(shell,
              [&](int i) {
                const double mu = mocks.lattice.points[i].q[2] / mocks.lattice.points[i].k;
                return of(square(kMockBias + mu * mu) * kWeak.power(mocks.lattice.points[i].k), mu);
              })
        .real();
  };
  for (const int ell : {0, 2, 4}) {
    std::vector<double> model;
    for (const int shell : {0, 1, 2}) {
      model.push_back(shell_mean(
          shell, [&](double p, double mu) { return (2 * ell + 1) * p * polynomial(ell, mu); }));
    }
    expect_unity(fmt::format("P{}", ell), mocks.average([&](const Measurement& result) {
      return amplitude(result.power->multipoles[ell / 2].values, model, result.power->modes);
    }));
  }
  std::vector<double> means;
  for (const int shell : {0, 1, 2}) {
    means.push_back(mocks
                        .average([&](const Measurement& result) {
                          return result.power->multipoles[0].values[shell];
                        })
                        .mean);
  }
  expect_unity("The variance of P0", mocks.average([&](const Measurement& result) {
    double ratio = 0;
    for (const int shell : {0, 1, 2}) {
      const double gaussian =
          2 * shell_mean(shell, [](double p, double) { return square(p + 1e9 / kWeak.galaxies); }) /
          static_cast<double>(result.power->modes[shell]);
      ratio += square(result.power->multipoles[0].values[shell] - means[shell]) / gaussian / 3;
    }
    return ratio;
  }));
}

TEST(ProgramMockPhysics, GivesTheTreeLevelBispectrumOfALinearBias) {
  const BoxMocks mocks(
      kStrong,
      "--mock.rsd none --bispectrum.kmin 0.01 --bispectrum.kmax 0.05 --bispectrum.dk 0.01 "
      "--bispectrum.multipoles 0");
  const auto pair = [&](int i, int j) {
    const Lattice::Point& a = mocks.lattice.points[i];
    const Lattice::Point& b = mocks.lattice.points[j];
    const double mu = cosine_between(a.q, b.q);
    const double f2 = 5.0 / 7 + mu / 2 * (a.k / b.k + b.k / a.k) + 2.0 / 7 * mu * mu;
    return 2 * std::pow(kMockBias, 3) * f2 * kStrong.power(a.k) * kStrong.power(b.k);
  };
  std::vector<double> model;
  for (const DirectBin& bin : direct_bins(mocks.lattice, true)) {
    double sum = 0;
    for (const auto& [i, j, l] : bin.triplets) sum += pair(i, j) + pair(j, l) + pair(l, i);
    model.push_back(sum / static_cast<double>(bin.triplets.size()));
  }
  expect_unity("B0", mocks.average([&](const Measurement& result) {
    return amplitude(result.bispectrum->multipoles[0].values, model, result.bispectrum->triangles);
  }));
}

}  // namespace

}  // namespace skypoles::test
