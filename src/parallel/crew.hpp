#pragma once

#include <omp.h>

#include <exception>
#include <utility>
#include <vector>

#include "parallel/communicator.hpp"

namespace skypoles {

/// Ranks that work together, and the threads of each: those of a job, or of one team of a Split.
struct Crew {
  Communicator comm;
  int threads = 1;
  int forced_teams = 0;  ///< For every step that can be split; 0 leaves it to the cost model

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

  /// Calls work(item) for no more items than threads, and the first on the calling thread. Once all
  /// have ended, it throws what the lowest item threw.
  template <class Work>
  void side_by_side(Index count, Work work) const {
    std::vector<std::exception_ptr> failures(count);
    for_each_in_turn(count, [&](Index item, int /*thread*/) {
      try {
        work(item);
      } catch (...) {
        failures[item] = std::current_exception();
      }
    });
    for (const std::exception_ptr& failure : failures) {
      if (failure) std::rethrow_exception(failure);
    }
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
