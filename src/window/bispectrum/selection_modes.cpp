#include "window/bispectrum/selection_modes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "catalog/part_of_catalog.hpp"
#include "fft/fftw.hpp"
#include "window/randoms_fields.hpp"

namespace skypoles::sampled {

namespace {

double radius_with_modes(double modes, double volume) {
  return std::cbrt(6 * square(std::numbers::pi) * modes / volume);
}

/// With so many points for each period of the shortest wave along an axis.
Int3 points_for(const Int3& reach, double points, int multiple) {
  Int3 size{};
  for (int axis = 0; axis < 3; ++axis) {
    size[axis] = smooth_size(std::max(static_cast<int>(points * reach[axis]) + 1, 16), multiple);
  }
  return size;
}

/// Collective. One harmonic of one part, on this rank's planes.
std::vector<float> in_space(const SelectionModes& selection, fftw::SlabMesh& mesh, const Int3& size,
                            int part, int term) {
  const auto signed_mode = [&](Index i, int axis) {
    return static_cast<int>(2 * i > size[axis] ? i - size[axis] : i);
  };
  const Index rows = mesh.planes().size() * size[1];
  std::complex<double>* mode = mesh.modes();
  for (Index row = 0; row < rows; ++row) {
    Int3 n{signed_mode(mesh.planes().begin + row / size[1], 0), signed_mode(row % size[1], 1), 0};
    const Index first = selection.find(n);
    std::fill_n(mode, size[2] / 2 + 1, 0);
    for (; selection.find(n) >= 0; ++n[2]) {
      const Wave& wave = selection.wave(first + n[2], part);
      mode[n[2]] = {wave.real[term], wave.imaginary[term]};
    }
    mode += size[2] / 2 + 1;
  }
  mesh.transform(fftw::Direction::backward);
  std::vector<float> cells(rows * size[2]);
  for (Index row = 0; row < rows; ++row) std::copy_n(mesh.row(row), size[2], &cells[row * size[2]]);
  return cells;
}

double sum_of_products(std::span<const float> a, std::span<const float> b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

Mesh mesh_for(const ModeSet& modes) {
  return {modes.box(), points_for(modes.box().reach(modes.kmax()), 3, 8), 3};
}

FieldRequest request_for(const ModeSet& modes) { return {1, {0}, modes.kmax(), {2, 4}}; }

}  // namespace

ModeSet SelectionModes::planned_modes(const Census& randoms) {
  constexpr double kCorrelationLength = 400;
  constexpr double kMostModes = 6e5;
  constexpr double kLeastModes = 2e3;
  const Vec3 size = plus(randoms.extent.size(), {1, 1, 1}, kCorrelationLength);
  const Box box = Box::around(randoms.extent.centre(), size);
  // With N randoms and M modes in the survey, the products of three noises add up to M² / N^1.5
  // times the signal in size, and would take most of the draws beyond that.
  const double quiet_modes = 0.25 * std::pow(square(randoms.sums.w_size) / randoms.sums.w2, 0.75);
  const double quiet = radius_with_modes(quiet_modes, randoms.sketch.filled_volume(randoms.extent));
  const double kmax = std::clamp(quiet, radius_with_modes(kLeastModes, box.volume()),
                                 radius_with_modes(kMostModes, box.volume()));
  return {box, kmax, 0, 1};
}

double SelectionModes::passing_bytes(const Team& team, const Census& randoms) {
  const ModeSet modes = planned_modes(randoms);
  const Mesh mesh = mesh_for(modes);
  const auto cells =
      static_cast<double>(ceil_div(mesh.size[0], team.comm.size()) * mesh.size[1] * mesh.size[2]);
  return std::max(randoms_fields_bytes<double>(team, mesh, request_for(modes), randoms),
                  cells * (2 * sizeof(double) + (kSightTerms + 2) * sizeof(float)));
}

SelectionModes::SelectionModes(const Workplace& place, const Scanned& randoms)
    : modes_(planned_modes(randoms.census)),
      reach_(modes_.box().reach(modes_.kmax())),
      waves_(modes_.size() * kParts),
      strengths_(modes_.size()) {
  const Mesh mesh = mesh_for(modes_);
  const FieldRequest request = request_for(modes_);
  const Progress progress(place.observer, "the selection's long waves");
  for (int part = 0; part < kParts; ++part) {
    const PartOfCatalog own(randoms.catalog, fraction_of(part, kParts),
                            fraction_of(part + 1, kParts));
    const auto fields = randoms_fields<double>(
        place, mesh, request, {own, randoms_census(place, own, {})}, progress.step(part, kParts));
    gather(place.team, fields, kParts * fields.unit / randoms.census.sums.w, part);
  }
  for (double& strength : strengths_) {
    strength = std::exp2(std::round(4 * std::log2(strength + 1e-20)) / 4);
  }
}

void SelectionModes::gather(const Team& team, const FieldSet<double>& fields, double unit,
                            int part) {
  const std::vector<Harmonic> harmonics = harmonics_of(kSightElls);
  for (int term = 0; term < kSightTerms; ++term) {
    const Field<double>& field = fields.component(harmonics[term]);
    std::vector<std::complex<double>> values(modes_.size());
    team.for_each(count_of(fields.modes.sheets()), [&](Index sheet, int /*thread*/) {
      for_each_mode(fields.modes, sheet,
                    [&](const Mode& mode) { values[find(mode.n)] = unit * field[mode.index]; });
    });
    team.comm.reduce(Reduction::sum, std::span(as_reals(values.data()), 2 * values.size()));
    for (Index mode = 0; mode < modes_.size(); ++mode) {
      waves_[mode * kParts + part].real[term] = static_cast<float>(values[mode].real());
      waves_[mode * kParts + part].imaginary[term] = static_cast<float>(values[mode].imag());
      strengths_[mode] += std::norm(values[mode]);
    }
  }
}

Index SelectionModes::find(const Int3& n) const {
  const int sign = n[2] < 0 ? -1 : 1;
  const Index index = ModeSet::sheet_index(sign * n[1], 1);
  if (index >= count_of(modes_.sheets())) return -1;
  const ModeSet::Sheet& sheet = modes_.sheets()[index];
  if (Index{2} * std::abs(n[0]) >= count_of(sheet.rows)) return -1;
  const ModeSet::Row& row = sheet.row(sign * n[0]);
  return sign * n[2] < row.length ? row.offset + Index{sign} * n[2] : -1;
}

// The sum over triplets is one over space, on a grid so fine that none closes by wrapping.
SightPairs SelectionModes::totals(const Team& team) const {
  const Int3 size = points_for(reach_, 3, 2);
  fftw::SlabMesh mesh(team.comm, size);
  std::vector<double> sums(square(Index{kSightTerms}));
  for (int part = 0; part < kParts; ++part) {
    const std::vector<float> plain = in_space(*this, mesh, size, part, 0);
    std::vector<std::vector<float>> products;
    for (int term = 0; term < kSightTerms; ++term) {
      auto& cells = products.emplace_back(in_space(*this, mesh, size, (part + 1) % kParts, term));
      std::ranges::transform(cells, plain, cells.begin(), std::multiplies());
    }
    for (int term = 0; term < kSightTerms; ++term) {
      const std::vector<float> cells = in_space(*this, mesh, size, (part + 2) % kParts, term);
      team.for_each(kSightTerms, [&](Index other, int /*thread*/) {
        sums[other * kSightTerms + term] += sum_of_products(products[other], cells);
      });
    }
  }
  team.comm.reduce(Reduction::sum, sums);
  const double count = 2.0 * kParts * size[0] * size[1] * size[2];
  SightPairs totals{};
  for (int i = 0; i < kSightTerms; ++i) {
    for (int j = 0; j < kSightTerms; ++j) {
      totals[i][j] =
          static_cast<float>((sums[i * kSightTerms + j] + sums[j * kSightTerms + i]) / count);
    }
  }
  return totals;
}

}  // namespace skypoles::sampled
