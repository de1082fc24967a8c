#include "campaign/claims.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <condition_variable>
#include <csignal>
#include <cstring>
#include <fstream>
#include <mutex>
#include <sstream>
#include <tuple>
#include <utility>

#include "skypoles/core/error.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_claim(const fs::path& path) {
  throw Error(fmt::format("cannot claim work through {}: {}", path.string(), std::strerror(errno)));
}

std::string first_line_of(const fs::path& path) {
  std::string line;
  std::ifstream file(path);
  std::getline(file, line);
  return line;
}

std::string this_machine() {
  std::error_code unknown;
  const std::string boot = first_line_of("/proc/sys/kernel/random/boot_id");
  const std::string processes = fs::read_symlink("/proc/self/ns/pid", unknown);
  if (boot.empty() || processes.empty()) return {};
  return fmt::format("{:016x}",
                     digest_of(first_line_of("/proc/sys/kernel/hostname") + boot + processes));
}

/// A zombie has died too, though nobody has waited for it.
bool has_died(pid_t process) {
  if (kill(process, 0) != 0) return errno == ESRCH;
  const std::string status = first_line_of(fmt::format("/proc/{}/stat", process));
  const std::size_t name_end = status.rfind(')');
  return name_end != std::string::npos && status.substr(name_end).starts_with(") Z");
}

double time_touched(const Descriptor& file) {
  struct stat status {};
  fstat(file.number(), &status);
  return static_cast<double>(status.st_mtim.tv_sec) +
         1e-9 * static_cast<double>(status.st_mtim.tv_nsec);
}

double node_time() {
  return std::chrono::duration<double>(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace

Claim::Claim(fs::path path, Descriptor file, std::chrono::milliseconds period)
    : path_(std::move(path)),
      file_(std::move(file)),
      heart_([this, period](const std::stop_token& stop) { beat(stop, period); }) {}

Claim::~Claim() { unlink(path_.c_str()); }

void Claim::beat(const std::stop_token& stop, std::chrono::milliseconds period) const {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any pause;
  while (!pause.wait_for(lock, stop, period, [&] { return stop.stop_requested(); })) {
    futimens(file_.number(), nullptr);
  }
}

Claims::Claims(fs::path folder, std::chrono::milliseconds lease)
    : folder_(std::move(folder)), lease_(lease), machine_(this_machine()) {}

// The nodes' own clocks may differ.
double Claims::file_system_time() const {
  const fs::path path = folder_ / "clock";
  const Descriptor clock(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (!clock.is_open()) fail_to_claim(path);
  futimens(clock.number(), nullptr);
  return time_touched(clock);
}

bool Claims::has_dead_holder(const Descriptor& file) const {
  std::array<char, 64> text{};
  if (read(file.number(), text.data(), text.size() - 1) <= 0) return false;
  pid_t process = 0;
  std::string machine;
  std::istringstream(text.data()) >> process >> machine;
  return process > 0 && !machine.empty() && machine == machine_ && has_died(process);
}

// A lapsed claim is never removed, since two jobs could race to do so. The next takes a new number.
template <class Clock>
std::pair<fs::path, bool> Claims::first_not_lapsed(Digest key, Clock now) const {
  const double lease = std::chrono::duration<double>(lease_).count();
  for (int number = 0;; ++number) {
    fs::path path = folder_ / fmt::format("lease-{:016x}-{}", key, number);
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file.is_open()) return {path, false};
    if (has_dead_holder(file)) continue;
    // Clocks that differ could hardly make an old claim look this fresh, and not for long.
    const double touched = time_touched(file);
    if (std::abs(node_time() - touched) < lease / 3 || now() - touched < lease) return {path, true};
  }
}

bool Claims::is_held(Digest key) const {
  return first_not_lapsed(key, [&] { return file_system_time(); }).second;
}

std::set<Digest> Claims::listed() const {
  constexpr std::string_view kPrefix = "lease-";
  std::set<Digest> keys;
  std::error_code missing;
  for (const auto& entry : fs::directory_iterator(folder_, missing)) {
    const std::string name = entry.path().filename();
    Digest key = 0;
    if (!name.starts_with(kPrefix)) continue;
    std::from_chars(name.data() + kPrefix.size(), name.data() + name.size(), key, 16);
    keys.insert(key);
  }
  return keys;
}

std::set<Digest> Claims::held() const {
  std::set<Digest> keys = listed();
  std::erase_if(keys, [&](Digest key) { return !is_held(key); });
  return keys;
}

std::unique_ptr<Claim> Claims::take(Digest key) const {
  const auto [path, is_held] = first_not_lapsed(key, [&] { return file_system_time(); });
  if (is_held) return nullptr;
  Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (!file.is_open() && errno == EEXIST) return nullptr;
  if (!file.is_open()) fail_to_claim(path);
  // On a full disk the claim stays nameless, and can only lapse.
  const std::string holder = fmt::format("{} {}\n", getpid(), machine_);
  std::ignore = write(file.number(), holder.data(), holder.size());
  return std::make_unique<Claim>(path, std::move(file), lease_ / 6);
}

bool Claims::seems_held_by_own_clock(Digest key) const {
  return first_not_lapsed(key, &node_time).second;
}

}  // namespace skypoles
