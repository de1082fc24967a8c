#pragma once

#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "catalog/files/range_cuts.hpp"
#include "core/maths/cosmology.hpp"
#include "tables/column_binder.hpp"

namespace mu {
class Parser;
}

namespace skypoles {

/// A formula in a table's columns.
class Expression {
 public:
  static constexpr std::size_t kLongest = 4000;
  static constexpr int kDeepest = 100;

  /// Gives that of growth_factor() and growth_rate(), if they are called.
  using CosmologyOf = std::function<Cosmology()>;

  Expression(std::string_view text, ColumnBinder& binder, const CosmologyOf& cosmology = {});
  Expression(Expression&& other) noexcept;
  Expression& operator=(Expression&& other) noexcept;
  ~Expression();

  /// The value in each of the block's rows, valid until the next call or the next block.
  std::span<const double> evaluate(const Block& block);

  /// The slots whose values must be finite: all that it reads, unless it tests them with isfinite.
  [[nodiscard]] std::span<const int> unguarded_slots() const;

  /// All the slots that it reads.
  [[nodiscard]] std::span<const int> slots() const { return slots_; }
  [[nodiscard]] bool is_one_column() const { return parser_ == nullptr; }
  /// Whether it multiplies, divides or calls degrees(), as a change of units would.
  [[nodiscard]] bool scales() const { return scales_; }

 private:
  std::vector<int> slots_;
  std::vector<double> variables_;       ///< One for each slot; the parser holds their addresses
  std::unique_ptr<mu::Parser> parser_;  ///< Null if the formula is just a column
  std::vector<RangeCut> cuts_;          ///< If the formula is nothing but these
  bool guarded_ = false;
  bool scales_ = false;
  std::vector<double> values_;
};

}  // namespace skypoles
