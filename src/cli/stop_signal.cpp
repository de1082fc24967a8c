#include "cli/stop_signal.hpp"

#include <atomic>
#include <csignal>

namespace skypoles::cli {
namespace {

/// A signal handler has nowhere else to write.
std::atomic<bool> signalled = false;

}  // namespace

void catch_stop_signal() {
  struct sigaction action {};
  action.sa_handler = [](int /*signal*/) { signalled = true; };
  action.sa_flags = SA_RESTART;
  sigaction(SIGUSR1, &action, nullptr);
}

bool stop_was_signalled() { return signalled; }

}  // namespace skypoles::cli
