#pragma once

#include <cstdio>
#include <string>
#include <string_view>

#include "cli/progress_display.hpp"
#include "core/timer.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles::cli {

/// Results go to standard output, and progress and complaints to standard error, from one rank.
class Console {
 public:
  explicit Console(bool speaks) : speaks_(speaks) {}

  /// From now on, only warnings and errors are shown.
  void hush() { quiet_ = true; }

  void print(std::string_view text) const {
    if (!quiet_) write(stdout, text);
  }
  void complain(std::string_view kind, std::string_view message) {
    write(stderr,
          display_.erase() + "skypoles: " + std::string(kind) + ": " + std::string(message) + "\n");
  }

  void complain_from_any_rank(std::string_view kind, std::string_view message) {
    if (speaks_) return complain(kind, message);
    Console(true).complain(kind, message);
  }

  /// Since the program started.
  [[nodiscard]] double seconds() const { return clock_.seconds(); }

  /// It must not outlive the console.
  Observer observer() {
    return {.progress =
                [this](std::string_view task, double fraction) {
                  if (!quiet_) write(stderr, display_.update(task, fraction, clock_.seconds()));
                },
            .warning = [this](std::string_view message) { complain("warning", message); },
            .note =
                [this](std::string_view message) {
                  if (!quiet_) complain("note", message);
                }};
  }

 private:
  void write(std::FILE* stream, std::string_view text) const {
    if (!speaks_ || text.empty()) return;
    std::fwrite(text.data(), 1, text.size(), stream);
    std::fflush(stream);
  }

  bool speaks_;
  bool quiet_ = false;
  Stopwatch clock_;
  ProgressDisplay display_{progress_style()};
};

}  // namespace skypoles::cli
