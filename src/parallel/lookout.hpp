#pragma once

#include <atomic>
#include <exception>

#include "parallel/checkpoint.hpp"
#include "parallel/crew.hpp"

namespace skypoles {

/// Lets a long loop over threads report its progress and be stopped, with no thread waiting for
/// another. Only the calling thread, number 0, speaks to the observer.
class Lookout {
 public:
  /// The progress must outlive it.
  explicit Lookout(const Progress& progress) : progress_(progress) {}

  /// Whether this thread should do its next piece of work.
  bool goes_on(int thread, double fraction) {
    if (thread == 0 && !is_stopped_) look(fraction);
    return !is_stopped_;
  }

  /// Collective, after the loop. Throws if it was cut short on any rank.
  void finish(const Communicator& comm) const {
    if (failure_) std::rethrow_exception(failure_);
    checkpoint(comm, progress_, 1);
  }

 private:
  void look(double fraction) {
    try {
      progress_.report(fraction);
      if (progress_.should_stop()) is_stopped_ = true;
    } catch (...) {
      failure_ = std::current_exception();
      is_stopped_ = true;
    }
  }

  const Progress& progress_;
  std::atomic<bool> is_stopped_ = false;
  std::exception_ptr failure_;
};

/// Collective. Crew::for_each_in_turn, with a Lookout.
template <class Work>
void for_each_until_stopped(const Crew& crew, Index count, const Progress& progress, Work work) {
  Lookout lookout(progress);
  crew.for_each_in_turn(count, [&](Index item, int thread) {
    if (lookout.goes_on(thread, fraction_of(item, count))) work(item, thread);
  });
  lookout.finish(crew.comm);
}

}  // namespace skypoles
