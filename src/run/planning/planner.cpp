#include "run/planning/planner.hpp"

#include <fmt/format.h>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "parallel/resources.hpp"
#include "run/planning/geometry_fit.hpp"
#include "run/planning/method_text.hpp"

namespace skypoles {
namespace {

/// Says how long a direct sum will take, and refuses one that would take days.
std::string checked_time(const DirectSum& sum, const Crew& crew) {
  constexpr double kLongestSeconds = 48 * 3600;
  const int cores = crew.comm.size() * crew.threads;
  const double seconds = sum.core_seconds / cores;
  std::string forecast =
      fmt::format("{} takes about {} on {} core(s)", sum.what, duration(seconds), cores);
  if (seconds > kLongestSeconds) refuse("{}, and the limit is 48 h; {}", forecast, sum.remedy);
  return forecast;
}

/// What a rank holds while the next catalogue is made; 0 if none is.
double bytes_while_making(double making, double kept) {
  return making > 0 ? kProgramBytes + kept + making : 0;
}

/// Returns ask(place), for a place with nobody to tell and no cache.
auto with_place(const Planner& job, const auto& ask) {
  const Observer nobody;
  const Cache cache(job.crew.comm, {}, job.geometry, nobody);
  StageTimer timer;
  return ask(Workplace{job.crew, job.geometry, job.survey, job.memory, cache, nobody, timer});
}

Plan plan_of(const Planner& job, const Stages& stages, const Load& load, Index tracer) {
  const Census& data = *load.data[tracer];
  job.check_fits_box(data);
  const Forecast costs = stages.costs(data, tracer, load.shifted[tracer]);
  Plan plan{.box = job.geometry.box.size,
            .box_centre = job.geometry.box.centre(),
            .mesh = job.geometry.mesh_size(),
            .data = totals_of(data),
            .randoms = totals_of(job.survey.census(tracer)),
            .ranks = job.crew.comm.size(),
            .threads = job.crew.threads,
            .passes = static_cast<int>(costs.passes),
            .memory = costs.bytes,
            .memory_limit = job.memory,
            .kept_memory = stages.kept_bytes(),
            .bytes_sent = costs.effort.total().bytes_sent,
            .core_seconds = costs.effort.total().core_seconds,
            .statistics = stages.bins(),
            .accuracy = job.geometry.accuracy,
            .method = describe_method(job.geometry)};
  for (const auto& [name, effort] : costs.effort) {
    plan.stages.push_back({name, effort.teams, effort.core_seconds,
                           effort.busiest_seconds(plan.ranks), effort.messages});
  }
  for (const DirectSum& sum : costs.direct_sums) {
    plan.direct_sums.push_back(checked_time(sum, job.crew));
  }
  return plan;
}

/// On the fullest rank.
double bytes_needed(const Planner& job, const Load& load) {
  return with_place(job, [&](const Workplace& place) {
    const Stages stages(job.request, place);
    double bytes = bytes_while_making(load.making_bytes, stages.kept_bytes());
    for (Index t = 0; t < count_of(load.data); ++t) {
      bytes = std::max(bytes, stages.costs(*load.data[t], t, load.shifted[t]).bytes);
    }
    return bytes;
  });
}

/// What two tracers share is known only once they are measured.
double most_shared_bytes(const Planner& job, const Load& load) {
  if (load.data.size() < 2) return 0;
  const auto subtracted = [&](int t) {
    return (load.shifted[t] == nullptr ? job.survey.census(t) : *load.shifted[t]).objects;
  };
  const Index objects = std::min(load.data[0]->objects, load.data[1]->objects) +
                        std::min(subtracted(0), subtracted(1));
  return with_place(
      job, [&](const Workplace& place) { return SharedObjects::most_bytes(place, objects); });
}

/// The changes of one setting with which the job would fit, in words.
std::string other_remedies(const Planner& job, const Load& load) {
  std::string text;
  const auto add_if_it_fits = [&](const Request& other, const std::string& change) {
    if (!can_be_fitted(other, job.survey.censuses())) return false;
    const double bytes = bytes_needed(
        {other, job.survey, fit_geometry(other, job.survey.censuses()), job.crew, job.memory},
        load);
    if (bytes > job.memory) return false;
    text += fmt::format("{} would fit, in {}; or ", change, byte_size(bytes));
    return true;
  };
  if (const auto unboxed = without_box(job.request)) add_if_it_fits(*unboxed, "leaving out box");
  Request looser = job.request;
  for (const double accuracy : kAdvisedAccuracies) {
    if (job.geometry.accuracy == 0 || accuracy <= job.geometry.accuracy) continue;
    looser.settings.accuracy = accuracy;
    if (add_if_it_fits(looser, fmt::format("accuracy = {:g}", accuracy))) break;
  }
  return text;
}

}  // namespace

void Planner::check_fits_box(const Census& data) const {
  Extent both = extent_of(survey.censuses());
  both.include(data.extent);
  check_fits(geometry.box, both);
}

Plan Planner::plan(const Census& data, const Census* shifted) const {
  return with_place(*this, [&](const Workplace& place) {
    return plan_of(*this, Stages(request, place), {{&data}, {shifted}}, 0);
  });
}

Plan Planner::checked_plan(const Stages& stages, const Load& load) const {
  std::vector<Plan> plans;
  for (Index t = 0; t < count_of(load.data); ++t) {
    if (load.shifted[t] != nullptr) {
      check_fits_box(joined_census(*load.data[t], *load.shifted[t], 1));
    }
    plans.push_back(plan_of(*this, stages, load, t));
    plans[0].memory = std::max(plans[0].memory, plans[t].memory);
  }
  const double making = bytes_while_making(load.making_bytes, plans[0].kept_memory);
  if (std::max(plans[0].memory, making) <= memory) return plans[0];
  const double enough = most_shared_bytes(*this, load) + enough_memory(memory, [&](double more) {
                          Request given = request;
                          if (more != memory) given.give_memory(more);
                          return bytes_needed({given, survey, geometry, crew, more}, load);
                        });
  refuse("{}; {}use more nodes{} or {}",
         lack_of_memory(making > plans[0].memory ? "making a mock" : "the job", enough,
                        crew.comm.size(), memory),
         other_remedies(*this, load), geometry.accuracy == 0 ? ", a smaller mesh" : "",
         making > plans[0].memory ? "a larger mock.cell" : "a lower kmax");
}

}  // namespace skypoles
