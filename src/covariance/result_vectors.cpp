#include "covariance/result_vectors.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "core/refuse.hpp"
#include "covariance/dealt_matrix.hpp"
#include "covariance/distinct_entries.hpp"
#include "covariance/observable_mean.hpp"
#include "observable/files/result_file.hpp"
#include "observable/matrix.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {

namespace {

Selection selection_from(const Result& first, const Suite& suite) {
  try {
    return {first.spectra, suite.cuts};
  } catch (const InputError& error) {
    if (suite.name.empty()) throw;
    refuse("in the campaign {}: {}", suite.name, error.what());
  }
}

/// Collective. The root checks every rank's.
void check_members(const Communicator& comm, std::span<const SuiteMember> own,
                   const Observer& observer) {
  const std::vector<std::string> texts = comm.texts_on_root(packed(own));
  comm.on_root([&] {
    SuiteCheck check;
    for (const std::string& text : texts) {
      for (const SuiteMember& member : members_in(text)) check.add(member);
    }
    warn_of(observer, check.doubts());
  });
}

}  // namespace

ResultVectors::ResultVectors(const Suite& suite, bool only_distinct)
    : suite_(suite),
      first_(load_result(suite.results.front())),
      selection_(selection_from(first_, suite)),
      selected_(selection_(first_.spectra)),
      are_kept_(only_distinct ? distinct_entries(selection_, first_.randoms().objects == 0)
                              : std::vector(count_entries(selected_), true)) {
  for (Spectrum& spectrum : selected_) spectrum.source = suite.name;
  if (std::ranges::count(are_kept_, true) > 0) return;
  refuse("all the selected entries, such as {}, are always zero",
         entries_of(selected_)[0].description());
}

void ResultVectors::read(DealtVectors& vectors, Index first_entry, const Observer& observer,
                         const Progress& progress) {
  ObservableMean mean(selected_);
  std::vector<SuiteMember> members;
  vectors.comm().agree([&] {
    for (Index mock = vectors.own().begin; mock < vectors.own().end; ++mock) {
      const std::filesystem::path& path = suite_.results[mock];
      const Result result = load_result(path);
      const Observable selected = select(result, path);
      auto next = vectors[mock].begin() + first_entry;
      auto is_kept = are_kept_.begin();
      for (const Entry& entry : entries_of(selected)) {
        if (*is_kept++) *next++ = entry.multipole.values[entry.bin];
      }
      mean.add(selected);
      members.push_back({path, result.config, result.data().digest, result.randoms().digest,
                         randoms_summary(result), result.fingerprint.wholes});
      progress.report(fraction_of(members.size(), vectors.own().size()));
    }
  });
  selected_ = mean.mean(vectors.comm(), count_of(suite_.results));
  check_members(vectors.comm(), members, observer);
}

JoinedVectors::JoinedVectors(const Communicator& comm, const CovarianceRequest& request)
    : mocks_(request.mocks()) {
  comm.agree([&] {
    for (const Suite& suite : request.suites) {
      parts_.emplace_back(suite, request.has_only_distinct());
    }
  });
  for (const ResultVectors& part : parts_) {
    for (const bool is_kept : part.are_kept()) {
      if (is_kept) places_.push_back(selected_size_);
      ++selected_size_;
    }
  }
}

Observable JoinedVectors::labels() const {
  Observable all;
  for (const ResultVectors& part : parts_) {
    std::ranges::move(with_entries(part.selected(), part.are_kept()), std::back_inserter(all));
  }
  return all;
}

std::string JoinedVectors::describe_left_out() const {
  Index count = 0;
  std::string first;
  for (const ResultVectors& part : parts_) {
    const std::vector<Entry> entries = entries_of(part.selected());
    for (std::size_t i = 0; i < entries.size(); ++i) {
      if (!part.are_kept()[i] && count++ == 0) first = entries[i].description();
    }
  }
  if (count == 0) return {};
  return fmt::format("{} entries that mirror others or are always zero, such as {}", count, first);
}

std::vector<int> JoinedVectors::owners(int ranks) const {
  std::vector<int> owners;
  for (const ResultVectors& part : parts_) {
    auto is_kept = part.are_kept().begin();
    for (const Entry& entry : entries_of(part.selected())) {
      if (*is_kept++) {
        owners.push_back(DealtMatrix::owner_of(entry.bin, entry.spectrum.size(), ranks));
      }
    }
  }
  return owners;
}

DealtVectors JoinedVectors::read(const Communicator& comm, const Observer& observer) {
  DealtVectors vectors(comm, mocks_, size());
  const Progress progress(observer, "results");
  Index first = 0;
  for (Index i = 0; i < count_of(parts_); ++i) {
    parts_[i].read(vectors, first, observer, progress.step(i, count_of(parts_)));
    first += std::ranges::count(parts_[i].are_kept(), true);
  }
  return vectors;
}

Observable ResultVectors::select(const Result& result, const std::filesystem::path& path) const {
  try {
    Observable selected = selection_(result.spectra);
    for (const Entry& entry : entries_of(selected)) {
      if (!std::isfinite(entry.multipole.values[entry.bin])) {
        refuse("{} is not finite", entry.description());
      }
    }
    return selected;
  } catch (const InputError& error) {
    refuse("{}: {}{}", path.string(), error.what(), cause_of_other_bins(result));
  }
}

std::string ResultVectors::cause_of_other_bins(const Result& result) const {
  if (result.box == first_.box) return {};
  return fmt::format(
      "; its box is {:g} Mpc/h and the first mock's is {:g}, so they have other modes; give all "
      "the same box",
      fmt::join(result.box, " x "), fmt::join(first_.box, " x "));
}

}  // namespace skypoles
