#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "parallel/plans/rates.hpp"

namespace skypoles {

/// What some work is expected to cost. The times are for the core of the table of rates.
struct Effort {
  double core_seconds = 0;  ///< Of the work itself, however it is shared
  double bytes_sent = 0;    ///< By all ranks
  /// What the busiest rank works beyond an equal part: for an uneven share, and for what every rank
  /// repeats.
  double excess_seconds = 0;
  double messages = 0;  ///< From the busiest rank
  int teams = 1;        ///< That share its largest step

  [[nodiscard]] double busiest_seconds(int ranks) const {
    return core_seconds / ranks + excess_seconds;
  }

  /// With the network's time.
  [[nodiscard]] double seconds(int ranks) const {
    return busiest_seconds(ranks) + rates::kSentByte * bytes_sent / ranks +
           rates::kMessage * messages;
  }

  /// Work of which the busiest rank does a certain part.
  static Effort shared(double seconds, double busiest_part, int ranks) {
    return {seconds, 0, seconds * std::max(0.0, busiest_part - 1.0 / ranks)};
  }

  static Effort of_fresh_memory(double bytes) {
    return {.excess_seconds = rates::kFreshByte * bytes};
  }

  Effort operator+(const Effort& other) const {
    return {core_seconds + other.core_seconds, bytes_sent + other.bytes_sent,
            excess_seconds + other.excess_seconds, messages + other.messages,
            other.core_seconds > core_seconds ? other.teams : teams};
  }
  Effort operator*(double times) const {
    return {core_seconds * times, bytes_sent * times, excess_seconds * times, messages * times,
            teams};
  }
  Effort& operator+=(const Effort& other) { return *this = *this + other; }
};

/// Efforts by the stage that a StageTimer will count them in, in order of first use.
class StageEfforts {
 public:
  StageEfforts() = default;
  StageEfforts(std::string_view stage, const Effort& effort) { add(stage, effort); }

  void add(std::string_view stage, const Effort& effort) {
    const auto found = std::ranges::find(stages_, stage, &Entry::first);
    (found == stages_.end() ? stages_.emplace_back(stage, Effort{}) : *found).second += effort;
  }

  StageEfforts& operator+=(const StageEfforts& other) {
    for (const auto& [stage, effort] : other) add(stage, effort);
    return *this;
  }

  [[nodiscard]] Effort total() const {
    Effort sum;
    for (const Entry& entry : stages_) sum += entry.second;
    return sum;
  }

  using Entry = std::pair<std::string, Effort>;
  [[nodiscard]] std::vector<Entry>::const_iterator begin() const { return stages_.begin(); }
  [[nodiscard]] std::vector<Entry>::const_iterator end() const { return stages_.end(); }

 private:
  std::vector<Entry> stages_;
};

}  // namespace skypoles
