#include "window/power/separation_sum.hpp"

#include "parallel/checkpoint.hpp"
#include "window/power/separation_loops.hpp"

namespace skypoles {
namespace {

constexpr Index kStepsAtOnce = 96;
constexpr Index kColumnsAtOnce = 128;  // Their correlations then stay in the second cache

}  // namespace

SeparationSum::SeparationSum(const Workplace& place, const WindowPlan& plan, Index bins)
    : crew_(place.crew), plan_(plan), rows_(plan.form.multipoles.size() * bins) {
  for (Index bin = 0; bin < bins; ++bin) {
    if (Matrix::owner(bin, crew_.comm.size()) != crew_.comm.rank()) continue;
    own_bins_.push_back(bin);
    for (Index row = bin; row < count_of(rows_); row += bins) {
      rows_[row].resize(plan.theory_ells.size() * plan.theory.size());
      own_rows_.push_back(rows_[row].data());
    }
  }
}

MemoryUse SeparationSum::bytes(const Crew& crew, const WindowPlan& plan) {
  const Index rows =
      count_of(plan.form.multipoles) * ceil_div(plan.observed.size(), crew.comm.size());
  const auto bytes = static_cast<double>(sizeof(double) * plan.theory_ells.size());
  const double kept = bytes * static_cast<double>(rows * plan.theory.size());
  return {kept + bytes * static_cast<double>(kStepsAtOnce * (rows + Index{2} * plan.theory.size())),
          kept};
}

/// Collective. [step][column]
std::vector<double> SeparationSum::correlations_at(double step, Range steps) const {
  const Range own = even_part(steps.size(), crew_.comm.rank(), crew_.comm.size());
  const Index columns = count_of(plan_.theory_ells) * plan_.theory.size();
  std::vector<double> values(own.size() * columns);
  crew_.for_each(own.size(), [&](Index i, int /*thread*/) {
    const double s = step * static_cast<double>(steps.begin + own.begin + i);
    double* next = &values[i * columns];
    for (const auto& of_order : theory_correlations(plan_, s)) {
      next = std::ranges::copy(of_order, next).out;
    }
  });
  return crew_.comm.gathered(values);
}

/// [theory's multipole][own row][step]
std::vector<double> SeparationSum::kernels_at(const Kernels& kernels, Range steps) const {
  const Index multipoles = count_of(plan_.form.multipoles);
  const Index theories = count_of(plan_.theory_ells);
  std::vector<double> values(theories * count_of(own_rows_) * steps.size());
  crew_.for_each(count_of(own_bins_), [&](Index own, int /*thread*/) {
    std::vector<double> at_step(multipoles * theories);
    for (Index step = 0; step < steps.size(); ++step) {
      kernels(own_bins_[own], steps.begin + step, at_step);
      for (Index m = 0; m < multipoles; ++m) {
        for (Index t = 0; t < theories; ++t) {
          const Index row = t * count_of(own_rows_) + own * multipoles + m;
          values[row * steps.size() + step] = at_step[m * theories + t];
        }
      }
    }
  });
  return values;
}

void SeparationSum::add(double step, Index steps, const Kernels& kernels,
                        const Progress& progress) {
  const Index width = plan_.theory.size();
  const Index theories = count_of(plan_.theory_ells);
  const Index blocks = ceil_div(width, kColumnsAtOnce);
  for (Index first = 0; first < steps; first += kStepsAtOnce) {
    const Range own{first, std::min(first + kStepsAtOnce, steps)};
    const std::vector<double> correlations = correlations_at(step, own);
    const std::vector<double> factors = kernels_at(kernels, own);
    crew_.for_each(theories * blocks, [&](Index item, int /*thread*/) {
      const auto [theory, block] = std::div(item, blocks);
      const Range columns{block * kColumnsAtOnce, std::min((block + 1) * kColumnsAtOnce, width)};
      const Index size = count_of(factors) / theories;
      add_matrix_product(std::span(factors).subspan(theory * size, size), correlations.data(),
                         theories * width, shifted(columns, theory * width), own_rows_);
    });
    checkpoint(crew_.comm, progress, fraction_of(own.end, steps));
  }
}

std::vector<std::vector<double>> SeparationSum::rows(double factor) {
  for (std::vector<double>& row : rows_) {
    for (double& value : row) value *= factor;
  }
  return std::move(rows_);
}

}  // namespace skypoles
