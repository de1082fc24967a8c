#pragma once

#include <optional>
#include <span>
#include <string>

#include "covariance/compression.hpp"
#include "covariance/covariance.hpp"
#include "covariance/dealt_matrix.hpp"
#include "storage/atomic_file.hpp"
#include "storage/hdf5.hpp"

namespace skypoles {

/// The file that docs/methods/formats.md describes. The root writes it, and alone calls the
/// functions that are not collective.
class CovarianceFile {
 public:
  /// Collective. Takes room for it, or refuses. The request and the observer must outlive it.
  CovarianceFile(const Communicator& comm, const CovarianceRequest& request,
                 const Observable& labels, Index parameters, const Observer& observer);

  /// `places` are those of the entries among all that were selected, if any are left out.
  void write_labels(const Observable& mean, std::span<const Index> places);
  /// It warns of outliers.
  void write_mocks(const std::vector<double>& scores) const;
  /// Collective.
  void write_matrix(const std::string& name, const DealtMatrix& matrix) const;
  void write_rows(const std::string& name, std::span<const double> values, Index width) const;
  void write_compression(const Compressed& compressed, CovarianceMethod origin,
                         std::span<const double> mean) const;
  /// Adds the summary's factors, and gives the file its name.
  void commit(const CovarianceSummary& summary);

 private:
  Communicator comm_;
  const CovarianceRequest& request_;
  const Observer& observer_;
  std::optional<AtomicFile> output_;
  std::optional<hdf5::Quiet> quiet_;
  std::optional<hdf5::Handle> file_;
};

}  // namespace skypoles
