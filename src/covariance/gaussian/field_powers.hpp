#pragma once

#include <array>
#include <vector>

#include "covariance/gaussian/power_model.hpp"
#include "survey/views/survey_grid.hpp"

namespace skypoles::gaussian {

/// The power between any two of a cap's fields, each scaled to have an I22 of 1. The fields of one
/// tracer are taken to cluster alike, whatever their weights.
class FieldPowers {
 public:
  static constexpr int kMostFields = 6;
  /// [field][source]. Each field is a sum of independent sources with these amplitudes.
  using Amplitudes = std::array<std::array<double, kMostFields>, kMostFields>;

  struct Measured {
    PowerModel model;
    double i22;
  };

  /// With the first weighting, of the tracers 11 and perhaps 12 and 22. A box has no grid.
  FieldPowers(std::vector<Measured> measured, const SurveyGrid* grid);

  [[nodiscard]] const FieldList& fields() const { return fields_; }
  [[nodiscard]] double i22(int field) const { return i22_[field]; }
  [[nodiscard]] const PowerModel& of_tracers(int first, int second) const {
    return measured_[fields_.tracer(first) + fields_.tracer(second)].model;
  }
  /// What a source's part of that is multiplied by.
  [[nodiscard]] double scale(Source source, int first, int second) const {
    return scales_[first * count_of(i22_) + second][static_cast<int>(source)];
  }

  /// From that of their tracers.
  [[nodiscard]] TotalPower between(int first, int second, TotalPower power) const {
    const auto [of_clustering, of_noise] = scales_[first * count_of(i22_) + second];
    power.poles = plus(scaled(power.poles, of_clustering), {power.split(power.poles[0])[1], 0, 0},
                       of_noise - of_clustering);
    power.noise *= of_noise;
    return power;
  }
  [[nodiscard]] TotalPower between(int first, int second, double k) const {
    return between(first, second, of_tracers(first, second)(k));
  }
  /// For modes with this cosine to the line of sight, or for the monopole.
  [[nodiscard]] Amplitudes amplitudes(double k, std::optional<double> mu) const;

  /// Cholesky's factor of covariance(first, second), with every correlation held within 1.
  template <class Covariance>
  [[nodiscard]] Amplitudes factor_of(Covariance covariance) const {
    Amplitudes rows{};
    for (int i = 0; i < fields_.size(); ++i) {
      double left = covariance(i, i);
      for (int j = 0; j < i && left > 0; ++j) {
        if (rows[j][j] == 0) continue;
        const double own = covariance(i, j) - dot_product(rows[i].data(), rows[j].data(), j);
        rows[i][j] = std::clamp(own / rows[j][j], -std::sqrt(left), std::sqrt(left));
        left -= square(rows[i][j]);
      }
      rows[i][i] = std::sqrt(std::max(left, 0.0));
    }
    return rows;
  }

 private:
  void find_scales(const SurveyGrid& grid);

  std::vector<Measured> measured_;
  FieldList fields_;
  std::vector<double> i22_;
  std::vector<std::array<double, 2>> scales_;  ///< [field][field][source]
};

/// Where a source of two fields' power is, as its part in each of a grid's filled cells.
SurveyGrid::OnCells profile_of(const SurveyGrid& grid, Source source, int first, int second);

}  // namespace skypoles::gaussian
