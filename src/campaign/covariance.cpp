#include "campaign/covariance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

#include "campaign/sample.hpp"
#include "core/refuse.hpp"
#include "core/text.hpp"
#include "skypoles/results/result_file.hpp"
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

void write_labels(const hdf5::Handle& file, const DataVector& vector) {
  std::vector<std::string> statistics;
  std::vector<std::string> names;
  std::vector<int> ells;
  std::vector<Vec3> ks;
  std::vector<decltype(VectorBin::edges)> edges;
  std::vector<Index> counts;
  for (const DataVector::Entry& entry : vector.entries()) {
    statistics.emplace_back(entry.symbol == 'P' ? "power" : "bispectrum");
    names.push_back(entry.symbol + entry.multipole);
    ells.push_back(entry.multipole.front() - '0');
    ks.push_back(vector.bin_of(entry).k);
    edges.push_back(vector.bin_of(entry).edges);
    counts.push_back(vector.bin_of(entry).count);
  }
  hdf5::write_texts(file, "labels/statistic", statistics);
  hdf5::write_texts(file, "labels/name", names);
  hdf5::write_dataset(file, "labels/ell", ells);
  hdf5::write_dataset(file, "labels/k", ks);
  hdf5::write_dataset(file, "labels/k_edges", edges);
  hdf5::write_dataset(file, "labels/count", counts);
  for (const auto& [statistic, shells] : vector.shells()) {
    hdf5::write_dataset(file, "shell_edges/" + statistic, shells);
  }
}

void write_matrix(const hdf5::Handle& file, const std::string& name, SymmetricMatrix& matrix) {
  const auto size = static_cast<hsize_t>(matrix.size());
  hdf5::write_dataset(file, name, matrix.values(), {size, size});
}

/// Each matrix is made in place from the one before, so only one is ever held.
void write_matrices(const hdf5::Handle& file, const CovarianceRequest& request,
                    const DataVector& vector, SymmetricMatrix& matrix) {
  write_matrix(file, "covariance", matrix);
  if (!request.correlation && !request.precision) return;
  std::vector<double> scales(matrix.size());
  for (Index i = 0; i < matrix.size(); ++i) {
    if (!(matrix.diagonal(i) > 0)) {
      refuse("{} is the same in every mock, so it has no correlation", vector.describe(i));
    }
    scales[i] = 1 / std::sqrt(matrix.diagonal(i));
  }
  matrix.scale(scales);
  if (request.correlation) write_matrix(file, "correlation", matrix);
  if (!request.precision) return;
  if (const auto row = matrix.invert()) {
    refuse("the covariance has no inverse: {} follows from the entries before it, or mocks repeat",
           vector.describe(*row));
  }
  for (double& scale : scales) {
    scale *= std::sqrt(hartlap_factor(count_of(request.results), matrix.size()));
  }
  matrix.scale(scales);
  write_matrix(file, "precision", matrix);
}

/// At most.
Index file_bytes(const CovarianceRequest& request, const DataVector& vector) {
  const Index size = vector.size();
  const Index mocks = count_of(request.results);
  const Index matrices = 1 + (request.correlation ? 1 : 0) + (request.precision ? 1 : 0);
  Index shells = 0;
  for (const auto& [statistic, edges] : vector.shells()) shells += count_of(edges);
  return matrices * size * size * Index{sizeof(double)} + 256 * size + 1024 * mocks + 16 * shells +
         count_of(request.config);
}

/// Reads the results as vectors, and refuses one with other bins.
class ResultVectors {
 public:
  explicit ResultVectors(const CovarianceRequest& request)
      : request_(request),
        vector_(read_result(request.results.front()).measurement, request.selection) {}

  [[nodiscard]] const DataVector& vector() const { return vector_; }
  /// Once all have been read.
  [[nodiscard]] const DataVector::Companions& means() const { return means_; }

  void fill(Index mock, std::span<double> values) {
    const std::filesystem::path& path = request_.results[mock];
    const StoredResult result = read_result(path);
    try {
      vector_.fill(result.measurement, values);
    } catch (const InputError& error) {
      refuse("{}: {}", path.string(), error.what());
    }
    if (mock < seen_) return;
    seen_ = mock + 1;
    vector_.add_to(means_, result.measurement, fraction_of(1, request_.results.size()));
    if (request_.check) request_.check(mock, result);
  }

 private:
  const CovarianceRequest& request_;
  DataVector vector_;
  DataVector::Companions means_;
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
  ResultVectors results(request);
  const Index size = results.vector().size();
  check_sample_size(request, size);
  reserve_hdf5(output, file_bytes(request, results.vector()));

  SampleStatistics statistics = sample_statistics(
      mocks, size, [&](Index mock, std::span<double> values) { results.fill(mock, values); },
      Progress(observer, "covariance"));
  CovarianceSummary summary;
  {
    const hdf5::Quiet quiet;
    const hdf5::Handle file = hdf5::open_to_write(output.draft());
    write_provenance(file, request.config);
    hdf5::write_dataset(file, "mean", statistics.mean);
    hdf5::write_dataset(file, "shot_noise", results.means().shot_noise);
    hdf5::write_dataset(file, "normalization", results.means().normalization);
    write_labels(file, results.vector());
    summary = write_mocks(file, request, statistics);
    write_matrices(file, request, results.vector(), statistics.covariance);
    hdf5::check(H5Fflush(file.id(), H5F_SCOPE_GLOBAL));
  }
  output.commit();
  return summary;
}

}  // namespace skypoles
