#include "estimators/pipeline.hpp"

#include "core/refuse.hpp"
#include "estimators/bispectrum.hpp"
#include "estimators/power.hpp"

namespace skypoles {
namespace {

/// The program, its libraries, MPI's buffers and a chunk of rows.
constexpr double kBaseBytes = 80e6;
/// A triangle bin's indices, counts and results, which every rank holds.
constexpr double kBytesPerBin = 400;

/// Turns the data's fields into those of the signed weights, in a unit that makes them about 1.
template <class T>
void subtract_randoms(const Team& team, FieldSet<T>& data, const FieldSet<T>& randoms,
                      int weight_power, const SurveySums& sums) {
  constexpr Index kRun = 1 << 16;
  const double unit = std::pow(sums.a2, weight_power / 2.0);
  const double data_factor = data.unit / unit;
  const double randoms_factor = std::pow(-sums.alpha, weight_power) * randoms.unit / unit;
  for (auto& entry : data.by_ell) {
    Field<T>& field = entry.second;
    const Field<T>& other = randoms.by_ell.at(entry.first);
    team.for_each(ceil_div(field.size(), kRun), [&](Index run, int /*thread*/) {
      for (Index i = run * kRun; i < std::min((run + 1) * kRun, field.size()); ++i) {
        field[i] = std::complex<T>(data_factor * std::complex<double>(field[i]) +
                                   randoms_factor * std::complex<double>(other[i]));
      }
    });
  }
  data.unit = unit;
}

template <class T>
class MeshPipeline final : public Pipeline, PipelineContext {
 public:
  explicit MeshPipeline(const PipelineContext& context)
      : PipelineContext(context), requests_(job.field_requests()) {}

  [[nodiscard]] Footprint footprint(const Census& data) const override {
    const FieldBuilder<T> for_randoms = builder(randoms.census);
    const FieldBuilder<T> for_data = builder(data);
    double work = std::max(for_randoms.bytes(), for_data.bytes());
    double counting = 0;
    if (const auto& b = job.bispectrum) {
      work = std::max(work, bispectrum().bytes());
      counting =
          triangle_count_bytes(team, job.mesh.box, b->shells, b->bins, memory - base_bytes());
    }
    return {base_bytes() + std::max(counting, field_bytes() + work),
            std::max(for_randoms.passes(), for_data.passes())};
  }

  void measure(const Surveyed& data, const SurveySums& sums, Measurement& measurement) override {
    prepare();
    std::vector<FieldSet<T>> fields = build(data, "data");
    timer.time("transform", [&] {
      for (std::size_t i = 0; i < fields.size(); ++i) {
        subtract_randoms(team, fields[i], random_fields_[i], requests_[i].weight_power, sums);
      }
    });
    if (job.power) {
      measurement.power =
          timer.time("power", [&] { return measure_power(team, *job.power, fields[0], sums); });
    }
    if (job.bispectrum) {
      measurement.bispectrum = timer.time("bispectrum", [&] {
        return bispectrum().measure(fields, sums, *counts_, Progress(observer, "triangle sums"));
      });
    }
  }

 private:
  [[nodiscard]] double base_bytes() const {
    return kBaseBytes +
           (job.bispectrum ? kBytesPerBin * static_cast<double>(job.bispectrum->bins.size()) : 0);
  }

  /// The randoms' fields and the data's.
  [[nodiscard]] double field_bytes() const {
    double numbers = 0;
    for (const FieldRequest& request : requests_) {
      numbers += static_cast<double>(request.ells.size()) *
                 ModeSet::estimate_size(job.mesh.box, request.kmax, team.comm.size());
    }
    return 2 * numbers * sizeof(std::complex<T>);
  }

  [[nodiscard]] double spare_bytes() const { return memory - base_bytes() - field_bytes(); }

  [[nodiscard]] FieldBuilder<T> builder(const Census& census) const {
    return {team, job.mesh, requests_, census, spare_bytes()};
  }

  [[nodiscard]] BispectrumEstimator<T> bispectrum() const {
    return {team, job.mesh.box, *job.bispectrum, spare_bytes()};
  }

  std::vector<FieldSet<T>> build(const Surveyed& surveyed, const std::string& role) {
    return builder(surveyed.census)
        .build(surveyed.catalog, timer, Progress(observer, "fields of the " + role));
  }

  /// Computes what all measurements share, unless that is done.
  void prepare() {
    if (const auto& b = job.bispectrum; b && !counts_) {
      TriangleCounts counts = timer.time("counts", [&] {
        return count_triangles(team, job.mesh.box, b->shells, b->bins, memory - base_bytes(),
                               Progress(observer, "triangle counts"));
      });
      if (counts.bins.empty()) refuse("no triangle of modes closes below bispectrum.kmax");
      counts_ = std::move(counts);
    }
    if (random_fields_.empty()) random_fields_ = build(randoms, "randoms");
  }

  std::vector<FieldRequest> requests_;
  std::optional<TriangleCounts> counts_;
  std::vector<FieldSet<T>> random_fields_;
};

}  // namespace

std::unique_ptr<Pipeline> make_pipeline(Precision precision, const PipelineContext& context) {
  if (precision == Precision::float32) return std::make_unique<MeshPipeline<float>>(context);
  return std::make_unique<MeshPipeline<double>>(context);
}

}  // namespace skypoles
