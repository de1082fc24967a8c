#include <fmt/ranges.h>

#include <optional>
#include <utility>

#include "core/refuse.hpp"
#include "statistics/bispectrum/formula.hpp"
#include "statistics/bispectrum/triangle_bins.hpp"

namespace skypoles {
namespace {

class BispectrumMeasurer final : public Measurer {
 public:
  BispectrumMeasurer(BispectrumRecipe recipe, Workplace place)
      : recipe_(std::move(recipe)), place_(place) {}

  [[nodiscard]] Index bins() const override { return count_of(recipe_.bins); }

  /// Each bin's indices, counts and results, and their copies in the file's image.
  [[nodiscard]] double kept_bytes() const override {
    return static_cast<double>(recipe_.bins.size() * recipe_.forms.size() *
                               (200 + 80 * recipe_.forms[0].multipoles.size()));
  }

  [[nodiscard]] Forecast costs(const Census& /*data*/, const Allowance& memory) const override {
    return place_.geometry.is_single_precision ? costs_in<float>(memory) : costs_in<double>(memory);
  }

  [[nodiscard]] std::vector<std::string> sharing() const override {
    if (recipe_.by_triplets) return {"the ranks share the walk over the triplets of all the bins"};
    std::vector<std::string> lines;
    const auto groups =
        place_.geometry.is_single_precision ? groups_in<float>() : groups_in<double>();
    lines.reserve(groups.size());
    for (const triplets::Group& group : groups) {
      lines.push_back(
          fmt::format("{} bins on a grid of {}", group.bins.size(), fmt::join(group.grid, " x ")));
    }
    return lines;
  }

  void prepare(const Allowance& memory) override {
    if (counts_) return;
    TriangleCounts counts;
    place_.timer.time("counts", [&] {
      place_.cache.once([&] {
        counts = cached_triangle_counts(summer(recipe_.bins, memory.before_fields), place_.cache,
                                        Progress(place_.observer, "triangle counts"));
      });
      place_.cache.pass_on(counts.bins, counts.triplets, counts.mean_k);
    });
    counts_ = std::move(counts);
  }

  [[nodiscard]] Bins filled_bins(const Allowance& memory) override {
    prepare(memory);
    return counts_->as_bins(recipe_.shells);
  }

  [[nodiscard]] Observable measure(const AnyIngredients& ingredients) const override {
    Observable all;
    for (const Form& form : recipe_.forms) {
      all.push_back(
          std::visit([&, this](const auto& in) { return spectrum(in, form); }, ingredients));
    }
    return all;
  }

 private:
  [[nodiscard]] triplets::TripletSummer summer(std::span<const Int3> bins, double bytes) const {
    return {place_.crew, place_.geometry.box, recipe_.shells, bins, recipe_.by_triplets, bytes};
  }

  template <class T>
  [[nodiscard]] BispectrumFormula<T> formula(const Form& form, std::span<const Int3> bins,
                                             double bytes) const {
    return {recipe_, form, summer(bins, bytes), place_.geometry.fixed_los};
  }

  template <class T>
  [[nodiscard]] std::vector<triplets::Group> groups_in() const {
    return formula<T>(recipe_.forms[0], recipe_.bins, place_.memory).groups();
  }

  template <class T>
  [[nodiscard]] Spectrum spectrum(const Ingredients<T>& in, const Form& form) const {
    const Int3 legs{form.tracers[0], form.tracers[1], form.tracers[2]};
    const bool is_auto = !form.is_cross();
    const CrossNormalisations norms{is_auto ? 0 : in.normaliser.cross_i22(in.sums),
                                    in.normaliser.cross_i33(in.sums, legs)};
    Spectrum result = formula<T>(form, counts_->bins, in.memory)
                          .measure(in.tracers, in.shared, norms, *counts_, place_.observer);
    if (is_auto) record_normalisations(result, in.sums[legs[0]], 1);
    return result;
  }

  template <class T>
  [[nodiscard]] Forecast costs_in(const Allowance& memory) const {
    const triplets::TripletSummer counter = summer(recipe_.bins, memory.before_fields);
    Forecast costs{.bytes_before_fields = counts_ ? 0 : triangle_count_bytes(counter)};
    if (!counts_) costs.effort.add("counts", triangle_count_effort(counter));
    Effort plain;
    Effort oriented;
    for (const Form& form : recipe_.forms) {
      const auto own = formula<T>(form, recipe_.bins, memory.beside_fields);
      costs.bytes = std::max(costs.bytes, own.bytes());
      plain += own.plain_effort();
      oriented += own.oriented_effort();
    }
    costs.effort.add("bispectrum", plain + oriented);
    const double seconds = (recipe_.by_triplets ? costs.effort.total() : oriented).core_seconds;
    if (seconds == 0) return costs;
    costs.direct_sums.push_back(
        {fmt::format("the sum over {:.1e} triplets", 2 * counter.walk_size().triplets),
         "lower bispectrum.kmax, or take fewer triangles", seconds});
    return costs;
  }

  BispectrumRecipe recipe_;
  Workplace place_;
  std::optional<TriangleCounts> counts_;
};

}  // namespace

std::unique_ptr<Measurer> BispectrumStatistic::measurer(const Workplace& place) const {
  const Shells own = shells(place.geometry);
  BispectrumRecipe recipe{own, settings_.shot_noise, settings_.method == TriangleMethod::triplets,
                          triangle_bins(own, settings_), forms(place.survey.tracers())};
  if (recipe.bins.empty()) {
    refuse("these shells make no bin of the set that bispectrum.triangles names");
  }
  return std::make_unique<BispectrumMeasurer>(std::move(recipe), place);
}

}  // namespace skypoles
