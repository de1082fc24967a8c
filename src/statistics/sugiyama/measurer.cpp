#include <utility>

#include "statistics/sugiyama/formula.hpp"

namespace skypoles {
namespace {

class SugiyamaMeasurer final : public Measurer {
 public:
  SugiyamaMeasurer(SugiyamaRecipe recipe, Workplace place)
      : recipe_(std::move(recipe)), place_(place) {}

  [[nodiscard]] Index bins() const override {
    return Index{recipe_.shells.size()} *
           (recipe_.pairs == ShellPairs::all ? recipe_.shells.size() : 1);
  }

  [[nodiscard]] Forecast costs(const Census& /*data*/, const Allowance& memory) const override {
    return place_.geometry.is_single_precision
               ? SugiyamaFormula<float>(recipe_, place_, memory.beside_fields).costs()
               : SugiyamaFormula<double>(recipe_, place_, memory.beside_fields).costs();
  }

  [[nodiscard]] std::vector<std::string> sharing() const override {
    return {"the ranks share the planes of each grid"};
  }

  [[nodiscard]] Bins filled_bins(const Allowance& /*memory*/) override {
    const ModeSet modes = place_.own_modes(recipe_.shells.kmax());
    return filled_pairs(recipe_, ShellMeans(place_.crew, modes, recipe_.shells));
  }

  [[nodiscard]] Observable measure(const AnyIngredients& ingredients) const override {
    return std::visit([this](const auto& in) { return spectra(in); }, ingredients);
  }

 private:
  template <class T>
  [[nodiscard]] Observable spectra(const Ingredients<T>& in) const {
    return SugiyamaFormula<T>(recipe_, place_, in.memory).measure(in);
  }

  SugiyamaRecipe recipe_;
  Workplace place_;
};

}  // namespace

std::unique_ptr<Measurer> SugiyamaStatistic::measurer(const Workplace& place) const {
  return std::make_unique<SugiyamaMeasurer>(
      SugiyamaRecipe{shells(place.geometry), forms(place.survey.tracers()), pairs_,
                     has_shot_noise_},
      place);
}

}  // namespace skypoles
