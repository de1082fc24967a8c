#include "campaign/audit.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "catalog/scan/census.hpp"
#include "core/refuse.hpp"
#include "observable/files/stored_kind.hpp"

namespace skypoles {
namespace {

CatalogTotals totals_in(const Result& result, const std::string& role) {
  if (role.ends_with('2') && result.tracers.size() == 1) return {};
  const TracerTotals& tracer = result.tracers[role.ends_with('2') ? 1 : 0];
  if (role.starts_with("data")) return tracer.data;
  return role.starts_with("randoms") ? tracer.randoms : tracer.shifted.totals;
}

}  // namespace

Audit::Audit(const Communicator& world, const CampaignFolder& folder, const MockSet& mocks,
             const Observer& observer)
    : world_(world),
      folder_(folder),
      mocks_(mocks),
      observer_(observer),
      is_seen_(mocks.names().size()) {}

std::filesystem::path Audit::result_of(Index mock) const {
  return CampaignFolder::result_in(folder_.path(), mocks_.names()[mock]);
}

void Audit::open_results() {
  const Index count = count_of(mocks_.names());
  std::vector<Index> is_damaged(count);
  world_.agree_after_waiting([&] {
    for (Index mock = world_.rank(); mock < count; mock += world_.size()) {
      if (is_seen_[mock] || !folder_.is_finished(mocks_.names()[mock])) continue;
      try {
        Origin& origin = unchecked_[mock] = read_origin(result_of(mock));
        origin.densities = {};
        is_seen_[mock] = true;
      } catch (const InputError&) {
        is_damaged[mock] = is_cut_short(result_of(mock)) ? 1 : 0;
        // Another job may just have set it aside.
        if (is_damaged[mock] == 0 && folder_.is_finished(mocks_.names()[mock])) {
          read_origin(result_of(mock));
        }
      }
    }
  });
  world_.reduce(Reduction::max, is_damaged);
  world_.on_root([&] { set_aside(is_damaged); });
}

void Audit::set_aside(std::span<const Index> is_damaged) const {
  for (Index mock = 0; mock < count_of(is_damaged); ++mock) {
    const auto aside =
        is_damaged[mock] == 0 ? std::nullopt : folder_.set_aside(mocks_.names()[mock]);
    if (!aside) continue;
    warn_that(observer_,
              "{} is cut short or damaged, and is now {}; its mock is to be measured again",
              result_of(mock).string(), aside->filename().string());
  }
}

std::set<Digest> Audit::earlier_checks() const {
  std::vector<Index> checks;
  world_.on_root([&] {
    for (const Digest check : folder_.checks()) checks.push_back(std::bit_cast<Index>(check));
  });
  checks.resize(world_.root_value(checks.size()));
  world_.reduce(Reduction::sum, checks);
  return {checks.begin(), checks.end()};
}

bool Audit::has_same_objects(Index mock, const std::string& role, FileSpan files,
                             bool was_identified) const {
  if (role == "data" && !mocks_.request().data.bits.empty()) return false;  // No digest covers them
  const Result result = load_result(result_of(mock));
  const bool is_box = result.randoms().objects == 0;
  const auto catalog = mocks_.open(self_, mock, role);
  const CensusRequest request{.has_observer = false, .takes_any_sum = true};
  const Census now = is_box
                         ? take_census({self_}, wrapped_catalog(*catalog, result.box), request, {})
                         : take_census({self_}, *catalog, request, {});
  const CatalogTotals before = totals_in(result, role);
  if (now.digest == before.digest) return true;
  const bool has_same_sums = now.objects == before.objects &&
                             agree_to_rounding(std::array{now.sums.c, now.sums.w},
                                               std::array{before.weight, before.total_weight});
  if (before.digest == 0) return has_same_sums;
  // Positions on the sky may have been rounded by another processor or compiler.
  return has_same_sums && !was_identified && !is_box && are_older_than(files, result_of(mock)) &&
         mocks_.other_files(mock, role, result).empty();
}

Audit::Verdict Audit::judge(Index mock, const std::string& role, FileSpan files,
                            const std::optional<FilesIdentity>& before) const {
  if (before ? before->stamp == stamp_of(files) : mocks_.are_made()) return Verdict::unchanged;
  // A mock may be deleted once it is measured.
  if (std::ranges::none_of(files, [](const auto& file) { return exists(file); })) {
    return Verdict::unchanged;
  }
  try {
    if (before && before->contents == contents_digest(self_, files)) return Verdict::copied;
    const bool is_same =
        !mocks_.are_made() && has_same_objects(mock, role, files, before.has_value());
    return is_same ? Verdict::same_objects : Verdict::other;
  } catch (const InputError&) {
    return Verdict::other;
  }
}

std::string Audit::check_mock(Index mock, const Origin& origin, const std::set<Digest>& earlier) {
  for (const std::string& role : mocks_.roles()) {
    if (!mocks_.has_own(role)) continue;
    const auto files = mocks_.files(mock, role);
    const Digest check = mix(stamp_of(std::array{result_of(mock)})) + stamp_of(files);
    if (earlier.contains(check)) continue;
    const Verdict verdict = judge(mock, role, files, origin.identity(role));
    if (verdict == Verdict::other) {
      const std::string names = mocks_.other_files(mock, role, load_result(result_of(mock)));
      return fmt::format("{} was measured from other {} than are now in {}{}",
                         result_of(mock).string(), role, files.front().string(),
                         names.empty() ? "" : " (" + names + ")");
    }
    if (verdict != Verdict::unchanged) passed_.push_back(check);
    if (verdict == Verdict::copied && role == "data") ++copied_;
  }
  return {};
}

void Audit::check_inputs() {
  const std::set<Digest> earlier = earlier_checks();
  std::string change;
  Index changed = 0;
  world_.agree_after_waiting([&] {
    const Progress progress(observer_, "checking results");
    Index done = 0;
    for (const auto& [mock, origin] : unchecked_) {
      const std::string found = check_mock(mock, origin, earlier);
      if (!found.empty() && changed++ == 0) change = found;
      progress.report(fraction_of(++done, unchecked_.size()));
    }
    folder_.record_checks(std::exchange(passed_, {}));
  });
  unchecked_.clear();
  changed = world_.reduced(Reduction::sum, changed);
  if (changed > 0) {
    refuse(
        "{}; {} finished mock(s) have changed so. Delete their results to measure them again, or "
        "use another folder",
        world_.first_text(change), changed);
  }
  const Index copied = world_.reduced(Reduction::sum, std::exchange(copied_, 0));
  if (copied == 0) return;
  note_that(observer_, "{} finished mock(s) have been moved or touched, and are unchanged", copied);
}

}  // namespace skypoles
