#include "covariance/covariance.hpp"

#include <algorithm>

#include "covariance/covariance_file.hpp"
#include "covariance/covariance_plan.hpp"
#include "covariance/gaussian_target.hpp"

namespace skypoles {
namespace {

using Method = CovarianceMethod;

/// The ranks make the matrix and factorise it. What needs its inverse is the root's.
class CovarianceJob {
 public:
  CovarianceJob(const Communicator& comm, const CovarianceRequest& request,
                const Observer& observer)
      : comm_(comm),
        request_(request),
        observer_(observer),
        results_(comm, request),
        labels_(results_.labels()),
        derivatives_(checked_derivatives()),
        file_(comm, request, labels_, count_of(derivatives_) / size(), observer),
        summary_{.entries = size()} {}

  CovarianceSummary run() {
    DealtMatrix matrix(comm_, results_.owners(comm_.size()));
    const std::vector<double> scores = fill(matrix);
    comm_.on_root([&] {
      file_.write_labels(
          labels_,
          std::span(results_.places()).first(size() < results_.selected_size() ? size() : 0));
      file_.write_mocks(scores);
    });
    file_.write_matrix("covariance", matrix);
    if (request_.correlation || request_.is_factorised()) follow(std::move(matrix));
    comm_.on_root_while_others_sleep([&] { file_.commit(summary_); });
    return summary_;
  }

 private:
  [[nodiscard]] Index size() const { return results_.size(); }
  [[nodiscard]] Index mocks() const { return request_.mocks(); }
  [[nodiscard]] MatrixLabels labels() const {
    return {[this](Index entry) { return entries_of(labels_)[entry].description(); },
            request_.method};
  }

  /// It refuses a job that cannot be done, before any work.
  [[nodiscard]] std::vector<double> checked_derivatives() const {
    if (const std::string left_out = results_.describe_left_out(); !left_out.empty()) {
      note_that(observer_, "leaving out {}; labels/place says which are kept", left_out);
    }
    std::vector<double> derivatives;
    comm_.on_root([&] {
      if (request_.derivatives) {
        derivatives = read_derivatives(*request_.derivatives, results_.places(),
                                       results_.selected_size(), observer_);
      }
      plan_covariance(request_, results_, count_of(derivatives) / size(), comm_.size());
    });
    return derivatives;
  }

  /// Returns the mocks' scores.
  std::vector<double> fill(DealtMatrix& matrix) {
    DealtVectors vectors = results_.read(comm_, observer_);
    labels_ = results_.labels();
    vectors.centre();
    if (request_.keeps_mocks()) {
      const auto keep = [&](std::span<const double> batch) {
        if (comm_.is_root()) deviations_.insert(deviations_.end(), batch.begin(), batch.end());
      };
      deviations_.reserve(comm_.is_root() ? mocks() * size() : 0);
      vectors.for_each_batch(keep, {});
    }
    if (request_.method == Method::sample) find_sample_factors();
    if (request_.method != Method::sample) {
      add_gaussian_covariance(comm_, request_, results_, observer_, matrix);
    }
    if (request_.method == Method::shrunk) shrink(matrix);
    if (request_.method != Method::gaussian) {
      const double factor = fraction_of(1 - summary_.shrinkage.value_or(0), mocks() - 1);
      vectors.for_each_batch(
          [&](std::span<const double> batch) { matrix.add_outer_products(batch, factor); },
          Progress(observer_, "covariance"));
    }
    return vectors.scores();
  }

  void find_sample_factors() {
    if (mocks() >= size() + 3) summary_.hartlap = hartlap_factor(mocks(), size());
    if (mocks() >= size() + 5) {
      summary_.percival = percival_factor(mocks(), size(), request_.parameters.value_or(0));
    }
  }

  /// Leaves the Gaussian covariance's share of the shrunk one.
  void shrink(DealtMatrix& matrix) {
    DealtMatrix factor = matrix.copy();
    const std::vector<double> scales = make_correlation(factor);
    const std::optional<Index> failed = factor.factorise();
    double shrinkage = 0;
    with_factor(std::move(factor), failed, scales, [&](const Factorised& gaussian) {
      if (request_.derivatives) gaussian_compression_.emplace(gaussian, derivatives_);
      shrinkage = best_shrinkage(gaussian, deviations_);
    });
    summary_.shrinkage = comm_.root_value(shrinkage);
    matrix.scale(std::vector(size(), std::sqrt(*summary_.shrinkage)));
  }

  std::vector<double> make_correlation(DealtMatrix& matrix) const {
    std::vector<double> scales = inverse_sigmas(matrix.diagonal(), labels());
    matrix.scale(scales);
    return scales;
  }

  /// The root alone calls `use`, unless it refuses a factor that failed.
  template <class Use>
  void with_factor(DealtMatrix factor, std::optional<Index> failed,
                   const std::vector<double>& scales, Use use) {
    SymmetricMatrix whole = std::move(factor).gathered();
    comm_.on_root_while_others_sleep(
        [&] { use(Factorised(std::move(whole), failed, scales, labels())); });
  }

  /// Writes all that follows from the covariance.
  void follow(DealtMatrix matrix) {
    const std::vector<double> scales = make_correlation(matrix);
    if (request_.correlation) file_.write_matrix("correlation", matrix);
    if (!request_.is_factorised()) return;
    const std::optional<Index> failed = matrix.factorise();
    if (!failed && request_.method != Method::sample) warn_if_nearly_singular(matrix.diagonal());
    if (!failed && !request_.keeps_mocks() && !request_.precision) return;
    with_factor(std::move(matrix), failed, scales, [&](Factorised factorised) {
      if (request_.keeps_mocks()) judge_by_mocks(factorised);
      if (!request_.precision) return;
      const double factor = summary_.hartlap.value_or(summary_.precision_factor.value_or(1));
      file_.write_rows("precision", std::move(factorised).inverse(factor).values(), size());
    });
  }

  /// A pivot's square is the part of an entry's variance that those before it do not explain.
  void warn_if_nearly_singular(std::span<const double> pivots) const {
    const auto least =
        std::ranges::find_if(pivots, [](double pivot) { return square(pivot) < 0.01; });
    if (least == pivots.end()) return;
    warn_that(observer_,
              "the entries before {} explain all but {:.1g} of its variance, so the inverse rests "
              "on fine "
              "details of the Gaussian model; take fewer multipoles or statistics, or wider bins",
              labels().name(least - pivots.begin()), square(*least));
  }

  void judge_by_mocks(const Factorised& factorised) {
    const double shrinkage =
        summary_.shrinkage.value_or(request_.method == Method::gaussian ? 1 : 0);
    const HeldOut held_out(factorised, deviations_, shrinkage);
    if (summary_.shrinkage) {
      summary_.precision_factor = held_out.precision_factor();
      file_.write_rows("deviations", deviations_, size());
    }
    if (request_.derivatives) compress({{factorised, derivatives_}, deviations_, &held_out});
  }

  void compress(Compressed compressed) {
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
    std::vector<double> mean;
    for (const Entry& entry : entries_of(labels_)) {
      mean.push_back(entry.multipole.values[entry.bin]);
    }
    file_.write_compression(compressed, origin, mean);
    summary_.parameter_errors = compressed.errors();
    if (compressed.optimism() < kWarned) return;
    warn_that(
        observer_,
        "the weights are fitted to these same mocks, so compressed/covariance gives errors up to "
        "{:.0f}% too small; fit with compressed/held_out_covariance",
        100 * compressed.optimism());
  }

  Communicator comm_;
  const CovarianceRequest& request_;
  const Observer& observer_;
  JoinedVectors results_;
  Observable labels_;
  std::vector<double> derivatives_;  ///< On the root, as are the deviations
  CovarianceFile file_;
  CovarianceSummary summary_;
  std::optional<Compression> gaussian_compression_;  ///< For a shrunk covariance to fall back on
  std::vector<double> deviations_;  ///< Of each mock from the mean, if they are kept
};

}  // namespace

CovarianceSummary write_covariance(const Communicator& comm, const CovarianceRequest& request,
                                   const Observer& observer) {
  check_mocks(request);
  return CovarianceJob(comm, request, observer).run();
}

}  // namespace skypoles
