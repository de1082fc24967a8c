#include "skypoles/estimators/estimator.hpp"

#include <utility>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "estimators/geometry_fit.hpp"
#include "estimators/pipeline.hpp"
#include "parallel/resources.hpp"

namespace skypoles {
namespace {

Settings checked(Settings settings) {
  check_settings(settings);
  return settings;
}

CatalogTotals totals_of(const Census& census) {
  return {census.objects, census.sums.c, census.sums.w};
}

/// Collective. Every rank must have entered the same stages in the same order.
StageTimer::Stages slowest_stages(const Communicator& comm, StageTimer::Stages stages) {
  for (auto& [name, seconds] : stages) seconds = comm.reduced(Reduction::max, seconds);
  return stages;
}

}  // namespace

class Estimator::Impl {
 public:
  Impl(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms, Observer observer)
      : settings_(checked(std::move(settings))),
        observer_(std::move(observer)),
        comm_(OwnedCommunicator::duplicate(comm)),
        resources_(find_resources(comm_.view(), settings_.threads, settings_.memory)),
        team_{comm_.view(), resources_.threads},
        randoms_(std::move(randoms)),
        census_(survey_randoms()),
        job_(make_job(settings_, census_.extent)),
        pipeline_(make_pipeline(
            settings_.precision,
            {team_, job_, {*randoms_, census_}, resources_.memory, observer_, timer_})) {
    if (resources_.threads > resources_.cores && observer_.warning) {
      observer_.warning(fmt::format(
          "{0} threads share the {1} core(s) that a rank is bound to; give each rank more, as with "
          "mpirun --map-by slot:PE={0} or srun --cpus-per-task={0}",
          resources_.threads, resources_.cores));
    }
  }

  Plan plan(const Catalog& data) {
    const Census census = survey(data, "data");
    const Footprint footprint = check(census);
    Plan plan{.box = job_.mesh.box.size,
              .box_centre = census_.extent.centre(),
              .mesh = job_.mesh.size,
              .data = totals_of(census),
              .randoms = totals_of(census_),
              .ranks = team_.comm.size(),
              .threads = team_.threads,
              .passes = static_cast<int>(footprint.passes),
              .memory = footprint.bytes,
              .memory_limit = resources_.memory};
    if (job_.power) plan.power_edges = job_.power->shells.bounds();
    if (job_.bispectrum) {
      plan.bispectrum_edges = job_.bispectrum->shells.bounds();
      plan.triangle_bins = count_of(job_.bispectrum->bins);
    }
    return plan;
  }

  Measurement measure(const Catalog& data) {
    const Census census = survey(data, "data");
    check(census);
    const SurveySums sums(census.sums, census_.sums, settings_.alpha);
    Measurement measurement{.box = job_.mesh.box.size,
                            .box_centre = census_.extent.centre(),
                            .mesh = job_.mesh.size,
                            .alpha = sums.alpha,
                            .data = totals_of(census),
                            .randoms = totals_of(census_)};
    for (int a = 0; a < 3; ++a) {
      measurement.los_tensor[a] = scaled(census_.sums.w_directions[a], 1 / census_.sums.w);
    }
    pipeline_->measure({data, census}, sums, measurement);
    measurement.seconds = slowest_stages(team_.comm, timer_.take());
    return measurement;
  }

 private:
  Census survey(const Catalog& catalog, const std::string& role) {
    return timer_.time("scan", [&] {
      return take_census(team_.comm, catalog, Progress(observer_, "scan of the " + role));
    });
  }

  Census survey_randoms() {
    if (!randoms_) refuse("a survey needs randoms");
    Census census = survey(*randoms_, "randoms");
    if (!(census.sums.c_nbar_f2 > 0 && census.sums.c_nbar2_f3 > 0)) {
      refuse("{} has no density to normalise by; give randoms.nbar", randoms_->name());
    }
    return census;
  }

  /// Refuses data that do not fit the box, and a job that does not fit the memory.
  Footprint check(const Census& data) const {
    Extent both = census_.extent;
    both.include(data.extent.low);
    both.include(data.extent.high);
    check_fits(job_.mesh.box, both);
    const Footprint footprint = pipeline_->footprint(data);
    if (footprint.bytes > resources_.memory) {
      refuse(
          "the job needs {} of memory on each of {} rank(s), and each has {}; use more nodes, "
          "a smaller mesh or a lower kmax",
          byte_size(footprint.bytes), team_.comm.size(), byte_size(resources_.memory));
    }
    return footprint;
  }

  Settings settings_;
  Observer observer_;
  StageTimer timer_;
  OwnedCommunicator comm_;
  Resources resources_;
  Team team_;
  std::shared_ptr<const Catalog> randoms_;
  Census census_;  ///< Of the randoms
  Job job_;
  std::unique_ptr<Pipeline> pipeline_;
};

Estimator::Estimator(MPI_Comm comm, Settings settings, std::shared_ptr<const Catalog> randoms,
                     Observer observer)
    : impl_(std::make_unique<Impl>(comm, std::move(settings), std::move(randoms),
                                   std::move(observer))) {}

Estimator::Estimator(Estimator&& other) noexcept = default;
Estimator& Estimator::operator=(Estimator&& other) noexcept = default;
Estimator::~Estimator() = default;

Plan Estimator::plan(const Catalog& data) { return impl_->plan(data); }

Measurement Estimator::measure(const Catalog& data) { return impl_->measure(data); }

}  // namespace skypoles
