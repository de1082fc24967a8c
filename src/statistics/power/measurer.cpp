#include <utility>

#include "core/refuse.hpp"
#include "statistics/power/formula.hpp"
#include "statistics/power/midpoint.hpp"

namespace skypoles {
namespace {

class PowerMeasurer final : public Measurer {
 public:
  PowerMeasurer(PowerRecipe recipe, Workplace place)
      : recipe_(std::move(recipe)), place_(std::move(place)) {
    if (recipe_.midpoint && place_.randoms.size() > 1) {
      refuse("power.line-of-sight = midpoint is for one tracer");
    }
  }

  [[nodiscard]] Index bins() const override { return recipe_.shells.size(); }

  [[nodiscard]] Costs costs(const Census& data, const Allowance& /*memory*/) const override {
    Costs costs{(recipe_.wedges > 0 ? 2 : 1) * ShellMeans::bytes(place_.geometry.box,
                                                                 recipe_.shells.kmax(),
                                                                 place_.team.comm.size())};
    if (!recipe_.midpoint) return costs;
    const Index objects = data.objects + place_.randoms[0]->census.objects;
    const double seconds = midpoint().seconds(objects);
    costs.include({.bytes = midpoint().bytes(objects),
                   .direct_sums = {{fmt::format("the sum over pairs of {} objects", objects),
                                    "lower power.kmax, or select fewer objects", seconds}},
                   .effort = {seconds, 0}});
    return costs;
  }

  [[nodiscard]] Observable measure(const AnyIngredients& ingredients) const override {
    return std::visit([this](const auto& in) { return spectra(in); }, ingredients);
  }

 private:
  [[nodiscard]] MidpointPower midpoint() const {
    return {place_.team, place_.geometry.box, recipe_};
  }

  template <class T>
  [[nodiscard]] Spectrum auto_spectrum(const Ingredients<T>& in, int tracer) const {
    const SurveySums& sums = in.sums[tracer];
    Spectrum power = recipe_.midpoint
                         ? midpoint().measure(in.data[0].catalog, place_.randoms[0]->catalog, sums,
                                              Progress(place_.observer, "pairs"))
                         : measure_power(recipe_, in.tracers[tracer].f, in.tracers[tracer].f, sums);
    record_normalisations(power, sums, 0);
    return power;
  }

  template <class T>
  [[nodiscard]] Observable spectra(const Ingredients<T>& in) const {
    Observable all{auto_spectrum(in, 0)};
    if (in.sums.size() == 1) return all;
    PowerRecipe noiseless = recipe_;
    noiseless.shot_noise = PowerShotNoise::none;
    all.emplace_back(measure_power(noiseless, in.tracers[0].f, in.tracers[1].f,
                                   {.i22 = in.normaliser.cross_i22(in.sums)}))
        .tracers = "12";
    all.emplace_back(auto_spectrum(in, 1)).tracers = "22";
    return all;
  }

  PowerRecipe recipe_;
  Workplace place_;
};

}  // namespace

std::unique_ptr<Measurer> PowerStatistic::measurer(const Workplace& place) const {
  return std::make_unique<PowerMeasurer>(recipe(place.geometry), place);
}

}  // namespace skypoles
