// Prints the table of aliasing errors in docs/methods/validation.md: each mesh against the
// mesh-free sum.

#include <fmt/format.h>
#include <mpi.h>

#include "mocks/mock_rows.hpp"
#include "skypoles/estimators/estimator.hpp"

namespace skypoles {
namespace {

constexpr double kNyquist = 24;  // In fundamentals
constexpr std::array kFractions{0.25, 0.5, 0.67, 0.83, 1.0};

/// The largest error of P0, P2 and P4 in the two shells below an edge, in sample errors.
double worst_error(const PowerSpectrum& got, const PowerSpectrum& exact, Index edge) {
  double worst = 0;
  for (const Index shell : {edge - 2, edge - 1}) {
    const double total = exact.multipoles[0].values[shell] + exact.multipoles[0].shot_noise[shell];
    for (int i = 0; i < 3; ++i) {
      const double error = total * std::sqrt(fraction_of(2 * (4 * i + 1), exact.modes[shell]));
      worst = std::max(
          worst,
          std::abs(got.multipoles[i].values[shell] - exact.multipoles[i].values[shell]) / error);
    }
  }
  return worst;
}

void print_table(const Communicator& comm) {
  const MockModel model(built_in_design("demo"));
  const FileCatalogOptions columns{.nbar = "NZ", .omega_m = model.design.omega_m};
  const auto randoms = mock_catalog(random_rows(model, 1, 5), columns, "the randoms");
  const auto data = mock_catalog(galaxy_rows(comm, model, 1), columns, "the mock");
  const auto measure = [&](Assignment assignment, int interlacing, bool mesh_free) {
    const Settings settings{.box = Vec3{1200, 1200, 1200},
                            .mesh = Int3{48, 48, 48},
                            .assignment = assignment,
                            .interlacing = interlacing,
                            .mesh_free = mesh_free,
                            .k_units = KUnits::fundamental,
                            .power = PowerSettings{.bins = {0, kNyquist, 1}}};
    return *Estimator(comm.handle(), settings, randoms).measure(*data).power;
  };
  const PowerSpectrum exact = measure(Assignment::pcs, 2, true);
  fmt::print("| Assignment | Grids |");
  for (const double fraction : kFractions) fmt::print(" {} |", fraction);
  fmt::print("\n|---|---|---|---|---|---|---|\n");
  for (int order = 1; order <= 4; ++order) {
    for (int grids = 1; grids <= 3; ++grids) {
      const PowerSpectrum got = measure(static_cast<Assignment>(order), grids, false);
      fmt::print("| {} | {} |", std::array{"ngp", "cic", "tsc", "pcs"}[order - 1], grids);
      for (const double fraction : kFractions) {
        fmt::print(" {:.1e} |", worst_error(got, exact, std::lround(fraction * kNyquist)));
      }
      fmt::print("\n");
    }
  }
}

}  // namespace
}  // namespace skypoles

int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape): its input is fixed
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  skypoles::print_table(skypoles::Communicator(MPI_COMM_SELF));
  MPI_Finalize();
}
