#include "covariance/gaussian/beats.hpp"

#include <cmath>

#include "core/harmonics.hpp"
#include "fft/fftw.hpp"

namespace skypoles::gaussian {
namespace {

/// A number for each of the grid's filled cells.
using OnCells = std::vector<double>;

/// The transform of the clustering's profile, and its parts in single shells.
class ProfileWaves {
 public:
  ProfileWaves(const Setting& setting, const Shells& shells, int count)
      : grid_(*setting.grid), mesh_(setting.team.comm, grid_.size()), waves_(count) {
    const Int3& size = grid_.size();
    const auto wavenumber = [&](Index i, int axis) {
      return static_cast<int>(2 * i > size[axis] ? i - size[axis] : i);
    };
    for (Index i = 0; i < mode_count(); ++i) {
      const Index row = i / (size[2] / 2 + 1);
      const Vec3 q =
          grid_.box().wavevector(wavenumber(row / size[1], 0), wavenumber(row % size[1], 1),
                                 wavenumber(i % (size[2] / 2 + 1), 2));
      const int shell = shells.find(dot(q, q));
      if (shell != Shells::kNone && shell < count) waves_[shell].push_back({i, unit(q)});
    }
    for (const Harmonic& harmonic : harmonics_of(std::array{0, 2, 4})) add(harmonic);
  }

  /// Σ over a shell's modes of the transform times exp(i q·x), less the randoms' share of its
  /// power.
  [[nodiscard]] OnCells in_space(int shell, int ell) {
    const double factor = signal_part(shell);
    std::fill_n(mesh_.modes(), mode_count(), 0);
    for (const Wave& wave : waves_[shell]) {
      mesh_.modes()[wave.index] = factor * wave.orders[ell / 2];
    }
    mesh_.transform(fftw::Direction::backward);
    OnCells values;
    for (const SurveyGrid::Cell& cell : grid_.cells()) values.push_back(value_at(cell));
    return values;
  }

 private:
  struct Wave {
    Index index;
    Vec3 direction;
    std::array<std::complex<double>, 3> orders{};
  };

  [[nodiscard]] Index mode_count() const {
    return Index{grid_.size()[0]} * grid_.size()[1] * (grid_.size()[2] / 2 + 1);
  }

  double& value_at(const SurveyGrid::Cell& cell) {
    return mesh_.row(cell.index / grid_.size()[2])[cell.index % grid_.size()[2]];
  }

  void add(const Harmonic& harmonic) {
    std::fill_n(mesh_.modes(), mode_count(), 0);
    for (const SurveyGrid::Cell& cell : grid_.cells()) {
      value_at(cell) =
          grid_.cell_volume() * grid_.profiles(cell)[0] * harmonic(unit(grid_.position(cell)));
    }
    mesh_.transform(fftw::Direction::forward);
    for (std::vector<Wave>& shell : waves_) {
      for (Wave& wave : shell) {
        wave.orders[harmonic.ell() / 2] += harmonic(wave.direction) * mesh_.modes()[wave.index];
      }
    }
  }

  [[nodiscard]] double signal_part(int shell) const {
    double noise = 0;
    for (const SurveyGrid::Cell& cell : grid_.cells()) {
      noise +=
          square(2 * grid_.cell_volume() * grid_.profiles(cell)[0] / cell.weight) * cell.squares;
    }
    double power = 0;
    for (const Wave& wave : waves_[shell]) power += std::norm(wave.orders[0]);
    return std::sqrt(
        std::max(1 - fraction_of(noise * static_cast<double>(waves_[shell].size()), power), 0.0));
  }

  const SurveyGrid& grid_;
  fftw::SlabMesh mesh_;
  std::vector<std::vector<Wave>> waves_;  ///< By shell
};

/// α follows the data, which takes from a weighted sum of F its mean over the survey.
void apply_constraint(const SurveyGrid& grid, OnCells& weights) {
  double sum = 0;
  double counted = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    sum += grid.cells()[i].weight * weights[i];
    counted += grid.cells()[i].counted;
  }
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] -= sum / counted * grid.cells()[i].counted / grid.cells()[i].weight;
  }
}

}  // namespace

SymmetricMatrix beat_covariance(const Setting& setting, const Shells& shells, int count) {
  const SurveyGrid& grid = *setting.grid;
  ProfileWaves waves(setting, shells, count);
  const int size = 3 * count + 1;
  std::array<std::vector<double>, 2> vectors;  // [kind][cell][beat]
  vectors.fill(std::vector<double>(grid.cells().size() * size));
  for (int beat = 0; beat < size; ++beat) {
    const bool is_origin = beat + 1 == size;
    OnCells weights =
        is_origin ? OnCells(grid.cells().size(), 1) : waves.in_space(beat / 3, 2 * (beat % 3));
    apply_constraint(grid, weights);
    const TotalPower power = setting.power(is_origin ? 0 : shells.centre(beat / 3));
    for (int kind = 0; kind < 2; ++kind) {
      const double variance = setting.i22 * power.split(power.poles[0])[kind] * grid.cell_volume();
      for (Index i = 0; i < count_of(weights); ++i) {
        vectors[kind][i * size + beat] =
            weights[i] * std::sqrt(variance * grid.profiles(grid.cells()[i])[kind]);
      }
    }
  }
  SymmetricMatrix covariance(size);
  for (const std::vector<double>& of_kind : vectors) covariance.add_outer_products(of_kind, 1);
  return covariance;
}

}  // namespace skypoles::gaussian
