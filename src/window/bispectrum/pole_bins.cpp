#include "window/bispectrum/pole_bins.hpp"

#include <algorithm>
#include <numeric>

namespace skypoles::sampled {

PoleBins::PoleBins(const PoleColumns& columns, int rows, const Shells& observed, bool has_mirrors)
    : poles_(columns.poles()),
      rows_(rows),
      row_length_(columns.row_length()),
      width_(observed.kmax()),
      has_mirrors_(has_mirrors) {
  for (const auto& [lower, upper] : observed.bounds()) {
    width_ = std::min(width_, (upper - lower) / 2);
  }
  side_ = static_cast<Index>(std::min(std::ceil(1.5 * observed.kmax() / width_ - 1e-6), 1e6));
  // The fit rounds a ratio of widths down to a whole stride, so no bin may be too wide by rounding.
  width_ *= 1 - 1e-11;
  for (Index pole = 0; pole < count_of(poles_); ++pole) {
    if (!has_mirrors || poles_[pole][0] <= poles_[pole][1]) kept_.push_back(pole);
  }
}

Observable PoleBins::theory() const {
  Spectrum theory = blank_theory(TheoryBasis::pole_bins);
  std::vector<double> centres;
  for (int i = 0; i < side_; ++i) {
    theory.bins.shells.push_back({i * width_, (i + 1) * width_});
    centres.push_back((i + 0.5) * width_);
  }
  for (int i = 0; i < side_; ++i) {
    for (int j = 0; j < side_; ++j) theory.bins.add({i, j}, {centres[i], centres[j]}, 1);
  }
  const std::vector<double> zeros(theory.size());
  for (const Index pole : kept_) theory.multipoles.push_back({poles_[pole], zeros, zeros});
  return {theory};
}

void PoleBins::add(const PoleColumns::Sample& sample, double* sums) const {
  const double reach = static_cast<double>(side_) * width_;
  if (!(sample.k1 < reach && sample.k2 < reach)) return;
  const auto place = [&](double k) { return std::min(static_cast<Index>(k / width_), side_ - 1); };
  const Index depth = rows_ * row_length_;
  double* own = sums + (place(sample.k1) * side_ + place(sample.k2)) * depth;
  for (Index i = 0; i < depth; ++i) own[i] += sample.values[i];
}

std::vector<double> PoleBins::rows_from(std::span<const double> sums) const {
  std::vector<double> values;
  values.reserve(rows_ * column_count());
  for (Index row = 0; row < rows_; ++row) {
    const auto at = [&](Index i, Index j, Index pole) {
      return sums[((i * side_ + j) * rows_ + row) * row_length_ + pole];
    };
    for (const Index pole : kept_) {
      std::string name = poles_[pole];
      std::swap(name[0], name[1]);
      const Index mirror = std::ranges::find(poles_, name) - poles_.begin();
      for (Index bin = 0; bin < square(side_); ++bin) {
        const auto [i, j] = std::pair(bin / side_, bin % side_);
        values.push_back(at(i, j, pole) + (mirror == pole || !has_mirrors_ ? 0 : at(j, i, mirror)));
      }
    }
  }
  return values;
}

}  // namespace skypoles::sampled
