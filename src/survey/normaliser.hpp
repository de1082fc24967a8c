#pragma once

#include <optional>
#include <span>
#include <vector>

#include "survey/views/density_grid.hpp"
#include "survey/workplace.hpp"

namespace skypoles {

/// Finds I22, I33 and I44, of each tracer and between two, by the rule that the settings name.
class Normaliser {
 public:
  /// Whether both rules' values are wanted, if they come cheaply.
  enum class Rules { both, chosen };

  /// The settings and all of the place must outlive it. Refuses a rule that the randoms cannot
  /// meet.
  Normaliser(const Settings& settings, Workplace place, Rules wanted = Rules::both);

  /// For the log: which rule is taken, if the settings leave that open.
  static std::string describe_choice(const Settings& settings, const Census& randoms);

  /// What a rank holds between catalogues, and while it prepares.
  [[nodiscard]] double kept_bytes() const {
    return use_ == GridUse::always ? nodes() * sizeof(double) : 0;
  }
  [[nodiscard]] double peak_bytes() const {
    return nodes() *
           ((place_.geometry.needs_i44 ? 5.0 : 4.0) * sizeof(double) + DensityGrid::kStreamBytes);
  }
  [[nodiscard]] Effort effort(const Census& data) const;

  /// Collective. Assigns or loads the randoms, unless it has already.
  void prepare();

  /// Collective. Each tracer's sums, with their normalisations.
  std::vector<SurveySums> find(std::span<const TracerData> tracers);

  /// Collective. The normalisations that one tracer's data would have on average, were they α times
  /// as dense as its randoms. Those of a periodic box are for a density of 1.
  SurveySums expect(double alpha);

  /// Of the last find(). The tracers are counted from 0.
  [[nodiscard]] double cross_i22(std::span<const SurveySums> sums) const;
  [[nodiscard]] double cross_i33(std::span<const SurveySums> sums, const Int3& tracers) const;

  /// Weighted as in the normalisation of a spectrum with these tracers on its two or three legs.
  [[nodiscard]] DistanceSums distances(std::span<const SurveySums> sums,
                                       std::span<const int> tracers) const;

 private:
  /// The check is of the first catalogue, against a few randoms.
  enum class GridUse { none, check_once, always };

  [[nodiscard]] double nodes() const {
    return use_ == GridUse::none ? 0 : nodes_ * static_cast<double>(place_.survey.tracers());
  }
  [[nodiscard]] bool uses_mesh(const Census& randoms) const;
  [[nodiscard]] SurveySums plain_sums(const TracerData& tracer, Index number) const;
  [[nodiscard]] DistanceSums node_sum(Index which) const;
  [[nodiscard]] std::array<DistanceSums, 2> node_distances(Index tracer) const {
    return {node_sum(4 + tracer), node_sum(3 * tracer)};
  }
  bool load_randoms(Digest digest);
  void assign_randoms();
  void sum_quadruples();
  [[nodiscard]] double sampled_overlap(const Catalog& data) const;
  void choose(SurveySums& sums, const Census& data, Index tracer) const;
  void check_positive(const SurveySums& sums) const;
  void compare(const SurveySums& sums, double by_mesh, const Census& data,
               const Scanned& randoms) const;

  const Settings& settings_;
  Workplace place_;
  Extent extent_;
  double nodes_ = 0;  ///< On the fullest rank
  GridUse use_ = GridUse::none;
  std::optional<DensityGrid> grid_;
  std::vector<Buffer<double>> densities_;  ///< R, for each tracer
  /// The DistanceSums of R R R over distinct randoms, by how many are the second tracer's; and then
  /// those of each tracer's R R.
  std::vector<double> node_sums_;
  std::optional<double> quadruples_;  ///< Σ R⁴ over distinct randoms, if I44 needs it
  DistanceSums cross_overlap_{};      ///< The mesh I22 between the tracers
};

/// The mean redshift of a survey on the sky, weighted as in the normalisation of a spectrum with
/// these tracers on its legs.
std::optional<double> effective_redshift(const Survey& survey, const Normaliser& normaliser,
                                         std::span<const SurveySums> sums,
                                         std::span<const int> tracers);

}  // namespace skypoles
