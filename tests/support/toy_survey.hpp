#pragma once

#include <vector>

#include "skypoles/estimators/estimator.hpp"
#include "support/direct_sum.hpp"
#include "support/ranks.hpp"

namespace skypoles::test {

/// A few clustered galaxies and their randoms, with all kinds of weights, in a block 200 Mpc/h wide
/// that is near enough for the lines of sight to differ widely.
struct ToySurvey {
  std::vector<Object> data;
  std::vector<Object> randoms;

  explicit ToySurvey(unsigned seed, int galaxies = 40, int random_count = 90) {
    Dice dice(seed);
    const Vec3 centre = dice.point(-150, 150);
    const auto near = [&](const Vec3& place, double reach) {
      const Vec3 step = dice.point(-reach, reach);
      return Object{{place[0] + step[0], place[1] + step[1], place[2] + step[2]},
                    dice.real(0.5, 2),
                    dice.real(0.2, 1),
                    dice.real(1e-5, 3e-5)};
    };
    for (int i = 0; i < galaxies; ++i) {
      data.push_back(i % 4 == 0 ? near(centre, 80) : near(data[i - i % 4].position, 20));
    }
    for (int i = 0; i < random_count; ++i) randoms.push_back(near(centre, 100));
  }

  [[nodiscard]] Measurement measure(const Settings& settings,
                                    const Communicator& comm = world()) const {
    return Estimator(comm.handle(), settings, settings.periodic ? nullptr : dealt(comm, randoms))
        .measure(*dealt(comm, data));
  }
};

/// A non-cubic box, and an odd mesh whose Nyquist wavenumber is five times kmax. The largest alias
/// that interlacing leaves is then (1/19)⁴ = 8e-6 of the signal.
inline Settings toy_settings() {
  return {.box = Vec3{260, 300, 230},
          .mesh = Int3{45, 48, 39},
          .precision = Precision::float64,
          .power = PowerSettings{.bins = {0.015, 0.1, 0.017}},
          .bispectrum = BispectrumSettings{.bins = {0.018, 0.09, 0.018}},
          .threads = 1};
}

/// In sample errors, for the meshes of toy_settings().
inline constexpr double kMeshTolerance = 1e-4;

inline Lattice lattice_of(const Vec3& box, const Binning& bins) {
  if (!bins.edges.empty()) return {box, bins.edges};
  std::vector<double> edges;
  for (int i = 0; bins.kmin + i * bins.dk <= bins.kmax * (1 + 1e-9); ++i) {
    edges.push_back(bins.kmin + i * bins.dk);
  }
  return {box, edges};
}

/// Compares bin by bin, in units of `errors`.
inline void expect_close(const std::vector<double>& got, const std::vector<double>& expected,
                         const std::vector<double>& errors, double tolerance) {
  ASSERT_FALSE(expected.empty());
  ASSERT_EQ(got.size(), expected.size());
  for (std::size_t i = 0; i < got.size(); ++i) {
    EXPECT_NEAR(got[i] / errors[i], expected[i] / errors[i], tolerance) << "in bin " << i;
  }
}

inline void expect_multipole(const Multipole& got, const Estimate& expected,
                             const std::vector<double>& noise, double tolerance = kMeshTolerance) {
  SCOPED_TRACE("multipole " + got.name);
  std::vector<double> values = expected.raw;
  for (std::size_t i = 0; i < values.size(); ++i) values[i] -= noise[i];
  expect_close(got.values, values, expected.error, tolerance);
  expect_close(got.shot_noise, noise, expected.error, tolerance);
}

inline void expect_direct_power(const DirectSurvey& direct, const Lattice& lattice,
                                const PowerSpectrum& power, double tolerance = kMeshTolerance) {
  EXPECT_NEAR(power.normalization / direct.i22, 1, 1e-13);
  ASSERT_EQ(power.modes.size(), lattice.shells.size());
  for (int shell = 0; shell < count_of(power.modes); ++shell) {
    EXPECT_EQ(power.modes[shell], count_of(lattice.shells[shell]));
    EXPECT_NEAR(power.k[shell],
                lattice.mean(shell, [&](int i) { return lattice.points[i].k; }).real(), 1e-14);
  }
  for (const Multipole& multipole : power.multipoles) {
    const int ell = std::stoi(multipole.name);
    expect_multipole(multipole, direct_power(direct, lattice, ell),
                     std::vector(power.k.size(), ell == 0 ? direct.moment(2) / direct.i22 : 0),
                     tolerance);
  }
}

inline void expect_direct_bispectrum(const DirectSurvey& direct, const Lattice& lattice,
                                     bool closed_only, const Bispectrum& bispectrum,
                                     double tolerance = kMeshTolerance) {
  const std::vector<DirectBin> bins = direct_bins(lattice, closed_only);
  EXPECT_NEAR(bispectrum.normalization / direct.i33, 1, 1e-13);
  ASSERT_EQ(bispectrum.shells.size(), bins.size());
  for (std::size_t i = 0; i < bins.size(); ++i) {
    EXPECT_EQ(bispectrum.shells[i], bins[i].shells);
    EXPECT_EQ(bispectrum.triangles[i], count_of(bins[i].triplets));
    EXPECT_THAT(bispectrum.k[i], testing::Pointwise(testing::DoubleNear(1e-12), bins[i].k));
  }
  for (const Multipole& multipole : bispectrum.multipoles) {
    const int ell = std::stoi(multipole.name);
    expect_multipole(multipole, direct_bispectrum(direct, lattice, bins, ell),
                     direct_thin_shell_noise(direct, lattice, bins, ell), tolerance);
  }
}

}  // namespace skypoles::test
