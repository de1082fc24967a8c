#include <cmath>
#include <optional>

#include "core/refuse.hpp"
#include "statistics/trispectrum/disconnected.hpp"
#include "statistics/trispectrum/quadruplet_bins.hpp"
#include "statistics/trispectrum/trispectrum.hpp"
#include "sums/quadruplets/gram.hpp"

namespace skypoles {
namespace {

using quadruplets::ConvolutionDemand;
using quadruplets::Levels;

template <class T>
class TrispectrumMeasurer final : public Measurer {
 public:
  TrispectrumMeasurer(TrispectrumSettings settings, Form form, Shells shells, Workplace place)
      : settings_(std::move(settings)),
        form_(std::move(form)),
        shells_(std::move(shells)),
        place_(place),
        ells_(settings_.map_ells()),
        bins_(count_of(quadruplet_bins(shells_))),
        noise_(ells_, place.geometry.fixed_los) {}

  [[nodiscard]] Index bins() const override { return bins_; }

  /// The masks, the companions' maps, and each bin's labels and sums.
  [[nodiscard]] double kept_bytes() const override {
    const Index masks = settings_.has_shot_noise ? noise_.harmonics() : 0;
    return map_bytes(masks + (settings_.companions.empty() ? 0 : 2 * count_of(ells_))) +
           static_cast<double>(bins_ * (200 + 120 * count_of(ells_)));
  }

  [[nodiscard]] Forecast costs(const Census& /*data*/, const Allowance& memory) const override {
    const auto& [crew, box] = std::tie(place_.crew, place_.geometry.box);
    const Index orders = count_of(ells_);
    const auto making = ConvolutionDemand::of(crew, box, shells_, orders, sizeof(T));
    const Index grams = (settings_.has_shot_noise ? 2 : 1) + (settings_.companions.empty() ? 0 : 2);
    Forecast costs{.bytes = map_bytes(2 * orders) + making.bytes};
    Effort effort = making.effort + quadruplets::gram_effort(crew, box, shells_, 2 * sizeof(T)) *
                                        static_cast<double>(grams * orders);
    if (settings_.has_shot_noise) {
      const auto summer = noise_.summer(crew, box, shells_, memory.beside_fields - source_bytes());
      costs.bytes = std::max(costs.bytes, source_bytes() + summer.bytes());
      effort += summer.effort();
    }
    costs.effort.add("trispectrum", effort);
    if (!counts_) costs.include(preparing_costs(memory));
    return costs;
  }

  [[nodiscard]] std::vector<std::string> sharing() const override {
    return {"the ranks share the planes of each grid, and the modes of each pair of shells"};
  }

  void prepare(const Allowance& memory) override {
    if (counts_) return;
    place_.timer.time("counts", [&] {
      const Levels& levels = levels_.emplace(place_.crew, place_.geometry.box, shells_);
      QuadrupletCounts counts(levels, memory.before_fields - count_bytes(),
                              Progress(place_.observer, "quadruplet counts"));
      auto pairs = std::exchange(counts.pairs, {});
      if (settings_.has_shot_noise) {
        noise_.prepare(levels, std::move(pairs),
                       Progress(place_.observer, "masks of pairs of shells"));
      }
      companions_.emplace(levels, counts_.emplace(std::move(counts)).filled);
    });
  }

  [[nodiscard]] Index companions_taken() const override {
    return companions_ ? companions_->size() : 0;
  }

  void take_companion(const AnyIngredients& ingredients) override {
    const auto& in = std::get<Ingredients<T>>(ingredients);
    if (companions_->size() == 0 && settings_.has_shot_noise && !place_.geometry.fixed_los) {
      companions_->set_randoms(pairs_of_randoms(in));
    }
    companions_->add(distinct_pairs(in, maps_of(in.tracers[0].f)));
  }

  [[nodiscard]] Observable measure(const AnyIngredients& ingredients) const override {
    const auto& in = std::get<Ingredients<T>>(ingredients);
    MapsByOrder<T> maps = maps_of(in.tracers[0].f);
    const SumsByOrder raw = raw_sums(maps);
    DistinctPairs<T> pairs = distinct_pairs(in, std::move(maps));
    if (settings_.has_shot_noise || !settings_.companions.empty()) {
      pairs.squares = paired_sums(*levels_, counts_->filled, pairs.maps, pairs.maps);
    }
    const SumsByOrder disconnected = disconnected_sums(in, pairs);
    pairs.maps.clear();
    return {spectrum_of(in, raw, noise_sums(in, raw, pairs.squares), disconnected)};
  }

 private:
  /// Of so many real maps for each pair of shells.
  [[nodiscard]] double map_bytes(Index maps) const {
    return static_cast<double>(maps * sizeof(T)) *
           Levels::map_size(place_.geometry.box, shells_, place_.crew.comm.size());
  }

  [[nodiscard]] double count_bytes() const { return map_bytes(std::is_same_v<T, float> ? 2 : 1); }

  [[nodiscard]] double source_bytes() const {
    return static_cast<double>((2 * noise_.harmonics() + count_of(ells_)) * 2 * sizeof(T)) *
           ModeSet::estimate_size(place_.geometry.box, shells_.kmax(), place_.crew.comm.size());
  }

  [[nodiscard]] Forecast preparing_costs(const Allowance& memory) const {
    const auto& [crew, box] = std::tie(place_.crew, place_.geometry.box);
    const double counts = count_bytes();
    const auto counting = ConvolutionDemand::of(crew, box, shells_, 1, sizeof(double));
    const auto lengths =
        QuadrupletCounts::length_sums(crew, box, shells_, memory.before_fields - counts);
    const bool has_masks = settings_.has_shot_noise && noise_.harmonics() > 1;
    const auto masking =
        has_masks ? ConvolutionDemand::of(crew, box, shells_, noise_.harmonics() - 1, sizeof(T))
                  : ConvolutionDemand{};
    return {.bytes_before_fields =
                std::max(counts + std::max(counting.bytes, lengths.bytes()), masking.bytes),
            .effort = {"counts", counting.effort + lengths.effort() + masking.effort}};
  }

  /// Of all pairs of objects, with each one's own.
  [[nodiscard]] MapsByOrder<T> maps_of(const Fields<T>& f) const {
    MapsByOrder<T> maps(ells_.size());
    std::vector<Field<T>> fields;
    for (std::size_t order = 0; order < ells_.size(); ++order) {
      fields.push_back(f.multipole_on(levels_->modes, ells_[order]));
      maps[order].resize(quadruplets::pair_index(shells_.size(), 0));
    }
    const auto keep = [&](Index order, Index pair, Field<T> map) {
      maps[order][pair] = std::move(map);
    };
    quadruplets::convolve<T>(*levels_, fields, fields[0], keep,
                             Progress(place_.observer, "maps of pairs of shells"));
    return maps;
  }

  /// A_1 A_2 A_3 A_4, which is the same in each pairing.
  [[nodiscard]] SumsByOrder raw_sums(const MapsByOrder<T>& maps) const {
    SumsByOrder sums;
    for (const auto& own : maps) {
      const auto table = quadruplets::gram(*levels_, own, maps[0], quadruplets::Pairings::in_order);
      std::vector<double>& of_order = sums.emplace_back();
      for (const quadruplets::Bin& bin : counts_->filled) of_order.push_back(table.paired(bin, 1));
    }
    return sums;
  }

  /// In a box, the mean density takes the place of α.
  [[nodiscard]] DistinctPairs<T> distinct_pairs(const Ingredients<T>& in,
                                                MapsByOrder<T> maps) const {
    const Tracer<T>& tracer = in.tracers[0];
    const double unit = square(tracer.f.set.unit);
    if (settings_.has_shot_noise) noise_.remove_pairs(*levels_, tracer.g, unit, maps);
    const double alpha2 =
        place_.geometry.fixed_los ? std::sqrt(tracer.sums.i44) : square(tracer.sums.alpha);
    const Scanned& data = in.data[0].data;
    return {std::move(maps), {}, unit / alpha2, data.census.digest, data.catalog.name()};
  }

  /// Their A_ij, but for its sign, in the unit of this catalogue's maps.
  [[nodiscard]] MapsByOrder<T> pairs_of_randoms(const Ingredients<T>& in) const {
    const FieldSet<T> g = in.make_g_of_randoms();
    MapsByOrder<T> maps(ells_.size());
    for (auto& own : maps) {
      for (int a = 0; a < shells_.size(); ++a) {
        for (int b = 0; b <= a; ++b) own.emplace_back(levels_->of_shell[a].size());
      }
    }
    const double unit = square(in.tracers[0].f.set.unit / in.sums[0].alpha);
    noise_.remove_pairs(*levels_, {place_.crew, g, {}}, unit, maps);
    return maps;
  }

  [[nodiscard]] SumsByOrder disconnected_sums(const Ingredients<T>& in,
                                              const DistinctPairs<T>& pairs) const {
    if (settings_.disconnected == Disconnected::companions) return companions_->disconnected(pairs);
    if (settings_.disconnected == Disconnected::none) return zeros();
    return own_disconnected(*levels_, counts_->filled, ells_, pairs.maps, in.tracers[0].f);
  }

  /// distinct = Σ D_ij D_kl − 2 raw + 2 (Σ A_ijk A_l − 3 A_1234), and this is raw less that.
  [[nodiscard]] SumsByOrder noise_sums(const Ingredients<T>& in, const SumsByOrder& raw,
                                       const SumsByOrder& squares) const {
    if (!settings_.has_shot_noise) return zeros();
    SumsByOrder sums = noise_.of_three_or_four(*levels_, in.tracers[0], counts_->filled,
                                               in.memory - source_bytes(),
                                               Progress(place_.observer, "their shot noise"));
    for (std::size_t order = 0; order < sums.size(); ++order) {
      for (std::size_t bin = 0; bin < sums[order].size(); ++bin) {
        sums[order][bin] = 3 * raw[order][bin] - squares[order][bin] - 2 * sums[order][bin];
      }
    }
    return sums;
  }

  [[nodiscard]] SumsByOrder zeros() const {
    return {ells_.size(), std::vector<double>(counts_->filled.size())};
  }

  [[nodiscard]] Spectrum spectrum_of(const Ingredients<T>& in, const SumsByOrder& raw,
                                     const SumsByOrder& noise,
                                     const SumsByOrder& disconnected) const {
    Spectrum spectrum = form_.blank_spectrum(counts_->bins, in.sums[0].i44);
    const double unit = std::pow(in.tracers[0].f.set.unit, 4) / spectrum.normalization;
    for (Multipole& multipole : spectrum.multipoles) {
      const Index order = std::ranges::find(ells_, multipole.ell) - ells_.begin();
      for (Index bin = 0; bin < spectrum.size(); ++bin) {
        const double factor =
            fraction_of((2 * multipole.ell + 1) * unit, spectrum.bins.counts[bin]);
        multipole.values[bin] =
            factor * (raw[order][bin] - noise[order][bin] - disconnected[order][bin]);
        multipole.shot_noise[bin] = factor * noise[order][bin];
        multipole.disconnected.push_back(factor * disconnected[order][bin]);
      }
    }
    return spectrum;
  }

  TrispectrumSettings settings_;
  Form form_;
  Shells shells_;
  Workplace place_;
  std::vector<int> ells_;
  Index bins_;
  TrispectrumNoise<T> noise_;
  std::optional<Levels> levels_;
  std::optional<QuadrupletCounts> counts_;
  std::optional<Companions<T>> companions_;
};

}  // namespace

std::unique_ptr<Measurer> trispectrum_measurer(const TrispectrumSettings& settings,
                                               const Form& form, Shells shells,
                                               const Workplace& place) {
  if (place.survey.tracers() > 1) refuse("[trispectrum] is for one tracer; leave out data2");
  check_countable(place.geometry.box, shells);
  if (place.geometry.is_single_precision) {
    return std::make_unique<TrispectrumMeasurer<float>>(settings, form, std::move(shells), place);
  }
  return std::make_unique<TrispectrumMeasurer<double>>(settings, form, std::move(shells), place);
}

}  // namespace skypoles
