#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <functional>
#include <random>
#include <string>

#include "skypoles/core/error.hpp"
#include "skypoles/core/vec3.hpp"

namespace skypoles::test {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;

/// The message of the InputError that `action` throws.
inline std::string refusal(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}

  double real(double low, double high) {
    return std::uniform_real_distribution(low, high)(engine_);
  }
  int whole(int low, int high) { return std::uniform_int_distribution(low, high)(engine_); }
  Vec3 point(double low, double high) {
    return {real(low, high), real(low, high), real(low, high)};
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace skypoles::test
