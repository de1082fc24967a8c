#include "campaign/combine/cap_joiner.hpp"

#include <algorithm>
#include <array>

#include "campaign/mocks/mock_sets.hpp"
#include "core/refuse.hpp"
#include "observable/join_caps.hpp"
#include "run/keys/request.hpp"

namespace skypoles {
namespace {

namespace fs = std::filesystem;

bool is_periodic(const std::string& config) {
  const Options options = options_in(config, {"periodic"});
  return options.has("periodic") && options.boolean("periodic");
}

/// Whether a key says which objects a cap has, or follows from that.
bool is_caps_own(const std::string& key) {
  constexpr std::array kEndings{".files", ".table", ".select", ".join", ".data-join"};
  constexpr std::array kWhole{
      "box",           "mesh",         "nz-table",    "nz-table2",       "sky-area",
      "seeds",         "window.seed",  "mock.survey", "mock.footprint",  "mock.nz",
      "mock.galaxies", "mock.randoms", "mock.box",    "mock.footprint2", "mock.nz2",
      "mock.galaxies2"};
  return std::ranges::count(kWhole, key) > 0 ||
         std::ranges::any_of(kEndings, [&](const char* end) { return key.ends_with(end); });
}

std::string other_settings(const std::string& first, const std::string& own, bool is_view) {
  ConfigValues a = any_values_in(first);
  ConfigValues b = any_values_in(own);
  if (a.empty() || b.empty()) return {};
  const auto is_fixed = [](const std::string& value) {
    return value.find_first_of("0123456789") != std::string::npos;
  };
  const auto counts = [&](const std::string& key) {
    if (key == "power.pair-weights") return a[key].empty() != b[key].empty();
    if (key == "normalization") return !is_fixed(a[key]) || !is_fixed(b[key]);
    const bool turns_view = key == "los" || key == "mock.rsd" || key.ends_with(".position") ||
                            key.ends_with(".velocity");
    return !is_caps_own(key) && !(is_view && turns_view);
  };
  return config_difference(first, own, joined({mock_set_option_specs(), request_option_specs()}),
                           counts);
}

// Each of the next comes for results and for windows.

/// Completes a part, and returns how many views of its objects it is the mean of.
double prepare(Result& result) {
  Fingerprint& marks = result.fingerprint;
  const Digest digest = result.data().digest;
  if (marks.views.empty() && digest != 0) {
    marks.wholes.insert(digest);
    marks.views.insert(digest_of(std::span<const Vec3>(result.los_tensor), digest));
  }
  return std::max(static_cast<double>(marks.views.size()), 1.0);
}

double prepare(const Windows& /*windows*/) { return 1; }

bool have_same_objects(const Result& a, const Result& b) {
  if (share_a_mark(a.fingerprint.wholes, b.fingerprint.wholes)) return true;
  // Without marks, as many objects in a like box along another line of sight are the same ones.
  const auto lacks_marks = [](const Result& result) {
    return result.fingerprint.samples.empty() && result.grid_divisors.empty();
  };
  return (lacks_marks(a) || lacks_marks(b)) && a.randoms().objects == 0 && a.box == b.box &&
         a.data().objects == b.data().objects && a.los_tensor != b.los_tensor;
}

bool have_same_objects(const Windows& a, const Windows& b) {
  if (normalization_of(a) != normalization_of(b)) return false;
  ConfigValues first = any_values_in(a.config);
  ConfigValues second = any_values_in(b.config);
  return first["box"] == second["box"] && (!is_periodic(a.config) || first["los"] != second["los"]);
}

bool can_be_averaged(const Result& a, const Result& b) {
  return a.data().objects == b.data().objects;
}

bool can_be_averaged(const Windows& /*a*/, const Windows& /*b*/) { return true; }

bool is_another_view(const Result& mean, const Result& view) {
  return mean.randoms().objects == 0 && mean.box == view.box &&
         !share_a_mark(mean.fingerprint.views, view.fingerprint.views);
}

bool is_another_view(const Windows& mean, const Windows& /*view*/) {
  return is_periodic(mean.config);
}

bool share_objects(const Result& a, const Result& b) {
  return share_a_mark(a.fingerprint.samples, b.fingerprint.samples);
}

bool share_objects(const Windows& /*a*/, const Windows& /*b*/) { return false; }

void naming(const fs::path& path, const auto& work) {
  try {
    work();
  } catch (const InputError& error) {
    refuse("{}: {}", path.string(), error.what());
  }
}

}  // namespace

template <class Part>
void CapJoiner<Part>::add(const fs::path& path, Part part) {
  const double views = prepare(part);
  const auto own = std::ranges::find_if(
      groups_, [&](const Group& group) { return have_same_objects(group.mean, part); });
  if (own == groups_.end()) {
    compare(path, part, nullptr);
    groups_.push_back({path, std::move(part), views});
    return;
  }
  if (!can_be_averaged(own->mean, part)) {
    refuse("{} and {} hold some of the same catalogues, which would count twice",
           own->path.string(), path.string());
  }
  if (!is_another_view(own->mean, part)) {
    doubts_.emplace_back(path,
                         "it has the same objects as an earlier one, so they are not independent");
  }
  compare(path, part, &*own);
  own->views += views;
  naming(path, [&] { add_view(own->mean, part, views / own->views); });
  has_averaged_ = true;
}

template <class Part>
void CapJoiner<Part>::compare(const fs::path& path, const Part& part, const Group* own) {
  if (groups_.empty()) return;
  const Part& first = own == nullptr ? groups_[0].mean : own->mean;
  const std::string difference = other_settings(first.config, part.config, own != nullptr);
  if (!difference.empty()) {
    doubts_.emplace_back(path, "it has other settings than the first: " + difference);
  }
  if (std::ranges::any_of(groups_, [&](const Group& group) {
        return &group != own && share_objects(group.mean, part);
      })) {
    doubts_.emplace_back(
        path, "it shares objects with an earlier one, but is joined as if they were independent");
  }
}

template <class Part>
Part CapJoiner<Part>::take_total() {
  Part total = std::move(groups_.front().mean);
  for (const Group& group : std::span(groups_).subspan(1)) {
    naming(group.path, [&] { add_cap(total, group.mean); });
  }
  return total;
}

template class CapJoiner<Result>;
template class CapJoiner<Windows>;

}  // namespace skypoles
