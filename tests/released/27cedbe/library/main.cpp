// Half of the ranks measure a plane wave of amplitude 0.1, and the others one of 0.2.
#include <skypoles/estimators/estimator.hpp>

#include <cmath>
#include <cstdio>
#include <numbers>

int main(int argc, char** argv) {
  int provided = 0;
  int rank = 0;
  int ranks = 0;
  MPI_Comm comm = MPI_COMM_NULL;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const double amplitude = 0.1 * (1 + rank % 2);
  MPI_Comm_split(MPI_COMM_WORLD, rank % 2, rank, &comm);
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);

  std::vector<skypoles::Object> own;
  for (int i = rank; i < 100; i += ranks) {
    own.push_back({{1.0 * i, 0, 0}, 1 + amplitude * std::cos(2 * std::numbers::pi * i / 100)});
  }

  skypoles::Settings settings{.box = {{100, 100, 100}}, .mesh = {{32, 32, 32}}, .periodic = true};
  settings.power = {.bins = {.edges = {0.05, 0.07}}, .shot_noise = skypoles::PowerShotNoise::none};
  const auto data = skypoles::memory_catalog("wave", own);
  const auto result = skypoles::Estimator(comm, settings, nullptr).measure(*data);
  if (rank == 0) std::printf("%g %.8g\n", amplitude, result.power->multipoles[0].values[0]);
  MPI_Finalize();
}
