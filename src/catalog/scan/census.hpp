#pragma once

#include <array>
#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "catalog/mapped_catalog.hpp"
#include "catalog/scan/occupancy.hpp"
#include "catalog/scan/sketch.hpp"
#include "catalog/scan/spread.hpp"
#include "catalog/weighted_catalog.hpp"
#include "core/box.hpp"
#include "core/fingerprint.hpp"
#include "core/progress.hpp"
#include "parallel/crew.hpp"
#include "skypoles/catalog/catalog.hpp"

namespace skypoles {

/// Sums over objects, of completeness weight c, FKP weight f, w = c·f and density n̄.
struct WeightSums {
  double c = 0;
  double w = 0;
  double w_size = 0;  ///< Σ |w|
  double w2 = 0;
  double w3 = 0;
  double c_nbar_f2 = 0;
  double c_nbar2_f3 = 0;
  double w4 = 0;
  double c_nbar3_f4 = 0;
  std::array<std::array<double, 4>, 2>
      distances{};                     ///< c_nbar_f2 and c_nbar2_f3 times |x|, and so on to |x|⁴
  std::array<Vec3, 3> w_directions{};  ///< Σ w x̂^a x̂^b
};

/// Σ w^p Sℓm(x̂) for some ℓ, as [ℓ][ℓ + m].
using Moments = std::map<int, std::vector<double>>;

struct CensusRequest {
  bool has_observer = true;        ///< False if an object's own direction means nothing
  std::vector<int> moment_ells{};  ///< Ascending
  bool takes_any_sum = false;      ///< Whether the weights may add to 0 or less
  bool takes_sketch = false;
  bool takes_fingerprint = false;
  std::optional<Vec3> box{};  ///< A periodic one, whose occupancy is wanted
  Factor factor{};
};

/// What one pass over a catalogue finds: all that is needed to plan its measurement.
struct Census {
  Index objects = 0;
  WeightSums sums;
  Moments w2_moments;
  Moments w3_moments;
  Moments w4_moments;
  Extent extent;
  double nearest = 0;  ///< The least distance from the observer
  Sketch sketch;       ///< Empty unless it was asked for
  Digest digest = 0;   ///< Of the objects, in any order
  Spread spread;
  Fingerprint fingerprint;                     ///< Empty unless it was asked for
  std::shared_ptr<const Occupancy> occupancy;  ///< Likewise null

  GivenRange given;
  std::vector<std::string> doubts;  ///< The first few that its readers had

  struct Sampled {
    Vec3 position;
    double weight;  ///< c, times the objects that it stands for
    double fkp_weight;
  };
  /// Unlike the rest, this differs between ranks: evenly spaced ones of the objects read.
  std::vector<Sampled> sample;

  [[nodiscard]] double rms_weight() const { return std::sqrt(fraction_of(sums.w2, objects)); }
};

/// What assignment needs to know of two catalogues together, with the second's weights times
/// `factor`.
Census joined_census(const Census& first, const Census& second, double factor);

/// Collective. All in one pass. Refuses a catalogue with no objects or no weight.
std::vector<Census> take_censuses(const Crew& crew, const Catalog& catalog,
                                  std::span<const CensusRequest> requests,
                                  const Progress& progress);

inline Census take_census(const Crew& crew, const Catalog& catalog, const CensusRequest& request,
                          const Progress& progress) {
  return std::move(take_censuses(crew, catalog, {&request, 1}, progress).front());
}

}  // namespace skypoles
