#include <utility>

#include "core/refuse.hpp"
#include "statistics/power/formula.hpp"
#include "statistics/power/midpoint.hpp"
#include "statistics/power/pair_corrections.hpp"

namespace skypoles {
namespace {

class PowerMeasurer final : public Measurer {
 public:
  PowerMeasurer(PowerRecipe recipe, Workplace place)
      : recipe_(std::move(recipe)), place_(place), pairs_(recipe_, place_) {
    if (recipe_.pair_weights && place_.survey.tracers() > 1) {
      refuse("power.pair-weights and data.bits are for one tracer, and exclude data2");
    }
    if (recipe_.form.has_midpoint_sight && place_.survey.tracers() > 1) {
      refuse("power.line-of-sight = midpoint is for one tracer");
    }
  }

  [[nodiscard]] Index bins() const override { return recipe_.shells.size(); }

  [[nodiscard]] Forecast costs(const Census& data, const Allowance& memory) const override {
    Forecast costs{(recipe_.wedges > 0 ? 2 : 1) * ShellMeans::bytes(place_.geometry.box,
                                                                    recipe_.shells.kmax(),
                                                                    place_.crew.comm.size())};
    costs.effort.add(
        "power", ShellMeans::effort(place_.crew.comm, place_.geometry.box, recipe_.shells.kmax(),
                                    count_of(recipe_.form.multipoles) + 1));
    if (recipe_.changes_pairs()) costs.include(pairs_.costs(data, memory.beside_fields));
    if (!recipe_.form.has_midpoint_sight) return costs;
    const Index objects = data.objects + place_.survey.census(0).objects;
    const double seconds = midpoint().seconds(objects);
    costs.include({.bytes = midpoint().bytes(objects),
                   .direct_sums = {{fmt::format("the sum over pairs of {} objects", objects),
                                    "lower power.kmax, or select fewer objects", seconds}},
                   .effort = {"power", {seconds}}});
    return costs;
  }

  void prepare(const Allowance& memory) override {
    if (recipe_.form.theta_cut > 0) {
      place_.timer.time("pairs", [&] { pairs_.prepare(memory.beside_fields); });
    }
  }

  [[nodiscard]] Observable measure(const AnyIngredients& ingredients) const override {
    return std::visit([this](const auto& in) { return spectra(in); }, ingredients);
  }

 private:
  [[nodiscard]] MidpointPower midpoint() const {
    return {place_.crew, place_.geometry.box, recipe_};
  }

  /// Weights for fibre collisions that the randoms lack make about a sixth of difference.
  void check_expected_noise(const SurveySums& sums) const {
    constexpr double kMostRatio = 1.25;
    const double ratio = sums.expected_a2 / sums.a2;
    if (ratio < kMostRatio && ratio > 1 / kMostRatio) return;
    warn_that(place_.observer,
              "power.shot-noise = expected removes {:.3g} times the objects' own shot "
              "noise, since the randoms' weights are not the size of the data's; scale "
              "randoms.weight, or give power.shot-noise = standard",
              ratio);
  }

  template <class T>
  [[nodiscard]] Spectrum auto_spectrum(const Ingredients<T>& in, int tracer) const {
    const SurveySums& sums = in.sums[tracer];
    Spectrum power =
        recipe_.form.has_midpoint_sight
            ? midpoint().measure(in.data[0].data.catalog, in.data[0].subtracted->catalog, sums,
                                 Progress(place_.observer, "pairs"))
            : measure_power(recipe_, in.tracers[tracer].f, in.tracers[tracer].f, sums);
    record_normalisations(power, sums, 0);
    if (recipe_.shot_noise == PowerShotNoise::expected) check_expected_noise(sums);
    return power;
  }

  template <class T>
  [[nodiscard]] Spectrum cross_spectrum(const Ingredients<T>& in) const {
    PowerRecipe recipe = recipe_;
    if (in.shared == nullptr) recipe.shot_noise = PowerShotNoise::none;
    SurveySums sums = in.shared == nullptr ? SurveySums{} : in.shared->sums[0];
    sums.i22 = in.normaliser.cross_i22(in.sums);
    return measure_power(recipe, in.tracers[0].f, in.tracers[1].f, sums);
  }

  template <class T>
  void change_pairs(const Ingredients<T>& in, Observable& all) const {
    const auto changes = pairs_.changes(
        in.data, in.sums, in.shared == nullptr ? 0 : in.shared->sums[0].a2, in.memory);
    const ShellMeans means(place_.crew, in.tracers[0].f.set.modes, recipe_.shells);
    for (std::size_t i = 0; i < all.size(); ++i) {
      add_pair_changes(place_.crew, means, changes[i], all[i]);
    }
  }

  template <class T>
  [[nodiscard]] Observable spectra(const Ingredients<T>& in) const {
    Observable all{auto_spectrum(in, 0)};
    if (in.sums.size() == 2) {
      all.emplace_back(cross_spectrum(in)).tracers = "12";
      all.emplace_back(auto_spectrum(in, 1)).tracers = "22";
    }
    if (recipe_.changes_pairs()) place_.timer.time("pairs", [&] { change_pairs(in, all); });
    for (Spectrum& power : all) {
      if (recipe_.wedges > 0 && !recipe_.wedge_axis) {
        power.wedges = wedges_of_multipoles(power, recipe_.wedges);
      }
    }
    return all;
  }

  PowerRecipe recipe_;
  Workplace place_;
  PairCorrections pairs_;
};

}  // namespace

std::unique_ptr<Measurer> PowerStatistic::measurer(const Workplace& place) const {
  const std::optional<Vec3>& los = place.geometry.fixed_los;
  return std::make_unique<PowerMeasurer>(
      PowerRecipe{shells(place.geometry), form(), shot_noise_, wedges_, los ? los : wedge_axis_,
                  pair_weights_},
      place);
}

}  // namespace skypoles
