#pragma once

#include <hwy/targets.h>

#include <memory>
#include <span>
#include <vector>

#include "parallel/communicator.hpp"
#include "skypoles/catalog/catalog.hpp"
#include "sums/triplets/product_loops.hpp"
#include "support/checks.hpp"

namespace skypoles::test {

inline Communicator world() { return Communicator(MPI_COMM_WORLD); }

/// Deals out objects that every rank knows. Rank 1, if there is one, gets none.
inline std::shared_ptr<const Catalog> dealt(const Communicator& comm,
                                            std::span<const Object> objects) {
  std::vector<Object> own;
  for (int i = 0; i < count_of(objects); ++i) {
    const int turn = i % comm.size();
    if ((turn == 1 ? 0 : turn) == comm.rank()) own.push_back(objects[i]);
  }
  return memory_catalog("the objects", own);
}

/// Runs `check` with each instruction set that this processor has.
inline void for_each_vector_target(const std::function<void()>& check) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    SCOPED_TRACE(hwy::TargetName(target));
    EXPECT_EQ(triplets::vector_target(), hwy::TargetName(target));
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace skypoles::test
