#include "fields/direct_fields.hpp"

#include <utility>

#include "catalog/shared_objects.hpp"
#include "fields/wave_loops.hpp"

namespace skypoles {
namespace {

constexpr auto kObjectsAtOnce = count_of(PerObject{});

/// One request's components, as they are being summed.
class ComponentSums {
 public:
  ComponentSums(const Crew& crew, const Box& box, const FieldRequest& request)
      : crew_(crew),
        weight_power_(request.weight_power),
        harmonics_(request.harmonics()),
        set_(crew.comm, box, request, 1),
        sums_(set_.modes.size() * count_of(harmonics_)) {}

  void add(std::span<const Object> objects) {
    std::vector<ObjectBlock> blocks;
    for (Index first = 0; first < count_of(objects); first += kObjectsAtOnce) {
      blocks.push_back(prepare(
          objects.subspan(first, std::min<Index>(kObjectsAtOnce, count_of(objects) - first))));
    }
    crew_.for_each(count_of(set_.modes.sheets()), [&](Index sheet, int /*thread*/) {
      for (const ObjectBlock& block : blocks) add_block(block, set_.modes.sheets()[sheet]);
    });
  }

  FieldSet<double> finish() && {
    crew_.for_each(count_of(set_.modes.sheets()), [&](Index sheet, int /*thread*/) {
      for_each_mode(set_.modes, sheet, [&](const Mode& mode) { store(mode); });
    });
    return std::move(set_);
  }

 private:
  struct ObjectBlock {
    Waves step_x;
    Waves step_z;
    std::vector<Vec3> positions;
    std::vector<PerObject> weights;  ///< For each harmonic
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
      for (std::size_t h = 0; h < harmonics_.size(); ++h) {
        weights[h][i] = weight * harmonics_[h](direction);
      }
    }
    return {Waves(positions, box.wavevector(1, 0, 0)), Waves(positions, box.wavevector(0, 0, 1)),
            positions, std::move(weights)};
  }

  void add_block(const ObjectBlock& block, const ModeSet::Sheet& sheet) {
    if (sheet.rows.empty()) return;
    Waves row_start(block.positions,
                    set_.modes.box().wavevector(sheet.rows.front().nx, sheet.ny, 0));
    for (const ModeSet::Row& row : sheet.rows) {
      add_row_of_waves(row_start, block.step_z, block.step_x, row.length, block.weights,
                       sums_.at(row.offset * count_of(harmonics_)));
    }
  }

  void store(const Mode& mode) {
    const std::complex<double>* sum = sums_.at(mode.index * count_of(harmonics_));
    for (const Harmonic& harmonic : harmonics_) {
      const int ell = harmonic.ell();
      if (set_.by_ell.contains(ell)) {
        set_.by_ell.at(ell)[mode.index] += harmonic(mode.direction()) * *sum;
      }
      if (const Index own = set_.component_modes.find(mode.n);
          own >= 0 && set_.components.contains(ell)) {
        set_.components.at(ell)[ell + harmonic.m()][own] = *sum;
      }
      ++sum;
    }
  }

  Crew crew_;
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

DirectFields::DirectFields(const Crew& crew, const Box& box, std::vector<FieldRequest> requests,
                           Index objects)
    : crew_(crew), box_(box), requests_(std::move(requests)), objects_(objects) {}

double DirectFields::seconds_per_object(const Box& box, std::span<const FieldRequest> requests) {
  // Stepping a wave to the next mode costs as much as two components.
  return rates::kDirectWave * components_and_modes(box, requests, 1, 2);
}

double DirectFields::bytes() const {
  return sizeof(std::complex<double>) * components_and_modes(box_, requests_, crew_.comm.size(), 0);
}

std::vector<FieldSet<double>> DirectFields::build(const Catalog& catalog, StageTimer& timer,
                                                  const Progress& progress) const {
  return timer.time("direct", [&] {
    std::vector<ComponentSums> sums;
    for (const FieldRequest& request : requests_) sums.emplace_back(crew_, box_, request);
    Index done = 0;
    share_objects(
        crew_.comm, catalog,
        [&](std::span<const Object> objects) {
          if (progress.should_stop()) return;
          for (ComponentSums& of_request : sums) of_request.add(objects);
          progress.report(fraction_of(done += count_of(objects), objects_));
        },
        progress);
    std::vector<FieldSet<double>> sets;
    sets.reserve(sums.size());
    for (ComponentSums& of_request : sums) sets.push_back(std::move(of_request).finish());
    return sets;
  });
}

}  // namespace skypoles
