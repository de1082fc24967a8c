#include "covariance/result_vectors.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "core/refuse.hpp"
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

}  // namespace

ResultVectors::ResultVectors(const Suite& suite, const Observer& observer)
    : suite_(suite),
      observer_(observer),
      first_(load_result(suite.results.front())),
      selection_(selection_from(first_, suite)),
      labels_(selection_(first_.spectra)) {
  for (Spectrum& spectrum : labels_) spectrum.source = suite.name;
}

void ResultVectors::fill(Index mock, std::span<double> values) {
  const std::filesystem::path& path = suite_.results[mock];
  const Result result = load_result(path);
  const Observable selected = select(result, path);
  auto next = values.begin();
  for (const Entry& entry : entries_of(selected)) *next++ = entry.multipole.values[entry.bin];
  if (mock < seen_) return;
  add_to_mean(labels_, selected, ++seen_);
  check_.add({path, result.config, result.data().digest, result.randoms().digest,
              randoms_summary(result), result.fingerprint.wholes});
  if (seen_ < count_of(suite_.results)) return;
  warn_of(observer_, check_.doubts());
}

JoinedVectors::JoinedVectors(std::span<const Suite> suites, const Observer& observer) {
  for (const Suite& suite : suites) parts_.emplace_back(suite, observer);
}

Observable JoinedVectors::labels() const {
  Observable all;
  for (const ResultVectors& part : parts_) {
    std::ranges::copy(part.labels(), std::back_inserter(all));
  }
  return all;
}

void JoinedVectors::fill(Index mock, std::span<double> values) {
  for (ResultVectors& part : parts_) {
    part.fill(mock, values);
    values = values.subspan(count_entries(part.labels()));
  }
}

Observable JoinedVectors::mean(std::span<const double> values) const {
  Observable mean = labels();
  auto next = values.begin();
  for (Spectrum& spectrum : mean) {
    for (Multipole& multipole : spectrum.multipoles) {
      for (double& value : multipole.values) value = *next++;
    }
  }
  return mean;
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

void add_to_mean(Observable& mean, const Observable& next, Index count) {
  const auto update = [&](double& so_far, double value) {
    so_far += (value - so_far) / static_cast<double>(count);
  };
  for (Spectrum& spectrum : mean) {
    const Spectrum& other = spectrum_like(spectrum, next);
    update(spectrum.normalization, other.normalization);
    if (spectrum.effective_redshift && other.effective_redshift) {
      update(*spectrum.effective_redshift, *other.effective_redshift);
    }
    for (Multipole& multipole : spectrum.multipoles) {
      const Multipole& own = multipole_named(other, multipole.name);
      for (Index bin = 0; bin < spectrum.size(); ++bin) {
        update(multipole.values[bin], own.values[bin]);
        update(multipole.shot_noise[bin], own.shot_noise[bin]);
      }
    }
  }
}

}  // namespace skypoles
