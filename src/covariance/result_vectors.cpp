#include "covariance/result_vectors.hpp"

#include <fmt/ranges.h>

#include <cmath>

#include "core/refuse.hpp"
#include "observable/files/result_file.hpp"
#include "run/provenance/origin.hpp"

namespace skypoles {

ResultVectors::ResultVectors(const CovarianceRequest& request, const Observer& observer)
    : request_(request),
      observer_(observer),
      first_(load_result(request.results.front())),
      selection_(first_.spectra, request.cuts),
      labels_(selection_(first_.spectra)) {}

void ResultVectors::fill(Index mock, std::span<double> values) {
  const std::filesystem::path& path = request_.results[mock];
  const Result result = load_result(path);
  const Observable selected = select(result, path);
  auto next = values.begin();
  for (const Entry& entry : entries_of(selected)) *next++ = entry.multipole.values[entry.bin];
  if (mock < seen_) return;
  add_to_mean(labels_, selected, ++seen_);
  suite_.add({path, result.config, result.data().digest, result.randoms().digest,
              randoms_summary(result), result.fingerprint.wholes});
  if (seen_ < count_of(request_.results)) return;
  warn_of(observer_, suite_.doubts());
}

Observable ResultVectors::mean(std::span<const double> values) const {
  Observable mean = labels_;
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
