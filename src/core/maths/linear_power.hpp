#pragma once

namespace skypoles {

/// Today's linear matter power spectrum without baryon oscillations, for h = 0.68, Ωb = 0.049,
/// ns = 0.965 and σ8 = 0.81.
class LinearPower {
 public:
  static constexpr double kSigma8 = 0.81;

  explicit LinearPower(double omega_m);

  /// k is in h/Mpc and the result in (Mpc/h)³.
  [[nodiscard]] double operator()(double k) const;

 private:
  double omega_m_;
  double sound_horizon_;  ///< Mpc/h
  double suppression_;
  double amplitude_ = 1;
};

}  // namespace skypoles
