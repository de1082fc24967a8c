#include "covariance/gaussian/bispectrum/terms.hpp"

#include <cmath>

#include "core/maths/harmonics.hpp"
#include "fft/slab_transform.hpp"

namespace skypoles::gaussian {
namespace {

/// A number for each of the grid's filled cells.
using OnCells = std::vector<double>;

/// The transform of the clustering's profile, and its parts in single shells.
class ProfileWaves {
 public:
  /// The shells must outlive it.
  ProfileWaves(const CapModel& model, const Shells& shells, int count)
      : crew_{model.crew.comm},
        grid_(*model.grid),
        shells_(shells),
        modes_(grid_.box(), std::min(shells.upper(count - 1), grid_.nyquist()), 0, 1),
        mesh_(crew_, modes_, grid_.size()) {
    for (Field<double>& order : orders_) order = Field<double>(modes_.size());
    for (const Harmonic& harmonic : harmonics_of(std::array{0, 2, 4})) add(harmonic);
  }

  /// Σ over a shell's modes of the transform times exp(i q·x), less the randoms' share of its
  /// power.
  [[nodiscard]] OnCells in_space(int shell, int ell) {
    mesh_.to_space(
        make_field<double>(crew_, modes_, [&, part = signal_part(shell)](const Mode& mode) {
          return shells_.holds(shell, mode.k2()) ? part * orders_[ell / 2][mode.index] : 0;
        }));
    const auto [nx, ny, nz] = grid_.size();
    OnCells values;
    for (const SurveyGrid::Cell& cell : grid_.cells()) {
      values.push_back(mesh_.row(cell.index / nz / ny, cell.index / nz % ny)[cell.index % nz]);
    }
    return values;
  }

 private:
  void add(const Harmonic& harmonic) {
    const Int3& size = grid_.size();
    std::vector<double> values(Index{size[0]} * size[1] * size[2]);
    for (const SurveyGrid::Cell& cell : grid_.cells()) {
      values[cell.index] =
          grid_.cell_volume() * grid_.profiles(cell)[0] * harmonic(unit(grid_.position(cell)));
    }
    Field<double> component(modes_.size());
    mesh_.to_modes(
        [&](Index x, Index y, double* /*room*/) { return &values[(x * size[1] + y) * size[2]]; },
        component);
    for_each_mode(crew_, modes_, [&](const Mode& mode) {
      orders_[harmonic.ell() / 2][mode.index] += harmonic(mode.direction()) * component[mode.index];
    });
  }

  [[nodiscard]] double signal_part(int shell) const {
    double noise = 0;
    for (const SurveyGrid::Cell& cell : grid_.cells()) {
      noise +=
          square(2 * grid_.cell_volume() * grid_.profiles(cell)[0] / cell.weight) * cell.squares;
    }
    double power = 0;
    double count = 0;
    for_each_mode(crew_, modes_, [&](const Mode& mode) {
      if (!shells_.holds(shell, mode.k2())) return;
      power += mode.multiplicity() * std::norm(orders_[0][mode.index]);
      count += mode.multiplicity();
    });
    return std::sqrt(std::max(1 - fraction_of(noise * count, power), 0.0));
  }

  Crew crew_;  ///< Of one thread
  const SurveyGrid& grid_;
  const Shells& shells_;
  ModeSet modes_;
  SlabTransform<double> mesh_;
  std::array<Field<double>, 3> orders_;  ///< Weighted by Lℓ(q̂·x̂), for ℓ = 0, 2 and 4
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

SymmetricMatrix beat_covariance(const CapModel& model, const Shells& shells, int count) {
  const SurveyGrid& grid = *model.grid;
  ProfileWaves waves(model, shells, count);
  const int size = 3 * count + 1;
  std::array<std::vector<double>, 2> vectors;  // [kind][cell][beat]
  vectors.fill(std::vector<double>(grid.cells().size() * size));
  for (int beat = 0; beat < size; ++beat) {
    const bool is_origin = beat + 1 == size;
    OnCells weights =
        is_origin ? OnCells(grid.cells().size(), 1) : waves.in_space(beat / 3, 2 * (beat % 3));
    apply_constraint(grid, weights);
    const TotalPower power = model.power(is_origin ? 0 : shells.centre(beat / 3));
    for (int kind = 0; kind < 2; ++kind) {
      const double variance = model.i22 * power.split(power.poles[0])[kind] * grid.cell_volume();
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
