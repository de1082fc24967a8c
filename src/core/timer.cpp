#include "core/timer.hpp"

#include <algorithm>
#include <ctime>

namespace skypoles {

double processor_seconds() {
  timespec now{};
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

int StageTimer::index_of(std::string_view stage) {
  const auto named = [&](const auto& entry) { return entry.name == stage; };
  const auto index = std::find_if(stages_.begin(), stages_.end(), named) - stages_.begin();
  if (index == std::ssize(stages_)) stages_.push_back({std::string(stage)});
  return static_cast<int>(index);
}

int StageTimer::switch_to(int stage) {
  const double before = std::exchange(processor_at_switch_, processor_seconds());
  if (running_ != kIdle) {
    stages_[running_].seconds += since_switch_.seconds();
    stages_[running_].work_seconds += processor_at_switch_ - before;
  }
  since_switch_ = {};
  return std::exchange(running_, stage);
}

}  // namespace skypoles
