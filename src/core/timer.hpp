#pragma once

#include <chrono>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace skypoles {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Seconds spent in named stages, in order of first use. Stages nest, and time counts for the
/// innermost alone, so the stages add up to the whole.
class StageTimer {
 public:
  using Stages = std::vector<std::pair<std::string, double>>;

  /// Runs `work` as part of `stage`.
  template <class Work>
  decltype(auto) time(std::string_view stage, Work&& work) {
    const Scope scope(*this, stage);
    return std::forward<Work>(work)();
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
};

}  // namespace skypoles
