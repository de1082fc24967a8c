// How an Engine takes in a catalogue, and measures it or makes its windows.

#include <algorithm>
#include <list>

#include "catalog/coverage.hpp"
#include "catalog/pinned_catalog.hpp"
#include "core/refuse.hpp"
#include "run/engine.hpp"
#include "run/mesh_choice.hpp"
#include "window/make_windows.hpp"

namespace skypoles {
namespace {

/// In any bin of a bispectrum, in either basis.
Index most_triplets(const Observable& spectra) {
  Index most = 0;
  for (const Spectrum& spectrum : spectra) {
    if (spectrum.kind.sides > 1) most = std::max(most, std::ranges::max(spectrum.bins.counts));
  }
  return most;
}

/// Shifted randoms whose FKP weights are unlike the data's leave the survey's own shape in the
/// fields.
std::vector<std::string> doubts_about_shifted(const TracerData& tracer, const SurveySums& sums) {
  const double ratio =
      sums.subtracted_alpha * tracer.subtracted->census.sums.w / tracer.data.census.sums.w;
  if (std::abs(ratio - 1) < 0.2) return {};
  return {fmt::format(
      "the FKP weights of the {} are {:.3g} times those of the data; check its fkp-weight and nbar",
      tracer.subtracted->catalog.name(), ratio)};
}

}  // namespace

/// A catalogue as a measurement reads it: pinned, wrapped into any periodic box, and held.
class Engine::Intake {
 public:
  Intake(const Catalog& given, const Geometry& geometry, HeldCatalog::Policy policy)
      : pinned_(given),
        wrapped_(geometry.fixed_los ? std::optional(wrapped_catalog(pinned_, geometry.box.size))
                                    : std::nullopt),
        held_(exact(), policy) {}

  [[nodiscard]] HeldCatalog& held() { return held_; }

  /// It keeps the census.
  Scanned scanned(Census census) { return {held_, census_ = std::move(census), &exact()}; }

 private:
  [[nodiscard]] const Catalog& exact() const {
    return wrapped_ ? static_cast<const Catalog&>(*wrapped_) : pinned_;
  }

  PinnedCatalog pinned_;
  std::optional<MappedCatalog> wrapped_;
  HeldCatalog held_;
  Census census_;
};

void Engine::check_tracers(std::span<const TracerInput> tracers) const {
  if (tracers.size() != randoms_.size()) {
    refuse("the estimator was made for {} tracer(s)", randoms_.size());
  }
}

TracerData Engine::take_in(const TracerInput& input, Index tracer, std::list<Intake>& intakes,
                           HeldCatalogs& held) {
  const auto open = [&](const Catalog& catalog) -> Intake& {
    Intake& intake = intakes.emplace_back(catalog, geometry_, holding());
    forget_if_rounded(*held.emplace_back(&intake.held()));
    return intake;
  };
  Intake& data = open(*input.data);
  TracerData taken{data.scanned(scan_placed(data.held(), tracer)),
                   scanned_randoms(tracer, censuses_[tracer])};
  if (input.shifted) {
    Intake& shifted = open(*input.shifted);
    taken.subtracted.emplace(shifted.scanned(scan(shifted.held(), "shifted randoms")));
    taken.is_shifted = true;
    if (!geometry_.fixed_los) {
      warn(doubts_about_coverage(team_.comm, taken.data.census, taken.subtracted->census));
    }
  }
  const Plan planned =
      checked_plan(taken.data.census, tracer, input.shifted ? &taken.subtracted->census : nullptr);
  if (planned.memory + held_bytes(held) > planned.memory_limit) {
    std::ranges::for_each(held, &HeldCatalog::forget);
  }
  if (observer_.note && tracer == 0) std::ranges::for_each(planned.direct_sums, observer_.note);
  return taken;
}

Result Engine::measure(std::span<const TracerInput> tracers) {
  check_tracers(tracers);
  std::list<Intake> intakes;
  HeldCatalogs held = held_randoms();
  std::vector<TracerData> taken;
  for (Index t = 0; t < count_of(tracers); ++t) {
    taken.push_back(take_in(tracers[t], t, intakes, held));
  }
  const std::vector<SurveySums> sums = stages_->normalise(taken);

  Result result = common_part();
  result.los_tensor = sums[0].los_tensor;
  result.effective_redshift = effective_redshift(sums[0]);
  result.tracers.resize(sums.size());
  for (std::size_t t = 0; t < sums.size(); ++t) {
    result.tracers[t] = {sums[t].alpha, totals_of(taken[t].data.census), totals_of(censuses_[t])};
    if (!taken[t].is_shifted) continue;
    result.tracers[t].shifted = {sums[t].subtracted_alpha, totals_of(taken[t].subtracted->census)};
    warn(doubts_about_shifted(taken[t], sums[t]));
  }
  std::ranges::for_each(held, &HeldCatalog::expect_last_pass);
  result.spectra = stages_->measure(taken, sums);
  for (const TracerData& tracer : taken) {
    warn(doubts_about_sparseness(geometry_, tracer.data.census, most_triplets(result.spectra)));
  }
  forget_randoms();

  // Every rank has entered the same stages in the same order.
  times_ = timer_.take();
  for (const Stage& stage : times_) {
    result.seconds.emplace_back(stage.name, team_.comm.reduced(Reduction::max, stage.seconds));
  }
  return result;
}

Windows Engine::windows(std::span<const TracerInput> tracers, const WindowRequest& request) {
  check_tracers(tracers);
  std::list<Intake> intakes;
  std::vector<TracerData> taken;
  for (Index t = 0; t < count_of(tracers); ++t) {
    Intake& data = intakes.emplace_back(*tracers[t].data, geometry_, HeldCatalog::Policy{});
    taken.push_back({data.scanned(scan_placed(data.held(), t)), scanned_randoms(t, censuses_[t])});
    check_fits_box(taken.back().data.census);
  }
  const Workplace place = workplace(team_, geometry_, censuses_, timer_);
  Normaliser normaliser(request_.settings, place, Normaliser::Rules::chosen);
  const std::vector<SurveySums> sums = normaliser.find(taken);
  Windows windows =
      make_windows(place, request_.statistics, request, normaliser, sums, request_.settings.alpha);
  windows.effective_redshift = effective_redshift(sums[0]);
  timer_.take();
  return windows;
}

std::optional<double> Engine::effective_redshift(const SurveySums& sums) const {
  const auto redshift_at = pinned_[0] ? source_of(*pinned_[0]).redshift_at : nullptr;
  if (!redshift_at || !(sums.distances[0] > 0)) return std::nullopt;
  return mean_over_distances(sums.distances, redshift_at);
}

}  // namespace skypoles
