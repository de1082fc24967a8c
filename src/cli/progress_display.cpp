#include "cli/progress_display.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <utility>

#include "core/text/wording.hpp"
#include "parallel/resources.hpp"

namespace skypoles::cli {
namespace {

constexpr int kBarWidth = 30;
constexpr std::string_view kClearLine = "\r\033[K";

/// mpirun gives its ranks pipes and pseudo-terminals wherever its own output goes.
bool launcher_has_terminal() {
  std::error_code unknown;
  const std::string target =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", getppid()), unknown);
  return target.starts_with("/dev/pts/") || target.starts_with("/dev/tty");
}

}  // namespace

std::string ProgressDisplay::erase() {
  return std::string(std::exchange(shown_, false) && style_ == Style::bar ? kClearLine : "");
}

std::string ProgressDisplay::update(std::string_view task, double fraction, double now) {
  if (task != task_) {
    task_ = task;
    started_ = shown_at_ = now;
  }
  const double elapsed = now - started_;
  if (fraction >= 1) {
    task_.clear();
    const bool logged = shown_ && style_ == Style::lines;
    return erase() + (logged ? fmt::format("{}: done in {}\n", task, duration(elapsed)) : "");
  }
  // Lines come further apart as time passes, so a long job does not flood its log.
  const double pause = style_ == Style::bar ? 0.25 : std::max(5.0, elapsed / 3);
  if (fraction <= 0 || now - shown_at_ < pause) return {};
  shown_at_ = now;
  shown_ = true;
  const std::string state = fmt::format("{:.0f}%, {} left", std::floor(100 * fraction),
                                        duration(elapsed * (1 - fraction) / fraction));
  if (style_ == Style::lines) return fmt::format("{}: {}\n", task, state);
  const std::string filled(static_cast<int>(fraction * kBarWidth), '#');
  return fmt::format("{}{:<22} [{:.<{}}] {}", kClearLine, task, filled, kBarWidth, state);
}

ProgressDisplay::Style progress_style() {
  const bool launched = environment_count("OMPI_COMM_WORLD_SIZE").has_value();
  const bool terminal = launched ? launcher_has_terminal() : isatty(STDERR_FILENO) == 1;
  return terminal ? ProgressDisplay::Style::bar : ProgressDisplay::Style::lines;
}

}  // namespace skypoles::cli
