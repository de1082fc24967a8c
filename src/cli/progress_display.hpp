#pragma once

#include <string>
#include <string_view>

namespace skypoles::cli {

/// Shows how far a long task is and how long it has left. Short tasks show nothing.
class ProgressDisplay {
 public:
  enum class Style { bar, lines };

  explicit ProgressDisplay(Style style) : style_(style) {}

  /// The text to write for a report made at time `now`, in seconds. It is mostly empty.
  std::string update(std::string_view task, double fraction, double now);
  /// The text that takes a bar off the screen, if one is there.
  std::string erase();

 private:
  Style style_;
  std::string task_;
  double started_ = 0;
  double shown_at_ = 0;
  bool shown_ = false;
};

/// A bar if standard error ends at a terminal, even through mpirun.
ProgressDisplay::Style progress_style();

}  // namespace skypoles::cli
