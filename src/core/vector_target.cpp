#include "core/vector_target.hpp"

#include <hwy/targets.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "core/refuse.hpp"
#include "core/text/parsing.hpp"
#include "core/text/wording.hpp"

namespace skypoles {
namespace {

/// Highway gives each target a bit, and a wider one a lower bit.
struct NamedTargets {
  std::string_view name;
  std::int64_t bits;
};

constexpr std::int64_t and_wider(std::int64_t target) { return target | (target - 1); }

constexpr std::array<NamedTargets, 4> kNamedTargets{{
    {"avx512", and_wider(HWY_AVX3)},
    {"avx2", HWY_AVX2},
    {"sse4", HWY_SSE4},
    {"scalar", HWY_EMU128 | HWY_SCALAR},
}};

}  // namespace

void limit_vector_target() {
  const char* given = std::getenv("SKYPOLES_VECTOR");
  const std::string name = lower_case(trim(given == nullptr ? "" : given));
  if (name.empty()) return;
  const auto* widest = std::ranges::find(kNamedTargets, name, &NamedTargets::name);
  if (widest == kNamedTargets.end()) {
    refuse("SKYPOLES_VECTOR: {} is not one of avx512, avx2, sse4, scalar", excerpt(given));
  }
  const std::int64_t wider = (widest->bits & -widest->bits) - 1;
  if ((HWY_TARGETS & ~wider) == 0) {
    refuse("SKYPOLES_VECTOR: this build has nothing as narrow as {}; build without -march", name);
  }
  hwy::DisableTargets(wider);
}

std::string_view vector_target_name() {
  const std::int64_t usable = hwy::SupportedTargets() & HWY_TARGETS;
  const std::int64_t widest = usable & -usable;
  for (const auto& [name, bits] : kNamedTargets) {
    if ((bits & widest) != 0) return name;
  }
  return hwy::TargetName(widest);
}

}  // namespace skypoles
