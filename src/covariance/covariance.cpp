#include "covariance/covariance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "core/refuse.hpp"
#include "core/text.hpp"
#include "covariance/sample.hpp"
#include "observable/covariance_file.hpp"
#include "observable/result_file.hpp"
#include "storage/parallel_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles {
namespace {

void check_sample_size(const CovarianceRequest& request, Index size) {
  const Index mocks = count_of(request.results);
  const Index needed = size + (request.parameters ? 5 : 3);
  if ((request.precision || request.parameters) && mocks < needed) {
    refuse(
        "an inverse for {} entries needs {} mocks or more, and there are {}; add mocks, or select "
        "or rebin to fewer entries",
        size, needed, mocks);
  }
  if (request.parameters.value_or(0) > size) {
    refuse("parameters: {} cannot be fitted to {} entries", *request.parameters, size);
  }
  if (sample_bytes(size) > request.memory) {
    refuse(
        "the covariance of {} entries needs {} of memory, and there is {}; select or rebin to "
        "fewer",
        size, byte_size(sample_bytes(size)), byte_size(request.memory));
  }
}

void write_matrix(const hdf5::Handle& file, const std::string& name, SymmetricMatrix& matrix) {
  const auto size = static_cast<hsize_t>(matrix.size());
  hdf5::write_dataset(file, name, matrix.values(), {size, size});
}

/// Each matrix is made in place from the one before, so only one is ever held.
void write_matrices(const hdf5::Handle& file, const CovarianceRequest& request,
                    const std::vector<Entry>& entries, SymmetricMatrix& matrix) {
  write_matrix(file, "covariance", matrix);
  if (!request.correlation && !request.precision) return;
  const EntryName name = [&](Index entry) { return entries[entry].description(); };
  const std::vector<double> scales = make_correlation(matrix, name);
  if (request.correlation) write_matrix(file, "correlation", matrix);
  if (!request.precision) return;
  make_precision(matrix, scales, count_of(request.results), name);
  write_matrix(file, "precision", matrix);
}

/// At most.
Index file_bytes(const CovarianceRequest& request, const Observable& labels, Index size) {
  const Index mocks = count_of(request.results);
  const Index matrices = 1 + (request.correlation ? 1 : 0) + (request.precision ? 1 : 0);
  Index shells = 0;
  for (const Spectrum& spectrum : labels) shells += count_of(spectrum.bins.shells);
  return matrices * size * size * Index{sizeof(double)} + 256 * size + 1024 * mocks + 16 * shells +
         16384 * count_of(labels) + count_of(request.config);
}

/// Reads the results as vectors, and refuses one with other bins.
class ResultVectors {
 public:
  ResultVectors(const CovarianceRequest& request, const Observable& first)
      : request_(request), selection_(first, request.cuts), labels_(selection_(first)) {}

  [[nodiscard]] const Observable& labels() const { return labels_; }

  void fill(Index mock, std::span<double> values) {
    const Result result = load_result(request_.results[mock]);
    const Observable selected = select(result, request_.results[mock]);
    auto next = values.begin();
    for (const Entry& entry : entries_of(selected)) *next++ = entry.multipole.values[entry.bin];
    if (mock < seen_) return;
    add_to_means(selected, ++seen_);
    if (request_.check) request_.check(mock, result);
  }

  /// Once all have been read: the labels with these values, and the mean shot noise and
  /// normalisation.
  [[nodiscard]] Observable mean(std::span<const double> values) const {
    Observable mean = labels_;
    auto next = values.begin();
    for (Spectrum& spectrum : mean) {
      for (Multipole& multipole : spectrum.multipoles) {
        for (double& value : multipole.values) value = *next++;
      }
    }
    return mean;
  }

 private:
  [[nodiscard]] Observable select(const Result& result, const std::filesystem::path& path) const {
    try {
      Observable selected = selection_(result.spectra);
      for (const Entry& entry : entries_of(selected)) {
        if (!std::isfinite(entry.multipole.values[entry.bin])) {
          refuse("{} is not finite", entry.description());
        }
      }
      return selected;
    } catch (const InputError& error) {
      refuse("{}: {}", path.string(), error.what());
    }
  }

  void add_to_means(const Observable& selected, Index count) {
    const auto update = [&](double& mean, double value) {
      mean += (value - mean) / static_cast<double>(count);
    };
    for (std::size_t s = 0; s < selected.size(); ++s) {
      update(labels_[s].normalization, selected[s].normalization);
      for (std::size_t m = 0; m < selected[s].multipoles.size(); ++m) {
        for (Index bin = 0; bin < selected[s].size(); ++bin) {
          update(labels_[s].multipoles[m].shot_noise[bin],
                 selected[s].multipoles[m].shot_noise[bin]);
        }
      }
    }
  }

  const CovarianceRequest& request_;
  Selection selection_;
  Observable labels_;
  Index seen_ = 0;
};

CovarianceSummary write_mocks(const hdf5::Handle& file, const CovarianceRequest& request,
                              const SampleStatistics& statistics) {
  const Index mocks = count_of(request.results);
  CovarianceSummary summary{.entries = count_of(statistics.mean)};
  std::vector<std::string> names(mocks);
  std::ranges::transform(request.results, names.begin(),
                         [](const auto& path) { return path.stem().string(); });
  for (const Index mock : find_outliers(statistics.scores, request.outlier_sigma)) {
    summary.outliers.push_back(names[mock]);
  }
  hdf5::write_texts(file, "mocks", names);
  hdf5::write_dataset(file, "scores", statistics.scores);
  hdf5::write_texts(file, "outliers", summary.outliers);
  if (mocks >= summary.entries + 3) {
    summary.hartlap = hartlap_factor(mocks, summary.entries);
    hdf5::write_attribute(file, "hartlap_factor", *summary.hartlap);
  }
  if (mocks >= summary.entries + 5) {
    summary.percival = percival_factor(mocks, summary.entries, request.parameters.value_or(0));
    hdf5::write_attribute(file, "percival_factor", *summary.percival);
    hdf5::write_attribute(file, "parameters", request.parameters.value_or(0));
  }
  return summary;
}

}  // namespace

CovarianceSummary write_covariance(const CovarianceRequest& request, const Observer& observer) {
  const Index mocks = count_of(request.results);
  if (mocks < 2) {
    refuse("a covariance needs the results of 2 mocks or more, and there are {}", mocks);
  }
  AtomicFile output(request.output, request.overwrite);
  ResultVectors results(request, load_result(request.results.front()).spectra);
  const std::vector<Entry> entries = entries_of(results.labels());
  const Index size = count_of(entries);
  check_sample_size(request, size);
  reserve_hdf5(output, file_bytes(request, results.labels(), size));

  SampleStatistics statistics = sample_statistics(
      mocks, size, [&](Index mock, std::span<double> values) { results.fill(mock, values); },
      Progress(observer, "covariance"));
  CovarianceSummary summary;
  {
    const hdf5::Quiet quiet;
    const hdf5::Handle file = hdf5::open_to_write(output.draft());
    write_provenance(file, request.config);
    write_labelled_mean(file, results.mean(statistics.mean));
    summary = write_mocks(file, request, statistics);
    write_matrices(file, request, entries, statistics.covariance);
    hdf5::check(H5Fflush(file.id(), H5F_SCOPE_GLOBAL));
  }
  output.commit();
  return summary;
}

}  // namespace skypoles
