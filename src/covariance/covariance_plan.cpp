#include "covariance/covariance_plan.hpp"

#include <fmt/format.h>
#include <algorithm>

#include "core/refuse.hpp"
#include "core/text/wording.hpp"
#include "covariance/gaussian_target.hpp"
#include "covariance/shrinkage.hpp"
#include "parallel/plans/rates.hpp"

namespace skypoles {
namespace {

using Method = CovarianceMethod;

void check_sample_size(const CovarianceRequest& request, Index size, Index compressed) {
  const Index mocks = request.mocks();
  const Index needed = size + (request.parameters ? 5 : 3);
  if (request.method == Method::sample && (request.needs_inverse() || request.parameters) &&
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

/// The root has the whole of a matrix that it inverts.
double matrix_bytes(const CovarianceRequest& request, Index size, int ranks) {
  const Index mocks = request.mocks();
  const bool is_shrunk = request.method == Method::shrunk;
  const Index vectors = (is_shrunk || request.needs_inverse() ? size : 0) + ceil_div(mocks, ranks) +
                        std::min(mocks, kVectorsAtOnce) + (request.keeps_mocks() ? mocks : 0);
  return DealtMatrix::bytes(size, ranks) + sizeof(double) * static_cast<double>(size * vectors) +
         (is_shrunk ? shrinkage_bytes(mocks, size) : 0);
}

/// Returns what it needs.
double check_memory(const CovarianceRequest& request, const JoinedVectors& results, int ranks) {
  const Index size = results.size();
  double others = 0;
  for (const ResultVectors& part : results.parts()) {
    if (request.method == Method::sample) break;
    others = std::max(others, gaussian_bytes(part.first(), part.selection()));
  }
  const double needed = others + matrix_bytes(request, size, ranks);
  if (needed <= request.memory) return needed;
  Index fitting = size;
  while (fitting > 0 && others + matrix_bytes(request, fitting, ranks) > request.memory) --fitting;
  refuse(
      "the covariance of {} entries needs {} of memory on one rank, and there is {}; use more "
      "ranks or a larger node{}",
      size, byte_size(shown_bytes_above(needed)), byte_size(request.memory),
      fitting > 0 ? fmt::format(", or select or rebin to {} entries", fitting) : "");
}

}  // namespace

void check_mocks(const CovarianceRequest& request) {
  const Index least = std::array{2, 1, 4}[static_cast<int>(request.method)];
  if (request.mocks() >= least) return;
  refuse("a {} covariance needs the results of {} mocks or more, and there are {}",
         name_of(request.method), least, request.mocks());
}

CovariancePlan plan_covariance(const CovarianceRequest& request, const JoinedVectors& results,
                               Index compressed, int ranks) {
  check_sample_size(request, results.size(), compressed);
  const auto [entries, mocks] = std::pair<double, double>(results.size(), request.mocks());
  double seconds = rates::kMatrixProduct * square(entries) *
                   (mocks + (request.is_factorised() ? entries / 3 : 0));
  for (const ResultVectors& part : results.parts()) {
    seconds += rates::kReadResult * mocks * (request.method == Method::sample ? 1 : 2);
    if (request.method != Method::sample) seconds += gaussian_seconds(part);
  }
  return {results.size(), check_memory(request, results, ranks), seconds};
}

}  // namespace skypoles
