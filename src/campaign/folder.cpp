#include "campaign/folder.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <fstream>
#include <numeric>
#include <utility>

#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "observable/files/result_file.hpp"
#include "observable/files/stored_kind.hpp"
#include "skypoles/core/error.hpp"
#include "storage/atomic_file.hpp"
#include "storage/shared_folder.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

bool is_extension(const std::string& suffix) {
  if (suffix == ".h5" || suffix == ".hdf5" || suffix == ".bz2") return true;
  const auto is_letter = [](unsigned char c) { return std::isalpha(c) != 0; };
  return suffix.size() > 1 && std::all_of(suffix.begin() + 1, suffix.end(), is_letter);
}

std::vector<std::string> names_in(const fs::path& folder) {
  std::vector<std::string> names;
  std::error_code missing;
  for (const auto& entry : fs::directory_iterator(folder, missing)) {
    names.push_back(entry.path().filename());
  }
  return names;
}

std::vector<std::string> lines_of_notes(const fs::path& folder) {
  std::vector<std::string> lines;
  for (const std::string& note : names_in(folder)) {
    if (target_of_draft(note)) continue;
    std::ifstream file(folder / note);
    for (std::string line; std::getline(file, line);) lines.push_back(line);
  }
  return lines;
}

/// A note is a convenience, and a full disk must not turn it into a second error.
void leave_note(const fs::path& path, const std::string& text) {
  try {
    AtomicFile file(path, true);
    file.write(text);
    file.commit();
  } catch (const Error&) {
    return;
  }
}

}  // namespace

std::string mock_name(const fs::path& file) {
  fs::path name = file.filename();
  while (is_extension(lower_case(name.extension().string()))) name = name.stem();
  return name;
}

std::set<std::string> results_in(const fs::path& folder) {
  std::set<std::string> names;
  for (const fs::path file : names_in(folder)) {
    if (file.extension() != ".h5") continue;
    names.insert(file.stem());
  }
  return names;
}

std::vector<fs::path> result_files_in(const fs::path& folder, const std::set<std::string>& names) {
  std::vector<fs::path> files;
  for (const std::string& name : names) {
    const StoredKind kind =
        stored_kind(files.emplace_back(CampaignFolder::result_in(folder, name)));
    if (kind == StoredKind::covariance || kind == StoredKind::window) files.pop_back();
  }
  return files;
}

CampaignFolder::CampaignFolder(fs::path path)
    : path_(std::move(path)), state_(path_ / ".campaign"), claims_(state_ / "claims") {}

void CampaignFolder::make(const Communicator& comm) const {
  std::optional<AtomicFile> mark;
  comm.on_root([&] {
    std::error_code error;
    for (const char* part : {"checks", "claims", "failed", "line", "rosters"}) {
      fs::create_directories(state_ / part, error);
      if (!error) continue;
      const std::string message =
          fmt::format("cannot make the campaign's folder {}: {}", path_.string(), error.message());
      if (error == std::errc::no_space_on_device) throw Error(message);
      throw InputError(message);
    }
    fs::create_directory(cache_in(path_), error);  // A campaign can do without
    mark.emplace(state_ / "mark", true);
  });
  require_shared(comm, state_ / comm.from_root(mark ? mark->draft().filename() : ""), path_);
}

bool CampaignFolder::is_begun() const {
  std::error_code missing;
  return is_directory(state_, missing) || !whole_results().empty();
}

std::set<std::string> CampaignFolder::whole_results() const {
  std::set<std::string> names = finished();
  std::erase_if(names, [&](const std::string& name) {
    const fs::path file = result_in(path_, name);
    return is_cut_short(file) || stored_kind(file) != StoredKind::result;
  });
  return names;
}

std::optional<fs::path> CampaignFolder::set_aside(const std::string& name) const {
  const fs::path file = result_in(path_, name);
  const auto claim = claim_mock(name);
  if (!claim || !is_cut_short(file)) return std::nullopt;
  fs::path aside = fs::path(file) += ".damaged";
  fs::rename(file, aside);
  return aside;
}

void CampaignFolder::record_checks(std::span<const Digest> checks) const {
  if (checks.empty()) return;
  leave_note(state_ / "checks" / fmt::format("{:016x}", digest_of(checks)),
             fmt::format("{}\n", fmt::join(checks, "\n")));
}

std::vector<Digest> CampaignFolder::checks() const {
  std::vector<Digest> checks;
  for (const std::string& line : lines_of_notes(state_ / "checks")) {
    std::from_chars(line.data(), line.data() + line.size(), checks.emplace_back());
  }
  return checks;
}

std::unique_ptr<Claim> CampaignFolder::claim_mock(const std::string& name) const {
  return claims_.take(key_of_mock(name));
}

fs::path CampaignFolder::sample_of(Digest job) const {
  return state_ / "line" / fmt::format("{:016x}.h5", job);
}

// Only one job can make the file of a place, and none is ever removed.
std::optional<Digest> CampaignFolder::join_line(Digest job) const {
  const auto file_of = [&](Index place) { return state_ / "line" / std::to_string(place); };
  const std::vector<std::string> names = names_in(state_ / "line");
  Index own = std::ranges::count_if(
      names, [](const std::string& name) { return name.find('.') == std::string::npos; });
  for (;; ++own) {
    try {
      AtomicFile file(file_of(own), false);
      file.write(std::to_string(job));
      file.commit();
      break;
    } catch (const InputError&) {
      if (!exists(file_of(own))) throw;
    }
  }
  for (Index place = 0; place < own; ++place) {
    Digest earlier = 0;
    if (std::ifstream(file_of(place)) >> earlier && is_held(earlier)) return earlier;
  }
  return std::nullopt;
}

bool CampaignFolder::has_cache() const {
  return std::ranges::any_of(names_in(cache_in(path_)),
                             [](const std::string& name) { return !name.starts_with('.'); });
}

std::set<std::string> CampaignFolder::failed() const {
  const std::vector<std::string> noted = names_in(state_ / "failed");
  return {noted.begin(), noted.end()};
}

void CampaignFolder::sweep_results() const {
  for (const std::string& name : names_in(path_)) {
    const auto target = target_of_draft(name);
    std::error_code gone;
    if (const auto claim = target ? claims_.take(*target) : nullptr) {
      fs::remove(path_ / name, gone);
    }
  }
}

void CampaignFolder::sweep_cache() const {
  for (const std::string& name : names_in(cache_in(path_))) {
    std::error_code gone;
    if (name.starts_with('.')) fs::remove(cache_in(path_) / name, gone);
  }
}

std::optional<MockFailure> CampaignFolder::failure(const std::string& name) const {
  std::ifstream file(state_ / "failed" / name);
  MockFailure failure;
  if (!(file >> failure.job >> std::ws) || !std::getline(file, failure.message)) {
    return std::nullopt;
  }
  failure.message = unquote(failure.message);
  return failure;
}

void CampaignFolder::record_failure(const std::string& name, const MockFailure& failure) const {
  leave_note(state_ / "failed" / name,
             fmt::format("{}\n{}\n", failure.job, quote(failure.message)));
}

void CampaignFolder::clear_failure(const std::string& name) const {
  std::error_code none;
  fs::remove(state_ / "failed" / name, none);
}

void CampaignFolder::record_roster(std::span<const std::string> names) const {
  std::string text;
  for (const std::string& name : names) text += quote(name) + '\n';
  leave_note(state_ / "rosters" / fmt::format("{:016x}", digest_of(text)), text);
}

std::set<std::string> CampaignFolder::roster() const {
  std::set<std::string> names;
  for (const std::string& line : lines_of_notes(state_ / "rosters")) names.insert(unquote(line));
  return names;
}

/// The median of a few results.
std::optional<double> CampaignFolder::seconds_per_mock(const std::set<std::string>& names) const {
  constexpr Index kSampled = 9;
  std::vector<double> seconds;
  for (auto name = names.rbegin(); name != names.rend() && count_of(seconds) < kSampled; ++name) {
    try {
      const auto stages = load_result(result_in(path_, *name)).seconds;
      seconds.push_back(
          std::accumulate(stages.begin(), stages.end(), 0.0,
                          [](double sum, const auto& stage) { return sum + stage.second; }));
    } catch (const InputError&) {
      continue;
    }
  }
  if (seconds.empty()) return std::nullopt;
  std::ranges::sort(seconds);
  return seconds[seconds.size() / 2];
}

CampaignStatus CampaignFolder::status(std::span<const std::string> names,
                                      const std::set<std::string>& results) const {
  const std::set<std::string> noted = failed();
  const std::set<Digest> claimed = claims_.listed();
  CampaignStatus status;
  for (const std::string& name : names) {
    if (results.contains(name)) {
      ++status.done;
    } else if (const auto cause = noted.contains(name) ? failure(name) : std::nullopt) {
      status.failed[name] = cause->message;
    } else {
      ++status.remaining;
      status.running +=
          claimed.contains(key_of_mock(name)) && claims_.seems_held_by_own_clock(key_of_mock(name))
              ? 1
              : 0;
    }
  }
  if (const auto seconds = status.remaining > 0 ? seconds_per_mock(results) : std::nullopt) {
    status.seconds_left =
        *seconds * fraction_of(status.remaining, std::max<Index>(status.running, 1));
  }
  return status;
}

}  // namespace skypoles
