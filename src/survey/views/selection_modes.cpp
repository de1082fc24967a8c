#include "survey/views/selection_modes.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "catalog/part_of_catalog.hpp"
#include "fft/slab_transform.hpp"
#include "survey/views/randoms_fields.hpp"

namespace skypoles::sampled {

namespace {

double radius_with_modes(double modes, double volume) {
  return std::cbrt(6 * square(std::numbers::pi) * modes / volume);
}

/// With three points for each period of the shortest wave along an axis.
Int3 points_for(const ModeSet& modes) {
  Int3 size = modes.box().reach(modes.kmax());
  for (int& points : size) points = smooth_size(std::max(3 * points + 1, 16), 2);
  return size;
}

/// Takes a selection's waves to a mesh that is so fine that no triplet closes by wrapping.
class SelectionMesh {
 public:
  SelectionMesh(const Crew& crew, const ModeSet& all)
      : crew_(crew),
        modes_(all.box(), all.kmax(), crew.comm.rank(), crew.comm.size()),
        size_(points_for(modes_)),
        mesh_(crew, modes_, size_) {}

  [[nodiscard]] double cells() const { return 1.0 * size_[0] * size_[1] * size_[2]; }

  /// Collective. One harmonic of one part, on this rank's planes.
  std::vector<float> operator()(const SelectionModes& selection, int part, int term) {
    mesh_.to_space(make_field<double>(crew_, modes_, [&](const Mode& mode) {
      const Wave& wave = selection.wave(selection.find(mode.n), part % SelectionModes::kParts);
      return std::complex(wave.real[term], wave.imaginary[term]);
    }));
    std::vector<float> cells(mesh_.planes().size() * size_[1] * size_[2]);
    for (Index row = 0; row < count_of(cells) / size_[2]; ++row) {
      std::copy_n(mesh_.row(row / size_[1], row % size_[1]), size_[2], &cells[row * size_[2]]);
    }
    return cells;
  }

 private:
  Crew crew_;
  ModeSet modes_;
  Int3 size_;
  SlabTransform<double> mesh_;
};

FieldRequest request_for(const ModeSet& modes) { return {1, {0}, modes.kmax(), {2, 4}}; }

Mesh mesh_for(const ModeSet& modes, const Census& randoms) {
  return node_mesh(modes.box(), request_for(modes), randoms, 1e-3, 1e-4);
}

}  // namespace

ModeSet SelectionModes::planned_modes(std::span<const Census> randoms) {
  constexpr double kCorrelationLength = 400;
  constexpr double kMostModes = 6e5;
  constexpr double kLeastModes = 2e3;
  Extent extent;
  double quiet = std::numeric_limits<double>::infinity();
  for (const Census& own : randoms) {
    extent.include(own.extent);
    // With N randoms and M modes in the survey, the products of three noises add up to M² / N^1.5
    // times the signal in size, and would take most of the draws beyond that.
    const double quiet_modes = 0.25 * std::pow(square(own.sums.w_size) / own.sums.w2, 0.75);
    quiet = std::min(quiet, radius_with_modes(quiet_modes, own.sketch.filled_volume(own.extent)));
  }
  const Box box = Box::around(extent.centre(), plus(extent.size(), {1, 1, 1}, kCorrelationLength));
  const double kmax = std::clamp(quiet, radius_with_modes(kLeastModes, box.volume()),
                                 radius_with_modes(kMostModes, box.volume()));
  return {box, kmax, 0, 1};
}

double SelectionModes::passing_bytes(const Workplace& place, const Census& randoms,
                                     const ModeSet& modes) {
  const Mesh mesh = mesh_for(modes, randoms);
  const Int3 size = points_for(modes);
  const auto cells =
      static_cast<double>(ceil_div(size[0], place.crew.comm.size()) * size[1] * size[2]);
  return std::max(randoms_fields_bytes<double>(place, mesh, request_for(modes), randoms),
                  cells * (2 * sizeof(double) + (kSightTerms + 2) * sizeof(float)));
}

SelectionModes::SelectionModes(const Workplace& place, const Scanned& randoms, ModeSet modes)
    : modes_(std::move(modes)), waves_(modes_.size() * kParts), strengths_(modes_.size()) {
  const Mesh mesh = mesh_for(modes_, randoms.census);
  const FieldRequest request = request_for(modes_);
  const Progress progress(place.observer, "the selection's long waves");
  for (int part = 0; part < kParts; ++part) {
    const PartOfCatalog own(randoms.catalog, fraction_of(part, kParts),
                            fraction_of(part + 1, kParts));
    const auto fields = randoms_fields<double>(
        place, mesh, request, {own, randoms_census(place, own, {})}, progress.step(part, kParts));
    gather(place.crew, fields, kParts * fields.unit / randoms.census.sums.w, part);
  }
  for (double& strength : strengths_) {
    strength = std::exp2(std::round(4 * std::log2(strength + 1e-20)) / 4);
  }
}

void SelectionModes::gather(const Crew& crew, const FieldSet<double>& fields, double unit,
                            int part) {
  const std::vector<Harmonic> harmonics = harmonics_of(kSightElls);
  for (int term = 0; term < kSightTerms; ++term) {
    const Field<double>& field = fields.component(harmonics[term]);
    std::vector<std::complex<double>> values(modes_.size());
    for_each_mode(crew, fields.modes,
                  [&](const Mode& mode) { values[find(mode.n)] = unit * field[mode.index]; });
    crew.comm.reduce(Reduction::sum, std::span(as_reals(values.data()), 2 * values.size()));
    for (Index mode = 0; mode < modes_.size(); ++mode) {
      waves_[mode * kParts + part].real[term] = static_cast<float>(values[mode].real());
      waves_[mode * kParts + part].imaginary[term] = static_cast<float>(values[mode].imag());
      strengths_[mode] += std::norm(values[mode]);
    }
  }
}

Index SelectionModes::find(const Int3& n) const {
  const int sign = n[2] < 0 ? -1 : 1;
  return modes_.find({sign * n[0], sign * n[1], sign * n[2]});
}

// The sum over triplets is one over space.
SightPairs SelectionModes::totals(const Crew& crew,
                                  const std::array<const SelectionModes*, 3>& tracers) {
  SelectionMesh in_space(crew, tracers[0]->modes());
  std::vector<double> sums(square(Index{kSightTerms}));
  for (int part = 0; part < kParts; ++part) {
    const std::vector<float> plain = in_space(*tracers[0], part, 0);
    std::vector<std::vector<float>> products;
    for (int term = 0; term < kSightTerms; ++term) {
      auto& cells = products.emplace_back(in_space(*tracers[1], part + 1, term));
      std::ranges::transform(cells, plain, cells.begin(), std::multiplies());
    }
    for (int term = 0; term < kSightTerms; ++term) {
      const std::vector<float> cells = in_space(*tracers[2], part + 2, term);
      crew.for_each(kSightTerms, [&](Index other, int /*thread*/) {
        sums[other * kSightTerms + term] +=
            dot_product(products[other].data(), cells.data(), count_of(cells));
      });
    }
  }
  crew.comm.reduce(Reduction::sum, sums);
  const double count = 2.0 * kParts * in_space.cells();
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
