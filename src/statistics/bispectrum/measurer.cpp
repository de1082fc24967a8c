#include <fmt/ranges.h>

#include <optional>
#include <utility>

#include "statistics/bispectrum/formula.hpp"

namespace skypoles {
namespace {

class BispectrumMeasurer final : public Measurer {
 public:
  BispectrumMeasurer(BispectrumRecipe recipe, Workplace place)
      : recipe_(std::move(recipe)), place_(std::move(place)) {}

  [[nodiscard]] Index bins() const override { return count_of(recipe_.bins); }

  /// Each bin's indices, counts and results, and their copies in the file's image.
  [[nodiscard]] double kept_bytes() const override {
    return static_cast<double>(recipe_.bins.size() * recipe_.tracers.size() *
                               (200 + 80 * recipe_.multipoles.size()));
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

  [[nodiscard]] Observable measure(const AnyIngredients& ingredients) const override {
    Observable all;
    for (const Int3& legs : recipe_.tracers) {
      all.push_back(
          std::visit([&, this](const auto& in) { return spectrum(in, legs); }, ingredients));
    }
    return all;
  }

 private:
  [[nodiscard]] triplets::TripletSummer summer(std::span<const Int3> bins, double bytes) const {
    return {place_.crew, place_.geometry.box, recipe_.shells, bins, recipe_.by_triplets, bytes};
  }

  template <class T>
  [[nodiscard]] std::vector<triplets::Group> groups_in() const {
    return BispectrumFormula<T>(recipe_, summer(recipe_.bins, place_.memory), {}).groups();
  }

  template <class T>
  [[nodiscard]] Spectrum spectrum(const Ingredients<T>& in, const Int3& legs) const {
    const bool is_auto = legs[0] == legs[1] && legs[1] == legs[2];
    const CrossNormalisations norms{is_auto ? 0 : in.normaliser.cross_i22(in.sums),
                                    in.normaliser.cross_i33(in.sums, legs)};
    Spectrum result = BispectrumFormula<T>(recipe_, summer(counts_->bins, in.memory), legs)
                          .measure(in.tracers, in.shared, norms, *counts_, place_.observer);
    if (is_auto) record_normalisations(result, in.sums[legs[0]], 1);
    if (legs != Int3{}) {
      result.tracers = fmt::format("{}{}{}", legs[0] + 1, legs[1] + 1, legs[2] + 1);
    }
    return result;
  }

  template <class T>
  [[nodiscard]] Forecast costs_in(const Allowance& memory) const {
    const triplets::TripletSummer counter = summer(recipe_.bins, memory.before_fields);
    Forecast costs{.bytes_before_fields = counts_ ? 0 : triangle_count_bytes(counter)};
    if (!counts_) costs.effort.add("counts", triangle_count_effort(counter));
    Effort plain;
    Effort oriented;
    for (const Int3& legs : recipe_.tracers) {
      const BispectrumFormula<T> formula(recipe_, summer(recipe_.bins, memory.beside_fields), legs);
      costs.bytes = std::max(costs.bytes, formula.bytes());
      plain += formula.plain_effort();
      oriented += formula.oriented_effort();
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
  return std::make_unique<BispectrumMeasurer>(recipe(place.geometry, count_of(place.randoms)),
                                              place);
}

}  // namespace skypoles
