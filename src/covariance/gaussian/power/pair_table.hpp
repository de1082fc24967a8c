#pragma once

#include <vector>

#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// A survey's pairs of points, by the cosines μ and μ′ that their separation makes with their lines
/// of sight.
class PairTable {
 public:
  struct Group {
    double mu;
    double other_mu;
    /// Its part in the mean over directions and over the box of profile(x) profile(x′).
    double overlap;
  };

  explicit PairTable(const SurveyGrid& grid);

  /// Those that are not empty.
  [[nodiscard]] std::vector<Group> groups(double separation) const;

 private:
  struct Ray {
    Vec3 start;
    Vec3 direction;
  };
  /// The rays that start at one μ.
  struct Fan {
    double mu;
    double weight;
    std::vector<Ray> rays{};
  };

  const SurveyGrid& grid_;
  std::vector<Fan> fans_;
};

}  // namespace skypoles::gaussian
