#include "window/bispectrum/node_loops.hpp"

// Highway compiles this file once for each vector target, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "window/bispectrum/node_loops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace skypoles::sampled::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void add_to_nodes_here(std::span<const NodeRun> runs, std::span<const float> values, float* sums) {
  const hn::CappedTag<float, kNodePadding> d;
  const std::size_t depth = values.size();
  for (const NodeRun& run : runs) {
    const std::array<float, 4> weights = run.weights;
    float* first = sums + run.first * depth;
    for (std::size_t i = 0; i < depth; i += hn::Lanes(d)) {
      const auto value = hn::LoadU(d, &values[i]);
      for (std::size_t node = 0; node < weights.size(); ++node) {
        float* sum = first + node * depth + i;
        hn::StoreU(hn::MulAdd(hn::Set(d, weights[node]), value, hn::LoadU(d, sum)), d, sum);
      }
    }
  }
}

}  // namespace skypoles::sampled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace skypoles::sampled {

HWY_EXPORT(add_to_nodes_here);

void add_to_nodes(std::span<const NodeRun> runs, std::span<const float> values, float* sums) {
  HWY_DYNAMIC_DISPATCH(add_to_nodes_here)(runs, values, sums);
}

}  // namespace skypoles::sampled
#endif
