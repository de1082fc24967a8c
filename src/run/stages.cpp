#include "run/stages.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "parallel/resources.hpp"

namespace skypoles {

Stages::Stages(const Request& request, const Workplace& place)
    : statistics_(request.statistics),
      place_(place),
      normaliser_(request.settings, place),
      shared_(place, request.moment_ells()) {
  allowance_.before_fields = place.memory - kProgramBytes - normaliser_.kept_bytes() -
                             request.joining_bytes() - request.bytes_of_others;
  for (const auto& statistic : statistics_) {
    allowance_.before_fields -= measurers_.emplace_back(statistic->measurer(place))->kept_bytes();
  }
  place.geometry.is_single_precision ? plan_fields<float>() : plan_fields<double>();
}

template <class T>
void Stages::plan_fields() {
  std::vector<double> own;
  for (Index tracer = 0; tracer < place_.survey.tracers(); ++tracer) {
    own.push_back(SignedFields<T>(place_, tracer, 0).field_bytes());
  }
  allowance_.beside_fields =
      allowance_.before_fields - std::accumulate(own.begin(), own.end(), 0.0);
  if (const auto& requests = place_.geometry.field_requests;
      own.size() == 2 && requests.size() == 2) {
    // The G of any shared objects
    allowance_.beside_fields -=
        field_bytes<T>(place_.geometry.box, {requests[1]}, place_.crew.comm.size());
  }
  auto& fields = fields_.emplace<EachTracer<T>>();
  for (Index tracer = 0; tracer < count_of(own); ++tracer) {
    fields.emplace_back(place_, tracer, allowance_.beside_fields + own[tracer]);
  }
}

Forecast Stages::costs(const Census& data, Index tracer, const Census* shifted) const {
  Forecast costs =
      std::visit([&](const auto& fields) { return fields[tracer].costs(data, shifted); }, fields_);
  costs.include({.bytes_before_fields = normaliser_.peak_bytes(),
                 .effort = {"normalise", normaliser_.effort(data)}});
  for (const auto& measurer : measurers_) costs.include(measurer->costs(data, allowance_));
  costs.bytes = place_.memory + std::max(costs.bytes - allowance_.beside_fields,
                                         costs.bytes_before_fields - allowance_.before_fields);
  return costs;
}

std::vector<PlannedBins> Stages::bins() const {
  std::vector<PlannedBins> all;
  for (std::size_t i = 0; i < measurers_.size(); ++i) {
    const Statistic& statistic = *statistics_[i];
    all.push_back({statistic.name(), statistic.shells(place_.geometry).bounds(),
                   statistic.kind().sides, measurers_[i]->bins()});
  }
  return all;
}

std::vector<std::string> Stages::sharing() const {
  std::vector<std::string> lines;
  for (std::size_t i = 0; i < measurers_.size(); ++i) {
    for (const std::string& line : measurers_[i]->sharing()) {
      lines.push_back(statistics_[i]->name() + ": " + line);
    }
  }
  return lines;
}

void Stages::prepare(bool with_randoms) {
  for (const auto& measurer : measurers_) measurer->prepare(allowance_);
  if (!with_randoms) return;
  normaliser_.prepare();
  std::visit(
      [](auto& fields) {
        for (auto& own : fields) own.prepare();
      },
      fields_);
}

std::vector<SurveySums> Stages::normalise(std::span<const TracerData> data) {
  std::vector<SurveySums> sums = normaliser_.find(data);
  if (data.size() == 2) {
    place_.timer.time("shared", [&] { shared_.find(data, sums, allowance_.beside_fields); });
  }
  return sums;
}

double Stages::lowest_edge() const {
  double lowest = Extent::kFar;
  for (const auto& statistic : statistics_) {
    lowest = std::min(lowest, statistic->shells(place_.geometry).lower(0));
  }
  return lowest;
}

template <class T>
void Stages::use_fields(EachTracer<T>& fields, std::span<const TracerData> data,
                        std::span<const SurveySums> sums, const UseIngredients& use) {
  const auto& los = place_.geometry.fixed_los;
  std::vector<std::vector<FieldSet<T>>> sets;
  std::vector<Tracer<T>> tracers;
  quiet_shells_.assign(data.size(), std::nullopt);
  for (std::size_t t = 0; t < data.size(); ++t) {
    const auto& own = sets.emplace_back(fields[t].make(data[t], sums[t]));
    if (!own.empty()) {
      tracers.push_back({{place_.crew, own[0], los},
                         {place_.crew, own[own.size() > 1 ? 1 : 0], los},
                         {place_.crew, own.back(), los},
                         sums[t]});
      quiet_shells_[t] = find_quiet_shell(place_, own[0], lowest_edge(), sums[t].a2);
    }
  }
  std::optional<Shared<T>> shared;
  std::optional<FieldSet<T>> products;
  if (!shared_.are_none()) shared.emplace(Shared<T>{{shared_.sums(1), shared_.sums(2)}, {}});
  if (shared && place_.geometry.field_requests.size() == 2) {
    shared->g.emplace(Fields<T>{
        place_.crew, products.emplace(fields[0].make_products(shared_.take_objects())), los});
  }
  use(Ingredients<T>{tracers, data, sums, normaliser_, allowance_.beside_fields,
                     shared ? &*shared : nullptr, [&] { return fields[0].make_g_of_randoms(); }});
}

void Stages::use_ingredients(std::span<const TracerData> data, std::span<const SurveySums> sums,
                             const UseIngredients& use) {
  prepare(true);
  std::visit([&, this](auto& fields) { use_fields(fields, data, sums, use); }, fields_);
}

Observable Stages::spectra_of(const AnyIngredients& ingredients, std::span<const SurveySums> sums) {
  Observable spectra;
  for (std::size_t i = 0; i < measurers_.size(); ++i) {
    Observable own = place_.timer.time(statistics_[i]->name(),
                                       [&] { return measurers_[i]->measure(ingredients); });
    for (Spectrum& spectrum : own) {
      spectrum.effective_redshift =
          effective_redshift(place_.survey, normaliser_, sums,
                             statistics_[i]->form().with_tracers(spectrum.tracers).tracers);
    }
    std::ranges::move(own, std::back_inserter(spectra));
  }
  return spectra;
}

Observable Stages::measure(std::span<const TracerData> data, std::span<const SurveySums> sums) {
  Observable spectra;
  use_ingredients(data, sums, [&](const AnyIngredients& in) { spectra = spectra_of(in, sums); });
  return spectra;
}

void Stages::take_companions(const std::function<void(Index, const TakeData&)>& open) {
  for (std::size_t i = 0; i < measurers_.size(); ++i) {
    const auto take = [&](const AnyIngredients& in) {
      place_.timer.time("companions", [&] { measurers_[i]->take_companion(in); });
    };
    while (measurers_[i]->companions_taken() < count_of(statistics_[i]->companions())) {
      open(measurers_[i]->companions_taken(),
           [&](std::span<const TracerData> data) { use_ingredients(data, normalise(data), take); });
    }
  }
}

}  // namespace skypoles
