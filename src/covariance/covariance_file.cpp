#include "covariance/covariance_file.hpp"

#include <algorithm>

#include "covariance/sample.hpp"
#include "observable/files/matrix_file.hpp"
#include "storage/parallel_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles {
namespace {

/// At most.
Index file_bytes(const CovarianceRequest& request, const Observable& labels, Index compressed) {
  const Index size = count_entries(labels);
  const Index mocks = request.mocks();
  const Index matrices = 1 + (request.correlation ? 1 : 0) + (request.precision ? 1 : 0);
  const Index vectors =
      matrices * size + 4 * compressed + (request.method == CovarianceMethod::shrunk ? mocks : 0);
  Index shells = 0;
  for (const Spectrum& spectrum : labels) shells += count_of(spectrum.bins.shells);
  return vectors * size * Index{sizeof(double)} + 256 * size + 1024 * mocks + 16 * shells +
         16384 * (count_of(labels) + 1) + count_of(request.config);
}

}  // namespace

CovarianceFile::CovarianceFile(const Communicator& comm, const CovarianceRequest& request,
                               const Observable& labels, Index parameters, const Observer& observer)
    : comm_(comm), request_(request), observer_(observer) {
  comm.on_root([&] {
    reserve_hdf5(output_.emplace(request.output, request.overwrite),
                 file_bytes(request, labels, parameters));
  });
}

void CovarianceFile::write_labels(const Observable& mean, std::span<const Index> places) {
  quiet_.emplace();
  const hdf5::Handle& file = file_.emplace(hdf5::open_to_write(output_->draft()));
  write_provenance(file, request_.config);
  hdf5::write_text_attribute(file, "method", name_of(request_.method));
  skypoles::write_labels(file, mean);
  if (!places.empty()) hdf5::write_dataset(file, "labels/place", places);
}

void CovarianceFile::write_mocks(const std::vector<double>& scores) const {
  std::vector<std::string> names(request_.mocks());
  std::ranges::transform(request_.suites[0].results, names.begin(),
                         [](const auto& path) { return path.stem().string(); });
  std::vector<std::string> outliers;
  for (const Index mock : find_outliers(scores, request_.outlier_sigma)) {
    outliers.push_back(names[mock]);
  }
  hdf5::write_texts(*file_, "mocks", names);
  hdf5::write_dataset(*file_, "scores", scores);
  hdf5::write_texts(*file_, "outliers", outliers);
  if (outliers.empty()) return;
  warn_that(observer_, "{} mock(s) are outliers, and are included; to drop them, give --exclude {}",
            outliers.size(), exclusion_of(outliers));
}

void CovarianceFile::write_matrix(const std::string& name, const DealtMatrix& matrix) const {
  const auto size = static_cast<hsize_t>(matrix.size());
  std::optional<hdf5::Handle> dataset;
  matrix.send_rows([&](Index first, std::span<const double> rows) {
    if (!dataset) dataset = hdf5::create_dataset(*file_, name, H5T_NATIVE_DOUBLE, {size, size});
    const hdf5::Shape shape{rows.size() / size, size};
    hdf5::check(H5Dwrite(dataset->id(), H5T_NATIVE_DOUBLE, hdf5::make_space(shape).id(),
                         hdf5::select_block(*dataset, {static_cast<hsize_t>(first), 0}, shape).id(),
                         H5P_DEFAULT, rows.data()));
  });
}

void CovarianceFile::write_rows(const std::string& name, std::span<const double> values,
                                Index width) const {
  hdf5::write_dataset(*file_, name, values, {values.size() / width, static_cast<hsize_t>(width)});
}

void CovarianceFile::write_compression(const Compressed& compressed, CovarianceMethod origin,
                                       std::span<const double> mean) const {
  const Index count = compressed.compression.parameters;
  hdf5::write_text_attribute(*file_, "compression_method", name_of(origin));
  write_rows("compression", compressed.compression.weights, count_of(mean));
  hdf5::write_dataset(*file_, "compressed/mean", compressed.compression(mean));
  write_rows("compressed/covariance", compressed.covariance, count);
  write_rows("compressed/held_out_covariance", compressed.held_out, count);
}

void CovarianceFile::commit(const CovarianceSummary& summary) {
  hdf5::write_attribute(*file_, "hartlap_factor", summary.hartlap);
  hdf5::write_attribute(*file_, "percival_factor", summary.percival);
  if (summary.percival) {
    hdf5::write_attribute(*file_, "parameters", request_.parameters.value_or(0));
  }
  hdf5::write_attribute(*file_, "shrinkage", summary.shrinkage);
  hdf5::write_attribute(*file_, "precision_factor", summary.precision_factor);
  hdf5::check(H5Fflush(file_->id(), H5F_SCOPE_GLOBAL));
  file_.reset();
  output_->commit();
}

}  // namespace skypoles
