#include "estimators/pipeline.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "core/refuse.hpp"
#include "estimators/bispectrum.hpp"
#include "estimators/midpoint_power.hpp"
#include "estimators/normaliser.hpp"
#include "estimators/power.hpp"
#include "estimators/signed_fields.hpp"

namespace skypoles {
namespace {

/// What a rank holds throughout.
double base_bytes(const Job& job) {
  constexpr double kProgramBytes = 80e6;  // With its libraries, MPI's buffers and a chunk of rows
  if (!job.bispectrum) return kProgramBytes;
  // A triangle bin's indices, counts and results, and their copies in the file's image.
  const std::size_t per_bin =
      job.bispectrum->tracers.size() * (200 + 80 * job.bispectrum->multipoles.size());
  return kProgramBytes + static_cast<double>(per_bin * job.bispectrum->bins.size());
}

void record_normalisations(auto& spectrum, const SurveySums& sums, int which) {
  if (sums.by_fkp) spectrum.fkp_normalization = (*sums.by_fkp)[which];
  if (sums.by_mesh) spectrum.mesh_normalization = (*sums.by_mesh)[which];
}

template <class T>
class PipelineIn final : public Pipeline, PipelineContext {
 public:
  PipelineIn(const Settings& settings, const PipelineContext& context)
      : PipelineContext(context),
        normaliser_(settings, context),
        spare_(memory - base_bytes(job) - normaliser_.kept_bytes()) {
    const double own = SignedFields<T>(context, 0, 0).field_bytes();
    field_bytes_ = own * static_cast<double>(randoms.size());
    for (Index tracer = 0; tracer < count_of(randoms); ++tracer) {
      fields_.emplace_back(context, tracer, spare_ - field_bytes_ + own);
    }
  }

  [[nodiscard]] Costs costs(const Census& data, Index tracer) const override {
    Costs costs = fields_[tracer].costs(data);
    if (job.power && job.power->midpoint) {
      add_midpoint_costs(data.objects + randoms[0]->census.objects, costs);
    }
    if (job.power) {
      costs.bytes = std::max(costs.bytes, power_bytes(*job.power, job.box, team.comm.size()));
    }
    if (job.bispectrum) add_bispectrum_costs(costs);
    costs.bytes = std::max(costs.bytes + field_bytes_, normaliser_.peak_bytes());
    if (job.bispectrum && !counts_) {
      costs.bytes = std::max(costs.bytes, triangle_count_bytes(counting_route()));
    }
    costs.bytes += memory - spare_;
    costs.kept_bytes = memory - spare_ + field_bytes_;
    costs.effort += normaliser_.effort(data);
    return costs;
  }

  void prepare(bool with_randoms) override {
    if (job.bispectrum && !counts_) counts_ = timer.time("counts", [&] { return count(); });
    if (!with_randoms) return;
    normaliser_.prepare();
    for (SignedFields<T>& fields : fields_) fields.prepare();
  }

  std::vector<SurveySums> normalise(std::span<const Surveyed> data) override {
    return normaliser_.find(data);
  }

  void measure(std::span<const Surveyed> data, std::span<const SurveySums> sums,
               Measurement& measurement) override {
    prepare(true);
    std::vector<std::vector<FieldSet<T>>> sets;
    std::vector<Tracer<T>> tracers;
    for (std::size_t t = 0; t < data.size(); ++t) {
      const auto& own = sets.emplace_back(fields_[t].make(data[t], sums[t]));
      if (!own.empty()) {
        tracers.push_back(
            {{team, own[0], job.fixed_los}, {team, own.back(), job.fixed_los}, sums[t]});
      }
    }
    if (job.power) {
      timer.time("power", [&] {
        if (!job.power->midpoint) return set_power(tracers, sums, measurement);
        measurement.power = midpoint().measure(data[0].catalog, randoms[0]->catalog, sums[0],
                                               Progress(observer, "pairs"));
      });
      record_normalisations(*measurement.power, sums[0], 0);
    }
    if (job.bispectrum) {
      timer.time("bispectrum", [&] { set_bispectra(tracers, sums, measurement); });
    }
  }

 private:
  void set_power(std::span<const Tracer<T>> tracers, std::span<const SurveySums> sums,
                 Measurement& measurement) const {
    measurement.power = measure_power(*job.power, tracers[0].f, tracers[0].f, sums[0]);
    if (tracers.size() == 1) return;
    record_normalisations(measurement.cross_power["22"] =
                              measure_power(*job.power, tracers[1].f, tracers[1].f, sums[1]),
                          sums[1], 0);
    PowerJob noiseless = *job.power;
    noiseless.shot_noise = PowerShotNoise::none;
    measurement.cross_power["12"] =
        measure_power(noiseless, tracers[0].f, tracers[1].f, {.i22 = normaliser_.cross_i22(sums)});
  }

  void set_bispectra(std::span<const Tracer<T>> tracers, std::span<const SurveySums> sums,
                     Measurement& measurement) const {
    for (const Int3& legs : job.bispectrum->tracers) {
      const bool is_auto = legs[0] == legs[1] && legs[1] == legs[2];
      const CrossNormalisations norms{is_auto ? 0 : normaliser_.cross_i22(sums),
                                      normaliser_.cross_i33(sums, legs)};
      Bispectrum result =
          bispectrum(counts_->bins, legs).measure(tracers, norms, *counts_, observer);
      if (is_auto) record_normalisations(result, sums[legs[0]], 1);
      if (legs == Int3{}) {
        measurement.bispectrum = std::move(result);
      } else {
        measurement.cross_bispectra[fmt::format("{}{}{}", legs[0] + 1, legs[1] + 1, legs[2] + 1)] =
            std::move(result);
      }
    }
  }

  [[nodiscard]] triplets::Route route(std::span<const Int3> bins, double bytes) const {
    return {team, job.box, job.bispectrum->shells, bins, job.bispectrum->by_triplets, bytes};
  }

  /// The counts come before the fields, and so have their memory too.
  [[nodiscard]] triplets::Route counting_route() const {
    return route(job.bispectrum->bins, spare_);
  }

  [[nodiscard]] BispectrumEstimator<T> bispectrum(std::span<const Int3> bins,
                                                  const Int3& legs) const {
    return {*job.bispectrum, route(bins, spare_ - field_bytes_), legs};
  }

  [[nodiscard]] MidpointPower midpoint() const { return {team, job.box, *job.power}; }

  void add_midpoint_costs(Index objects, Costs& costs) const {
    costs.bytes = std::max(costs.bytes, midpoint().bytes(objects));
    costs.effort.core_seconds += midpoint().seconds(objects);
    costs.direct_sums.push_back({fmt::format("the sum over pairs of {} objects", objects),
                                 "lower power.kmax, or select fewer objects",
                                 midpoint().seconds(objects)});
  }

  void add_bispectrum_costs(Costs& costs) const {
    Effort plain = counts_ ? Effort{} : triangle_count_effort(counting_route());
    Effort oriented;
    for (const Int3& legs : job.bispectrum->tracers) {
      const BispectrumEstimator<T> estimator = bispectrum(job.bispectrum->bins, legs);
      costs.bytes = std::max(costs.bytes, estimator.bytes());
      plain += estimator.plain_effort();
      oriented += estimator.oriented_effort();
    }
    costs.effort += plain + oriented;
    const double seconds =
        oriented.core_seconds + (job.bispectrum->by_triplets ? plain.core_seconds : 0);
    if (seconds == 0) return;
    costs.direct_sums.push_back(
        {fmt::format("the sum over {:.1e} triplets", 2 * counting_route().walk_size().triplets),
         "lower bispectrum.kmax, or take fewer triangles", seconds});
  }

  [[nodiscard]] TriangleCounts count() const {
    if (auto kept = cache.load_counts()) return std::move(*kept);
    TriangleCounts counts =
        count_triangles(counting_route(), Progress(observer, "triangle counts"));
    if (counts.bins.empty()) {
      refuse("no triangle of modes closes in these bins; raise bispectrum.kmax");
    }
    cache.save_counts(counts);
    return counts;
  }

  Normaliser normaliser_;
  double spare_;
  double field_bytes_ = 0;  ///< Of all the tracers
  std::vector<SignedFields<T>> fields_;
  std::optional<TriangleCounts> counts_;
};

}  // namespace

std::unique_ptr<Pipeline> make_pipeline(const Settings& settings, const PipelineContext& context) {
  if (settings.precision == Precision::float32 && context.job.mesh) {
    return std::make_unique<PipelineIn<float>>(settings, context);
  }
  return std::make_unique<PipelineIn<double>>(settings, context);
}

}  // namespace skypoles
