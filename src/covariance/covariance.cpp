#include "covariance/covariance.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "covariance/compression.hpp"
#include "covariance/gaussian_target.hpp"
#include "covariance/result_vectors.hpp"
#include "covariance/sample.hpp"
#include "observable/files/matrix_file.hpp"
#include "parallel/plans/rates.hpp"
#include "storage/parallel_file.hpp"
#include "storage/provenance.hpp"

namespace skypoles {
namespace {

using Method = CovarianceMethod;

bool needs_inverse(const CovarianceRequest& request) {
  return request.precision || request.derivatives;
}

bool keeps_mocks(const CovarianceRequest& request) {
  return request.method == Method::shrunk || request.derivatives;
}

void check_mocks(const CovarianceRequest& request) {
  const Index least = std::array{2, 1, 4}[static_cast<int>(request.method)];
  if (request.mocks() >= least) return;
  refuse("a {} covariance needs the results of {} mocks or more, and there are {}",
         name_of(request.method), least, request.mocks());
}

void check_sample_size(const CovarianceRequest& request, Index size, Index compressed) {
  const Index mocks = request.mocks();
  const Index needed = size + (request.parameters ? 5 : 3);
  if (request.method == Method::sample && (needs_inverse(request) || request.parameters) &&
      mocks < needed) {
    refuse(
        "an inverse for {} entries needs {} mocks or more, and there are {}; add mocks, select "
        "or rebin to fewer entries, or give --method shrunk",
        size, needed, mocks);
  }
  if (const Index most = std::max<Index>(request.parameters.value_or(0), compressed); most > size) {
    refuse("{} parameters cannot be fitted to {} entries", most, size);
  }
  if (compressed > 0 && mocks > 1 && mocks < compressed + 3) {
    refuse("the covariance of {} parameter(s) needs {} mocks or more, and there are {}", compressed,
           compressed + 3, mocks);
  }
}

double matrix_bytes(const CovarianceRequest& request, Index size) {
  const Index mocks = request.mocks();
  const bool is_shrunk = request.method == Method::shrunk;
  const Index vectors =
      (is_shrunk ? 2 : 1) * size + kVectorsAtOnce + (keeps_mocks(request) ? mocks : 0);
  return sizeof(double) * static_cast<double>(size * vectors) +
         (is_shrunk ? shrinkage_bytes(mocks, size) : 0);
}

/// Returns what it needs.
double check_memory(const CovarianceRequest& request, const JoinedVectors& results, Index size) {
  double others = 0;
  for (const ResultVectors& part : results.parts()) {
    if (request.method == Method::sample) break;
    others = std::max(others, gaussian_bytes(part.first(), part.selection()));
  }
  const double needed = others + matrix_bytes(request, size);
  if (needed <= request.memory) return needed;
  Index fitting = size;
  while (fitting > 0 && others + matrix_bytes(request, fitting) > request.memory) --fitting;
  refuse(
      "the covariance of {} entries needs {} of memory on one rank, and there is {}; use a larger "
      "node{}",
      size, byte_size(shown_bytes_above(needed)), byte_size(request.memory),
      fitting > 0 ? fmt::format(", or select or rebin to {} entries", fitting) : "");
}

/// At most.
Index file_bytes(const CovarianceRequest& request, const Observable& labels, Index size,
                 Index compressed) {
  const Index mocks = request.mocks();
  const Index matrices = 1 + (request.correlation ? 1 : 0) + (request.precision ? 1 : 0);
  const Index vectors =
      matrices * size + 4 * compressed + (request.method == Method::shrunk ? mocks : 0);
  Index shells = 0;
  for (const Spectrum& spectrum : labels) shells += count_of(spectrum.bins.shells);
  return vectors * size * Index{sizeof(double)} + 256 * size + 1024 * mocks + 16 * shells +
         16384 * (count_of(labels) + 1) + count_of(request.config);
}

/// Makes a covariance and all that follows from it. Each matrix takes the place of the one before.
class CovarianceJob {
 public:
  CovarianceJob(const CovarianceRequest& request, const Observer& observer)
      : request_(request),
        observer_(observer),
        output_(request.output, request.overwrite),
        results_(request.suites, observer),
        labels_(results_.labels()),
        entries_(entries_of(labels_)),
        summary_{.entries = count_of(entries_)} {
    if (request.derivatives) {
      derivatives_ = read_derivatives(*request.derivatives, size(), observer);
    }
    const Index compressed = count_of(derivatives_) / size();
    check_sample_size(request, size(), compressed);
    check_memory(request, results_, size());
    reserve_hdf5(output_, file_bytes(request, labels_, size(), compressed));
  }

  CovarianceSummary run() {
    SymmetricMatrix matrix = make_matrix();
    {
      const hdf5::Quiet quiet;
      const hdf5::Handle file = hdf5::open_to_write(output_.draft());
      write_provenance(file, request_.config);
      hdf5::write_text_attribute(file, "method", name_of(request_.method));
      write_labels(file, results_.mean(statistics_.mean));
      write_mocks(file);
      if (request_.method == Method::sample) write_sample_factors(file);
      write_matrices(file, std::move(matrix));
      hdf5::check(H5Fflush(file.id(), H5F_SCOPE_GLOBAL));
    }
    output_.commit();
    return summary_;
  }

 private:
  [[nodiscard]] Index size() const { return summary_.entries; }
  [[nodiscard]] Index mocks() const { return request_.mocks(); }

  [[nodiscard]] MatrixLabels labels() const {
    return {[this](Index entry) { return entries_[entry].description(); }, request_.method};
  }

  /// With a matrix, it adds their covariance to that.
  void read_mocks(SymmetricMatrix* matrix) {
    if (keeps_mocks(request_)) deviations_.reserve(mocks() * size());
    statistics_ = sample_statistics(
        mocks(), size(), [&](Index mock, std::span<double> values) { results_.fill(mock, values); },
        [&](std::span<const double> block) {
          if (matrix != nullptr) matrix->add_outer_products(block, fraction_of(1, mocks() - 1));
          if (keeps_mocks(request_)) {
            deviations_.insert(deviations_.end(), block.begin(), block.end());
          }
        },
        Progress(observer_, "covariance"));
  }

  SymmetricMatrix make_matrix() {
    if (request_.method == Method::sample) {
      SymmetricMatrix matrix(size());
      read_mocks(&matrix);
      return matrix;
    }
    read_mocks(nullptr);
    SymmetricMatrix matrix = gaussian_covariance(request_, results_, observer_);
    if (request_.method == Method::gaussian) return matrix;
    const Factorised gaussian = Factorised::of(matrix.copy(), labels());
    if (request_.derivatives) gaussian_compression_.emplace(gaussian, derivatives_);
    const double shrinkage = best_shrinkage(gaussian, deviations_);
    matrix.add_outer_products(deviations_, fraction_of(1 - shrinkage, mocks() - 1), shrinkage);
    summary_.shrinkage = shrinkage;
    return matrix;
  }

  void write_mocks(const hdf5::Handle& file) const {
    std::vector<std::string> names(mocks());
    std::ranges::transform(request_.suites[0].results, names.begin(),
                           [](const auto& path) { return path.stem().string(); });
    std::vector<std::string> outliers;
    for (const Index mock : find_outliers(statistics_.scores, request_.outlier_sigma)) {
      outliers.push_back(names[mock]);
    }
    hdf5::write_texts(file, "mocks", names);
    hdf5::write_dataset(file, "scores", statistics_.scores);
    hdf5::write_texts(file, "outliers", outliers);
    if (outliers.empty()) return;
    warn_that(observer_,
              "{} mock(s) are outliers, and are included; to drop them, give --exclude {}",
              outliers.size(), exclusion_of(outliers));
  }

  void write_sample_factors(const hdf5::Handle& file) {
    if (mocks() >= size() + 3) {
      summary_.hartlap = hartlap_factor(mocks(), size());
      hdf5::write_attribute(file, "hartlap_factor", *summary_.hartlap);
    }
    if (mocks() >= size() + 5) {
      summary_.percival = percival_factor(mocks(), size(), request_.parameters.value_or(0));
      hdf5::write_attribute(file, "percival_factor", *summary_.percival);
      hdf5::write_attribute(file, "parameters", request_.parameters.value_or(0));
    }
  }

  static void write_rows(const hdf5::Handle& file, const std::string& name,
                         std::span<const double> values, Index width) {
    hdf5::write_dataset(file, name, values, {values.size() / width, static_cast<hsize_t>(width)});
  }

  void write_matrices(const hdf5::Handle& file, SymmetricMatrix matrix) {
    write_rows(file, "covariance", matrix.values(), size());
    const bool is_factorised = needs_inverse(request_) || request_.method != Method::sample;
    if (!request_.correlation && !is_factorised) return;
    std::vector<double> scales = make_correlation(matrix, labels());
    if (request_.correlation) write_rows(file, "correlation", matrix.values(), size());
    if (!is_factorised) return;
    Factorised factorised(std::move(matrix), std::move(scales), labels());
    if (request_.method != Method::sample) warn_if_nearly_singular(factorised);
    if (keeps_mocks(request_)) {
      const double shrinkage =
          summary_.shrinkage.value_or(request_.method == Method::gaussian ? 1 : 0);
      const HeldOut held_out(factorised, deviations_, shrinkage);
      if (summary_.shrinkage) write_shrinkage(file, held_out);
      if (request_.derivatives) {
        write_compression(file, {{factorised, derivatives_}, deviations_, &held_out});
      }
    }
    if (!request_.precision) return;
    const double factor = summary_.hartlap.value_or(summary_.precision_factor.value_or(1));
    write_rows(file, "precision", std::move(factorised).inverse(factor).values(), size());
  }

  void warn_if_nearly_singular(const Factorised& factorised) const {
    constexpr double kLeastOwnVariance = 0.01;
    for (Index entry = 0; entry < size(); ++entry) {
      if (factorised.own_variance(entry) >= kLeastOwnVariance) continue;
      return warn_that(
          observer_,
          "the entries before {} explain all but {:.1g} of its variance, so the inverse rests on "
          "fine "
          "details of the Gaussian model; take fewer multipoles or statistics, or wider bins",
          entries_[entry].description(), factorised.own_variance(entry));
    }
  }

  void write_shrinkage(const hdf5::Handle& file, const HeldOut& held_out) {
    summary_.precision_factor = held_out.precision_factor();
    hdf5::write_attribute(file, "shrinkage", *summary_.shrinkage);
    hdf5::write_attribute(file, "precision_factor", *summary_.precision_factor);
    write_rows(file, "deviations", deviations_, size());
  }

  void write_compression(const hdf5::Handle& file, Compressed compressed) {
    constexpr double kWarned = 0.05;
    constexpr double kMostForShrunk = 0.1;
    Method origin = request_.method;
    if (gaussian_compression_ && compressed.optimism() > kMostForShrunk) {
      compressed = {*gaussian_compression_, deviations_, nullptr};
      origin = Method::gaussian;
      warn_that(
          observer_,
          "the shrunk covariance's weights would follow the mocks' noise, so the compression has "
          "the Gaussian one's");
    }
    const Index count = compressed.compression.parameters;
    hdf5::write_text_attribute(file, "compression_method", name_of(origin));
    write_rows(file, "compression", compressed.compression.weights, size());
    hdf5::write_dataset(file, "compressed/mean", compressed.compression(statistics_.mean));
    write_rows(file, "compressed/covariance", compressed.covariance, count);
    write_rows(file, "compressed/held_out_covariance", compressed.held_out, count);
    summary_.parameter_errors = compressed.errors();
    if (compressed.optimism() < kWarned) return;
    warn_that(
        observer_,
        "the weights are fitted to these same mocks, so compressed/covariance gives errors up to "
        "{:.0f}% too small; fit with compressed/held_out_covariance",
        100 * compressed.optimism());
  }

  const CovarianceRequest& request_;
  const Observer& observer_;
  AtomicFile output_;
  JoinedVectors results_;
  Observable labels_;
  std::vector<Entry> entries_;
  CovarianceSummary summary_;
  std::vector<double> derivatives_;
  std::optional<Compression> gaussian_compression_;  ///< For a shrunk covariance to fall back on
  SampleStatistics statistics_;
  std::vector<double> deviations_;  ///< Of each mock from the mean, if they are kept
};

}  // namespace

CovariancePlan plan_covariance(const CovarianceRequest& request, const Observer& observer) {
  check_mocks(request);
  const JoinedVectors results(request.suites, observer);
  const Index size = count_entries(results.labels());
  check_sample_size(request, size, 0);
  const auto [entries, mocks] = std::pair<double, double>(size, request.mocks());
  const bool is_factorised = needs_inverse(request) || request.method != Method::sample;
  double seconds =
      rates::kMatrixProduct * square(entries) * (mocks + (is_factorised ? entries : 0));
  for (const ResultVectors& part : results.parts()) {
    seconds += 2 * rates::kReadResult * mocks;
    if (request.method != Method::sample) seconds += gaussian_seconds(request, part);
  }
  return {size, check_memory(request, results, size), seconds};
}

CovarianceSummary write_covariance(const CovarianceRequest& request, const Observer& observer) {
  check_mocks(request);
  return CovarianceJob(request, observer).run();
}

}  // namespace skypoles
