#pragma once

#include <omp.h>

#include <utility>
#include <vector>

#include "parallel/communicator.hpp"

namespace skypoles {

/// The ranks of a job, and the threads of each.
struct Team {
  Communicator comm;
  int threads = 1;

  /// Calls work(item, thread) for items 0 to count − 1, as threads come free. It must not throw.
  template <class Work>
  void for_each(Index count, Work work) const {
#pragma omp parallel for num_threads(threads) schedule(dynamic)
    for (Index item = 0; item < count; ++item) work(item, omp_get_thread_num());
  }

  /// The same, but an item always goes to the same thread, so per-thread sums are reproducible.
  template <class Work>
  void for_each_in_turn(Index count, Work work) const {
#pragma omp parallel for num_threads(threads) schedule(static, 1)
    for (Index item = 0; item < count; ++item) work(item, omp_get_thread_num());
  }

  /// One result of `make` for each thread.
  template <class Make>
  [[nodiscard]] auto per_thread(Make make) const {
    std::vector<decltype(make())> results;
    results.reserve(threads);
    for (int thread = 0; thread < threads; ++thread) results.push_back(make());
    return results;
  }

  /// Collective. The sum over threads and ranks of each thread's values.
  [[nodiscard]] std::vector<double> total(std::vector<std::vector<double>> parts) const {
    std::vector<double> sums = std::move(parts.front());
    for (std::size_t thread = 1; thread < parts.size(); ++thread) {
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += parts[thread][i];
    }
    comm.reduce(Reduction::sum, sums);
    return sums;
  }
};

}  // namespace skypoles
