#include "mesh/direct_fields.hpp"

#include <utility>

#include "catalog/shared_objects.hpp"

namespace skypoles {
namespace {

constexpr int kObjectsAtOnce = HarmonicBlock::kSize;
using PerObject = HarmonicBlock::Values;

/// exp(−i q·x) for a block of objects.
struct Waves {
  PerObject real{};
  PerObject imaginary{};

  Waves(std::span<const Vec3> positions, const Vec3& q) {
    for (std::size_t i = 0; i < positions.size(); ++i) {
      real[i] = std::cos(dot(q, positions[i]));
      imaginary[i] = -std::sin(dot(q, positions[i]));
    }
  }

  void multiply(const Waves& other) {
    for (int i = 0; i < kObjectsAtOnce; ++i) {
      const double product = real[i] * other.real[i] - imaginary[i] * other.imaginary[i];
      imaginary[i] = real[i] * other.imaginary[i] + imaginary[i] * other.real[i];
      real[i] = product;
    }
  }

  [[nodiscard]] std::complex<double> sum(const PerObject& weights) const {
    double re = 0;
    double im = 0;
#pragma omp simd reduction(+ : re, im) simdlen(8)
    for (int i = 0; i < kObjectsAtOnce; ++i) {
      re += weights[i] * real[i];
      im += weights[i] * imaginary[i];
    }
    return {re, im};
  }
};

/// One request's components, as they are being summed.
class ComponentSums {
 public:
  ComponentSums(const Team& team, const Box& box, const FieldRequest& request)
      : team_(team),
        weight_power_(request.weight_power),
        harmonics_(request.harmonics()),
        set_(team.comm, box, request, 1),
        sums_(set_.modes.size() * count_of(harmonics_)) {}

  void add(std::span<const Object> objects) {
    std::vector<ObjectBlock> blocks;
    for (Index first = 0; first < count_of(objects); first += kObjectsAtOnce) {
      blocks.push_back(prepare(
          objects.subspan(first, std::min<Index>(kObjectsAtOnce, count_of(objects) - first))));
    }
    team_.for_each(count_of(set_.modes.sheets()), [&](Index sheet, int /*thread*/) {
      for (const ObjectBlock& block : blocks) add_block(block, set_.modes.sheets()[sheet]);
    });
  }

  FieldSet<double> finish() && {
    team_.for_each(count_of(set_.modes.sheets()), [&](Index sheet, int /*thread*/) {
      for_each_mode(set_.modes, sheet, [&](const Mode& mode) { store(mode); });
    });
    return std::move(set_);
  }

 private:
  struct ObjectBlock {
    std::vector<Vec3> positions;
    std::vector<PerObject> weights;  ///< For each harmonic
    Waves step_x;
    Waves step_z;
  };

  [[nodiscard]] ObjectBlock prepare(std::span<const Object> objects) const {
    const Box& box = set_.modes.box();
    std::vector<Vec3> positions;
    std::vector<PerObject> weights(harmonics_.size());
    for (std::size_t i = 0; i < objects.size(); ++i) {
      const Vec3& x = objects[i].position;
      positions.push_back({x[0] - box.corner[0], x[1] - box.corner[1], x[2] - box.corner[2]});
      const double weight = std::pow(objects[i].weight * objects[i].fkp_weight, weight_power_);
      const Vec3 direction = dot(x, x) > 0 ? unit(x) : x;
      for (std::size_t h = 0; h < harmonics_.size(); ++h)
        weights[h][i] = weight * harmonics_[h](direction);
    }
    return {positions, std::move(weights), Waves(positions, box.wavevector(1, 0, 0)),
            Waves(positions, box.wavevector(0, 0, 1))};
  }

  void add_block(const ObjectBlock& block, const ModeSet::Sheet& sheet) {
    if (sheet.rows.empty()) return;
    Waves row_start(block.positions,
                    set_.modes.box().wavevector(sheet.rows.front().nx, sheet.ny, 0));
    for (const ModeSet::Row& row : sheet.rows) {
      Waves waves = row_start;
      std::complex<double>* sum = sums_.at(row.offset * count_of(harmonics_));
      for (int nz = 0; nz < row.length; ++nz) {
        for (const PerObject& weights : block.weights) *sum++ += waves.sum(weights);
        waves.multiply(block.step_z);
      }
      row_start.multiply(block.step_x);
    }
  }

  void store(const Mode& mode) {
    const std::complex<double>* sum = sums_.at(mode.index * count_of(harmonics_));
    for (const Harmonic& harmonic : harmonics_) {
      const int ell = harmonic.ell();
      if (set_.by_ell.contains(ell))
        set_.by_ell.at(ell)[mode.index] += harmonic(mode.direction()) * *sum;
      if (set_.components.contains(ell))
        set_.components.at(ell)[ell + harmonic.m()][mode.index] = *sum;
      ++sum;
    }
  }

  Team team_;
  int weight_power_;
  std::vector<Harmonic> harmonics_;
  FieldSet<double> set_;
  Field<double> sums_;  ///< [mode][harmonic]
};

double components_and_modes(const Box& box, std::span<const FieldRequest> requests, int ranks,
                            Index extra) {
  double count = 0;
  for (const FieldRequest& request : requests) {
    count += static_cast<double>(count_of(request.harmonics()) + extra) *
             ModeSet::estimate_size(box, request.kmax, ranks);
  }
  return count;
}

}  // namespace

DirectFields::DirectFields(const Team& team, const Box& box, std::vector<FieldRequest> requests,
                           Index objects)
    : team_(team), box_(box), requests_(std::move(requests)), objects_(objects) {}

double DirectFields::seconds_per_object(const Box& box, std::span<const FieldRequest> requests) {
  constexpr double kSecondsPerTerm = 0.5e-9;
  // Stepping a wave to the next mode costs as much as two components.
  return kSecondsPerTerm * components_and_modes(box, requests, 1, 2);
}

double DirectFields::bytes() const {
  return sizeof(std::complex<double>) * components_and_modes(box_, requests_, team_.comm.size(), 0);
}

std::vector<FieldSet<double>> DirectFields::build(const Catalog& catalog, StageTimer& timer,
                                                  const Progress& progress) const {
  return timer.time("direct", [&] {
    std::vector<ComponentSums> sums;
    for (const FieldRequest& request : requests_) sums.emplace_back(team_, box_, request);
    Index done = 0;
    share_objects(team_.comm, catalog, [&](std::span<const Object> objects) {
      for (ComponentSums& of_request : sums) of_request.add(objects);
      progress.report(fraction_of(done += count_of(objects), objects_));
    });
    std::vector<FieldSet<double>> sets;
    sets.reserve(sums.size());
    for (ComponentSums& of_request : sums) sets.push_back(std::move(of_request).finish());
    return sets;
  });
}

}  // namespace skypoles
