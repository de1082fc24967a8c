#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "core/arithmetic.hpp"

namespace skypoles {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// The processor time that all this process's threads have taken, in seconds.
double processor_seconds();

/// What one rank spent in a stage.
struct Stage {
  std::string name;
  double seconds = 0;
  double seconds_in_mpi = 0;  ///< Waiting for other ranks, or moving data
  double bytes_sent = 0;
  double work_seconds = 0;  ///< Of processor time, outside MPI
  double messages = 0;
};

/// What is spent in named stages, in order of first use. Stages nest, and only the innermost
/// counts, so the stages add up to the whole.
class StageTimer {
 public:
  using Stages = std::vector<Stage>;

  /// Runs `work` as part of `stage`.
  template <class Work>
  decltype(auto) time(std::string_view stage, Work&& work) {
    const Scope scope(*this, stage);
    return std::forward<Work>(work)();
  }

  /// Runs a call of MPI, in which this rank sends so much.
  template <class Call>
  void communicate(Index bytes, Index messages, Call call) {
    const Stopwatch watch;
    const double before = processor_seconds();
    call();
    if (running_ == kIdle) return;
    Stage& stage = stages_[running_];
    stage.work_seconds -= processor_seconds() - before;
    stage.seconds_in_mpi += watch.seconds();
    stage.bytes_sent += static_cast<double>(bytes);
    stage.messages += static_cast<double>(messages);
  }

  /// Returns the stages so far and starts again. No stage may be running.
  Stages take() { return std::exchange(stages_, {}); }

 private:
  static constexpr int kIdle = -1;

  class Scope {
   public:
    Scope(StageTimer& timer, std::string_view stage)
        : timer_(timer), outer_(timer.switch_to(timer.index_of(stage))) {}
    ~Scope() { timer_.switch_to(outer_); }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    StageTimer& timer_;
    int outer_;
  };

  int index_of(std::string_view stage);
  /// Returns the stage that was running.
  int switch_to(int stage);

  Stages stages_;
  int running_ = kIdle;
  Stopwatch since_switch_;
  double processor_at_switch_ = 0;
};

}  // namespace skypoles
