#include "campaign/continuity.hpp"

#include <fmt/format.h>

#include <chrono>
#include <memory>
#include <set>
#include <thread>

#include "core/refuse.hpp"

namespace skypoles {

Continuity::Continuity(const CampaignFolder& folder, const CampaignRequest& request)
    : folder_(folder), request_(request) {
  find_result();
}

// One of this job's own mocks is the better witness. Any other file may not be a result at all.
void Continuity::find_result() {
  const std::set<std::string> finished = folder_.finished();
  const auto read = [&](const std::string& name) {
    name_ = name;
    finished_ = read_result(CampaignFolder::result_in(request_.folder, name));
  };
  for (const std::string& name : request_.mocks.names()) {
    if (finished.contains(name)) return read(name);
  }
  for (const std::string& name : finished) {
    try {
      return read(name);
    } catch (const InputError&) {
      continue;
    }
  }
}

void Continuity::check(const Measurement& fitted, bool by_files) const {
  const std::string difference = request_.mocks.difference(name_, *finished_, fitted, by_files);
  if (difference.empty()) return;
  refuse("the results in {} were measured with other settings: {}; use those, or another folder",
         request_.folder.string(), difference);
}

void Continuity::check_settings() const {
  if (finished_) check(geometry(), request_.mocks.has_own_randoms());
}

std::string Continuity::check_randoms(const Measurement& fitted) const {
  if (!finished_) return {};
  const Digest before = geometry().randoms.digest;
  // The same objects may be found under a new name.
  const bool same_objects = !request_.mocks.has_own_randoms() && before == fitted.randoms.digest;
  check(fitted, !same_objects);
  if (same_objects || request_.mocks.has_own_randoms() || before == 0) return {};
  return fmt::format(
      "the randoms have changed since {} was measured; finished mocks keep the old ones", name_);
}

void Continuity::write(Index mock, const Measurement& measurement) {
  std::unique_ptr<Claim> turn;
  if (!finished_) {
    while (!(turn = folder_.claim_first_result())) {
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
    }
    find_result();
    static_cast<void>(check_randoms(measurement));
  }
  const std::string& name = request_.mocks.names()[mock];
  try {
    write_result(CampaignFolder::result_in(request_.folder, name), measurement,
                 request_.mocks.config(mock, measurement));
  } catch (const InputError&) {
    if (!folder_.is_finished(name)) throw;
  }
  folder_.clear_failure(name);
}

}  // namespace skypoles
