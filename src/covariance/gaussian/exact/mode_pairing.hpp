#pragma once

#include <vector>

#include "covariance/gaussian/exact/leg_functions.hpp"
#include "covariance/gaussian/exact/survey_waves.hpp"
#include "covariance/gaussian/field_powers.hpp"

namespace skypoles::gaussian {

/// The covariance between a block's products at one set of modes and at another, where each mode
/// goes with one of the other's. It is for one thread.
class ModePairing {
 public:
  using Places = std::array<NodeWaves::Place, 3>;

  /// All must outlive it.
  ModePairing(const FieldPowers& powers, const SurveyWaves& waves, const BinBlock& block);

  void set_first(const Sides& modes);
  /// `shifts` are where the first modes less these are, leg by leg.
  void set_second(const Sides& modes, const Places& shifts);
  /// Adds a factor times it to [member][member], with the second's modes taken in this order.
  void add(const Int3& order, double factor, double* sums);

 private:
  using Complex = std::complex<double>;

  /// What is known of one set of modes, leg by leg.
  struct End {
    Sides modes{};
    Sides directions{};
    std::array<std::array<TotalPower, 3>, 3> powers{};  ///< Between the tracers 11, 12 and 22
    Vec3 sizes{};  ///< The root_size() of a mode that α changes, or else 0
    std::array<std::vector<float>, 3> legendres{};
    std::array<std::vector<float>, 3> functions{};
  };

  void set(End& end, const Sides& modes) const;
  void set_covariances(int leg, int first, int second, const float* waves, float sign,
                       float* values);
  void pair_leg(int leg, int other_leg);
  void apply_alpha(int leg, int other_leg);

  const FieldPowers& powers_;
  const SurveyWaves& waves_;
  LegFunctions functions_;
  int legs_;
  Index nodes_;
  Index fields_;
  Index members_;
  std::vector<int> phases_;  ///< For each member, 1 if it is an imaginary part
  End first_;
  End second_;
  Places shifts_{};
  std::array<std::vector<float>, 3> covariances_;  ///< [leg][field][field][real or imaginary][node]
  std::array<std::vector<Complex>, 3> sums_;       ///< [leg][row][the second's row]
  std::vector<float> scratch_;
  std::vector<Complex> long_sums_;
};

}  // namespace skypoles::gaussian
