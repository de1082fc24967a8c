#pragma once

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <string>
#include <string_view>

#include "cli/progress_display.hpp"
#include "core/timer.hpp"
#include "skypoles/core/error.hpp"
#include "skypoles/core/observer.hpp"

namespace skypoles::cli {

/// Results go to standard output, and progress and complaints to standard error, from one rank.
class Console {
 public:
  explicit Console(bool speaks) : speaks_(speaks) {}

  /// From now on, only warnings and errors are shown.
  void hush() { quiet_ = true; }

  void print(std::string_view text) const {
    if (!quiet_ && !write(stdout, text) && output_fault_ == 0) output_fault_ = errno;
  }

  /// Throws if any of what was printed has been lost.
  void check_output() const {
    if (output_fault_ == 0) return;
    throw Error(std::string("cannot write to standard output: ") + std::strerror(output_fault_));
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
  // NOLINTNEXTLINE(modernize-use-nodiscard): a fault on standard error can be told to nobody
  bool write(std::FILE* stream, std::string_view text) const {
    if (!speaks_ || text.empty()) return true;
    return std::fwrite(text.data(), 1, text.size(), stream) == text.size() &&
           std::fflush(stream) == 0;
  }

  bool speaks_;
  bool quiet_ = false;
  mutable int output_fault_ = 0;  ///< The errno of the first
  Stopwatch clock_;
  ProgressDisplay display_{progress_style()};
};

}  // namespace skypoles::cli
