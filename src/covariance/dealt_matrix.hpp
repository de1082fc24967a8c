#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "covariance/symmetric_matrix.hpp"
#include "parallel/communicator.hpp"

namespace skypoles {

/// A symmetric matrix whose rows are dealt to the ranks, in panels that end at the diagonal. Every
/// rank makes each call that changes it, with the same arguments, but for add().
class DealtMatrix {
 public:
  /// Is given whole rows, from `first`.
  using RowSink = std::function<void(Index first, std::span<const double> rows)>;

  /// The rank for the rows of one of so many bins, in any multipole.
  static int owner_of(Index bin, Index bins, int ranks);
  /// About what the fullest rank holds.
  static double bytes(Index size, int ranks);

  /// All zeros. `owners` has each row's rank, and the ranks are its only ones.
  DealtMatrix(const Communicator& comm, std::span<const int> owners);
  [[nodiscard]] DealtMatrix copy() const;

  [[nodiscard]] Index size() const { return count_of(rows_); }
  [[nodiscard]] bool owns(Index row) const { return rows_[row] != nullptr; }

  /// It is ignored above the diagonal, and in another rank's row.
  void add(Index row, Index column, double value) {
    if (column <= row && owns(row)) rows_[row][column] += value;
  }
  /// Adds factor · Σ v vᵀ.
  void add_outer_products(std::span<const double> vectors, double factor);
  /// Adds M C Mᵀ, where M has a row for each of its own, and C has no negative eigenvalue.
  void add_mapped(std::span<const double> map, SymmetricMatrix covariance);
  /// Multiplies entry (i, j) by factors[i] · factors[j].
  void scale(std::span<const double> factors);

  // The rest are collective.
  [[nodiscard]] std::vector<double> diagonal() const;
  /// As SymmetricMatrix::factorise().
  std::optional<Index> factorise();
  /// Calls the sink on the root, for all the rows in turn. If it throws, all the ranks do.
  void send_rows(const RowSink& sink) const;
  /// The whole on the root, and an empty one elsewhere.
  [[nodiscard]] SymmetricMatrix gathered() &&;

 private:
  struct Panel {
    Range rows;
    int owner;
    Buffer<double> values{};  ///< [row][column up to rows.end], on its owner

    [[nodiscard]] Index numbers() const { return rows.size() * rows.end; }
  };

  [[nodiscard]] bool owns(const Panel& panel) const { return panel.owner == comm_.rank(); }
  void send_to_root(const Panel& panel, double* whole, Index width) const;
  void gather_columns(const Range& columns, Buffer<double>& room) const;

  Communicator comm_;
  std::vector<int> owners_;
  std::vector<Panel> panels_;
  std::vector<double*> rows_;  ///< Null for another rank's
};

}  // namespace skypoles
