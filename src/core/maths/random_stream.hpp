#pragma once

#include <cmath>
#include <cstdint>

#include "core/arithmetic.hpp"
#include "core/digest.hpp"

namespace skypoles {

/// Random numbers that depend only on a seed, a purpose and an index, so that a cell or an object
/// gets the same ones on whichever rank it falls. The generator is SplitMix64; the distributions
/// are spelt out because the standard library's differ between compilers.
class RandomStream {
 public:
  enum class Purpose : std::uint64_t {
    density = 1,
    galaxies = 2,
    randoms = 3,
    window = 4,
    covariance = 5
  };

  RandomStream(std::uint64_t seed, Purpose purpose, Index index)
      : state_(mix(mix(mix(seed) + static_cast<std::uint64_t>(purpose)) + index)) {}

  // These four make it a generator for Boost's distributions.
  using result_type = std::uint64_t;
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return ~result_type{0}; }
  result_type operator()() { return mix(state_ += 0x9E3779B97F4A7C15); }

  /// In (0, 1).
  double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }

  /// From 0 to count − 1.
  Index below(Index count) {
    return static_cast<Index>(uniform() * (1 - 0x1p-52) * static_cast<double>(count));
  }

  /// For small means: the time it takes grows with the mean.
  int poisson(double mean) {
    int count = -1;
    for (double time = 0; time <= mean; ++count) time -= std::log(uniform());
    return count;
  }

 private:
  std::uint64_t state_;
};

/// Any run of these points fills the unit cube more evenly than random ones would (Roberts 2018).
inline Vec3 even_point(Index index) {
  Vec3 point{0.8191725133961645, 0.6710436067037893, 0.5497004779019703};
  for (double& part : point) part = std::fmod(0.5 + part * static_cast<double>(index), 1.0);
  return point;
}

}  // namespace skypoles
