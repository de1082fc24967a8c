#pragma once

#include <vector>

#include "core/maths/bessel.hpp"
#include "form/form.hpp"

namespace skypoles {

// Two objects are s = x − x′ apart, and the field with the multipole is the first's.

/// What a pair adds to a multipole, averaged over the directions of q, is Σ jn(q s) Tn.
class PairWeight {
 public:
  explicit PairWeight(const Weight& multipole);

  /// Tn, for the cosines of ŝ with x̂ and with x̂′.
  [[nodiscard]] Bessels operator()(double mu, double other_mu) const;

 private:
  struct Term {
    Harmonic first;
    Harmonic second;
    Bessels factors;
  };
  std::vector<Term> terms_;
};

/// A term of a row's kernel: value · s^power · jn(q s) · the window's multipole weighted by
/// |x|^−power.
struct Coupling {
  int bessel;
  int power;
  int order;
  double value;
};

/// Those that are not zero, for the window's orders up to kMaxEll. With `wide_angle`, the theory's
/// line of sight is to the pair's midpoint, and otherwise to x.
std::vector<Coupling> couplings_of(const Weight& multipole, int theory_ell, bool wide_angle);

/// The square of the Wigner symbol (a b c; 0 0 0), which is half the integral of La Lb Lc.
double wigner_squared(int a, int b, int c);

}  // namespace skypoles
