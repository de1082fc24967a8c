#include "covariance/gaussian/bispectrum/terms.hpp"

#include <cmath>

#include "covariance/gaussian/cell_transform.hpp"

namespace skypoles::gaussian {
namespace {

/// The transform of the profile that pairs two fields, and its parts in single shells.
class ProfileWaves {
 public:
  /// All must outlive it.
  ProfileWaves(const SurveyGrid& grid, const ModeSet& modes, CellTransform& transform,
               const BeatFields& fields)
      : modes_(modes), transform_(transform) {
    const SurveyGrid::OnCells parts = profile_of(grid, fields.pairing, fields.first, fields.second);
    for (int i = 0; i < 3; ++i) orders_[i] = transform.to_modes(parts, 2 * i);
    // The clustering's profile goes as the square of the randoms' count, and the noise's as it.
    const double share = fields.pairing == Source::clustering ? 2 : 0.5;
    for (const int field : {fields.first, fields.second}) {
      const SurveyGrid::OnCells squares = grid.products(Source::noise, field, field);
      for (std::size_t i = 0; i < parts.size(); ++i) {
        if (parts[i] > 0) noise_ += share * square(parts[i] / grid.weights(field)[i]) * squares[i];
      }
    }
  }

  /// Σ over a shell's modes of the transform times exp(i q·x), less the randoms' share of its
  /// power.
  void to_cells(const Shells& shells, int shell, int ell, float* values) {
    double power = 0;
    double count = 0;
    for_each_mode({transform_.crew().comm}, modes_, [&](const Mode& mode) {
      if (!shells.holds(shell, mode.k2())) return;
      power += mode.multiplicity() * double{std::norm(orders_[0][mode.index])};
      count += mode.multiplicity();
    });
    const auto part =
        static_cast<float>(std::sqrt(std::max(1 - fraction_of(noise_ * count, power), 0.0)));
    transform_.to_cells(make_field<float>(transform_.crew(), modes_,
                                          [&](const Mode& mode) {
                                            return shells.holds(shell, mode.k2())
                                                       ? part * orders_[ell / 2][mode.index]
                                                       : 0;
                                          }),
                        values);
  }

 private:
  const ModeSet& modes_;
  CellTransform& transform_;
  std::array<Field<float>, 3> orders_;  ///< Weighted by Lℓ(q̂·x̂), for ℓ = 0, 2 and 4
  double noise_ = 0;
};

/// α follows the data, which takes from a weighted sum of F its mean over the survey.
void apply_constraint(const SurveyGrid& grid, int field, std::span<float> weights) {
  const SurveyGrid::OnCells& own = grid.weights(field);
  const SurveyGrid::OnCells& counted = grid.weights(grid.fields().alpha_of(field));
  double sum = 0;
  double total = 0;
  for (std::size_t i = 0; i < own.size(); ++i) {
    sum += own[i] * weights[i];
    total += counted[i];
  }
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (own[i] > 0) weights[i] -= static_cast<float>(sum / total * counted[i] / own[i]);
  }
}

/// Collective. What each beat weights its field by, as [beat][cell].
Buffer<float> beat_weights(const CapModel& model, std::span<const BeatFields> fields,
                           const Shells& shells, int count) {
  const SurveyGrid& grid = *model.grid;
  const Index cells = count_of(grid.cells());
  const int each = 3 * count + 1;
  const ModeSet modes(grid.box(), std::min(shells.upper(count - 1), grid.nyquist()), 0, 1);
  CellTransform transform(model.crew.threads, grid, modes, grid.size());
  Buffer<float> weights(round_up(count_of(fields) * each * cells, 2));
  for (Index i = 0; i < count_of(fields); ++i) {
    ProfileWaves waves(grid, modes, transform, fields[i]);
    for (const Index beat : own_items(model.crew.comm, each)) {
      const std::span own(weights.at((i * each + beat) * cells), cells);
      const auto shell = static_cast<int>(beat / 3);
      if (shell == count) std::ranges::fill(own, 1);
      if (shell < count) waves.to_cells(shells, shell, static_cast<int>(beat % 3 * 2), own.data());
      apply_constraint(grid, fields[i].lone, own);
    }
  }
  share_numbers(model.crew.comm, weights);
  return weights;
}

/// The fields as sums of independent sources, each with the root of its own field's profile.
class LocalSources {
 public:
  LocalSources(const CapModel& model, Source source) : powers_(model.powers), source_(source) {
    for (int field = 0; field < powers_.fields().size(); ++field) {
      for (double& part : roots_.emplace_back(profile_of(*model.grid, source, field, field))) {
        part = std::sqrt(part);
      }
    }
    for (const SurveyGrid::OnCells& one : roots_) {
      for (const SurveyGrid::OnCells& other : roots_) {
        overlaps_.push_back(dot_product(one.data(), other.data(), count_of(one)));
      }
    }
  }

  [[nodiscard]] const SurveyGrid::OnCells& roots(int field) const { return roots_[field]; }

  [[nodiscard]] FieldPowers::Amplitudes amplitudes(double k) const {
    return powers_.factor_of([&](int first, int second) {
      const TotalPower power = powers_.between(first, second, k);
      const double overlap = overlaps_[first * roots_.size() + second];
      return overlap > 0 ? power.split(power.poles[0])[static_cast<int>(source_)] / overlap : 0;
    });
  }

 private:
  const FieldPowers& powers_;
  Source source_;
  std::vector<SurveyGrid::OnCells> roots_;
  std::vector<double> overlaps_;
};

}  // namespace

SymmetricMatrix beat_covariance(const CapModel& model, std::span<const BeatFields> fields,
                                const Shells& shells, int count) {
  const Buffer<float> weights = beat_weights(model, fields, shells, count);
  const Index cells = count_of(model.grid->cells());
  const Index each = 3 * count + 1;
  const Index size = count_of(fields) * each;
  SymmetricMatrix covariance(size);
  for (const Source source : kSources) {
    const LocalSources local(model, source);
    std::vector<FieldPowers::Amplitudes> amplitudes;
    for (int shell = 0; shell <= count; ++shell) {
      amplitudes.push_back(local.amplitudes(shell < count ? shells.centre(shell) : 0));
    }
    const Index runs = ceil_div(cells, 2048);
    for (const Index item : own_items(model.crew.comm, runs * model.powers.fields().size())) {
      const Range run = even_part(cells, item % runs, runs);
      std::vector<double> vectors;
      for (Index beat = 0; beat < size; ++beat) {
        const int field = fields[beat / each].lone;
        const double amplitude = amplitudes[beat % each / 3][field][item / runs];
        for (Index cell = run.begin; cell < run.end; ++cell) {
          vectors.push_back(amplitude * local.roots(field)[cell] * weights[beat * cells + cell]);
        }
      }
      blas::add_square(blas::Along::rows, {vectors.data(), size, run.size()}, 1, 1,
                       covariance.block());
    }
  }
  model.crew.comm.reduce(Reduction::sum, std::span(covariance.block().values, square(size)));
  return covariance;
}

}  // namespace skypoles::gaussian
