#include "core/timer.hpp"

#include <algorithm>

namespace skypoles {

int StageTimer::index_of(std::string_view stage) {
  const auto named = [&](const auto& entry) { return entry.name == stage; };
  const auto index = std::find_if(stages_.begin(), stages_.end(), named) - stages_.begin();
  if (index == std::ssize(stages_)) stages_.push_back({std::string(stage)});
  return static_cast<int>(index);
}

int StageTimer::switch_to(int stage) {
  if (running_ != kIdle) stages_[running_].seconds += since_switch_.seconds();
  since_switch_ = {};
  return std::exchange(running_, stage);
}

}  // namespace skypoles
