#include "estimators/pipeline.hpp"

#include "core/refuse.hpp"
#include "estimators/bispectrum.hpp"
#include "estimators/midpoint_power.hpp"
#include "estimators/power.hpp"
#include "estimators/signed_fields.hpp"

namespace skypoles {
namespace {

/// What a rank holds throughout.
double base_bytes(const Job& job) {
  constexpr double kProgramBytes = 80e6;  // With its libraries, MPI's buffers and a chunk of rows
  if (!job.bispectrum) return kProgramBytes;
  // A triangle bin's indices, counts and results, and their copies in the file's image.
  const std::size_t per_bin = 200 + 80 * job.bispectrum->multipoles.size();
  return kProgramBytes + static_cast<double>(per_bin * job.bispectrum->bins.size());
}

template <class T>
class PipelineIn final : public Pipeline, PipelineContext {
 public:
  explicit PipelineIn(const PipelineContext& context)
      : PipelineContext(context), spare_(memory - base_bytes(job)), fields_(context, spare_) {}

  [[nodiscard]] Costs costs(const Census& data) const override {
    Costs costs = fields_.costs(data);
    if (job.power && job.power->midpoint) {
      add_midpoint_costs(data.objects + randoms->census.objects, costs);
    }
    if (job.bispectrum) add_bispectrum_costs(costs);
    costs.bytes += fields_.field_bytes();
    if (job.bispectrum && !counts_) {
      costs.bytes = std::max(costs.bytes, triangle_count_bytes(counting_route()));
    }
    costs.bytes += base_bytes(job);
    costs.kept_bytes = base_bytes(job) + fields_.field_bytes();
    return costs;
  }

  void prepare(bool with_randoms) override {
    if (job.bispectrum && !counts_) counts_ = timer.time("counts", [&] { return count(); });
    if (with_randoms) fields_.prepare();
  }

  void measure(const Surveyed& data, const SurveySums& sums, Measurement& measurement) override {
    prepare(true);
    const std::vector<FieldSet<T>> sets = fields_.make(data, sums);
    std::vector<Fields<T>> fields;
    fields.reserve(sets.size());
    for (const FieldSet<T>& set : sets) fields.push_back({team, set, job.fixed_los});
    if (job.power) {
      measurement.power = timer.time("power", [&] {
        if (!job.power->midpoint) return measure_power(*job.power, fields[0], sums);
        return midpoint().measure(data.catalog, randoms->catalog, sums,
                                  Progress(observer, "pairs"));
      });
    }
    if (job.bispectrum) {
      measurement.bispectrum = timer.time("bispectrum", [&] {
        const Fields<T>* g = fields.size() > 1 ? &fields[1] : nullptr;
        return bispectrum(counts_->bins).measure(fields[0], g, sums, *counts_, observer);
      });
    }
  }

 private:
  [[nodiscard]] triplets::Route route(std::span<const Int3> bins, double bytes) const {
    return {team, job.box, job.bispectrum->shells, bins, job.bispectrum->by_triplets, bytes};
  }
  /// The counts come first, and so have the fields' memory too.
  [[nodiscard]] triplets::Route counting_route() const {
    return route(job.bispectrum->bins, spare_);
  }
  [[nodiscard]] BispectrumEstimator<T> bispectrum(std::span<const Int3> bins) const {
    return {*job.bispectrum, route(bins, spare_ - fields_.field_bytes())};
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
    const BispectrumEstimator<T> estimator = bispectrum(job.bispectrum->bins);
    costs.bytes = std::max(costs.bytes, estimator.bytes());
    const Effort plain =
        estimator.plain_effort() + (counts_ ? Effort{} : triangle_count_effort(counting_route()));
    const Effort oriented = estimator.oriented_effort();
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

  double spare_;
  SignedFields<T> fields_;
  std::optional<TriangleCounts> counts_;
};

}  // namespace

std::unique_ptr<Pipeline> make_pipeline(Precision precision, const PipelineContext& context) {
  if (precision == Precision::float32 && context.job.mesh) {
    return std::make_unique<PipelineIn<float>>(context);
  }
  return std::make_unique<PipelineIn<double>>(context);
}

}  // namespace skypoles
